"""Take a table's cells from a sheet of an Excel workbook."""

import io
import unicodedata
import warnings
import zipfile
from datetime import timedelta
from typing import Any

from .grid import Grid
from .layout import SAMPLE_ROWS, locate
from .messages import cause, quoted
from .options import Options
from .spellings import PADDING
from .splitting import Row

Sheet = list[list[Any]]


def cut_sheet(data: bytes, options: Options) -> Grid:
    """Return the table in the workbook ``data``; a row's line is its number in the sheet."""
    options.refuse("an Excel workbook", "sep", "encoding")
    rows = []
    for line, values in enumerate(_load(data, options.sheet), 1):
        cells = [_to_text(value, options.decimal_mark or ".") for value in values]
        if any(cells) and line > (options.skip or 0):
            rows.append(Row(line, ", ".join(filter(None, cells)), cells))
    if not rows:
        raise ValueError(
            "the sheet holds no table: it is empty" + " below skip=" * bool(options.skip) + "."
        )
    # Without its margins and spacers, a sheet has the shape of a text file.
    used = sorted({j for row in rows for j, cell in enumerate(row.cells) if cell})
    for row in rows:
        row.cells = [row.cells[j] if j < len(row.cells) else "" for j in used]
    layout = locate(rows[:SAMPLE_ROWS], options)
    if layout.doubt:
        raise ValueError(layout.doubt)
    body = [row for row in rows if row.line >= layout.body[0].line] if layout.body else []
    names = layout.header.cells if layout.header else None
    return Grid.from_rows(names, body, layout.width, layout.notes)


def _load(data: bytes, sheet: str | int | None) -> Sheet:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise ValueError(f"the workbook is damaged or cut short ({cause(error)}).") from None
    if not any(name.startswith("xl/") and name.endswith("workbook.xml") for name in members):
        raise ValueError("this zip archive is not an .xlsx workbook. Unpack it, or save it as CSV.")
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            "reading an Excel workbook needs openpyxl. "
            "Install it with: pip install 'tidysimstat[excel]'"
        ) from None
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions, which hold no values.
            warnings.filterwarnings("ignore", module="openpyxl")
            stored, typed = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
            names = [each.title for each in stored.worksheets]
            filled = [name for name in names if _is_filled(typed[name])]
            name = _pick(names, filled, sheet)
            if name is not None:
                return _values(stored[name], typed[name])
    except Exception as error:  # openpyxl has no error of its own for a damaged part.
        raise ValueError(f"the workbook is damaged ({cause(error)}).") from None
    listed = ", ".join(map(quoted, names if sheet is not None else filled))
    problem = "several sheets hold data" if sheet is None else f"there is no sheet {sheet!r}"
    raise ValueError(f"{problem}. Pass sheet= with one of {listed}.")


def _is_filled(sheet: Any) -> bool:
    # Some programs record a sheet's size wrongly, which would cut the table short.
    sheet.reset_dimensions()
    return any(value is not None for row in sheet.iter_rows(values_only=True) for value in row)


def _pick(names: list[str], filled: list[str], sheet: str | int | None) -> str | None:
    if sheet is None:
        return (filled or names)[0] if len(filled) <= 1 else None
    if sheet in names:
        return str(sheet)
    # A command line gives a position as text.
    return {str(position): name for position, name in enumerate(names)}.get(str(sheet))


def _values(stored: Any, typed: Any) -> Sheet:
    """Return the cells' values; a formula that was never calculated stays as its text."""
    stored.reset_dimensions()
    values, blanks = [], []
    for i, row in enumerate(stored.iter_rows()):
        values.append([cell.value for cell in row])
        blanks += [(i, j) for j, c in enumerate(row) if c.value is None and c.data_type == "n"]
    if blanks:
        formulas = list(typed.iter_rows(values_only=True))
        for i, j in blanks:
            values[i][j] = formulas[i][j]
    return values


def _to_text(value: Any, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, rest = divmod(value, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    return unicodedata.normalize("NFC", str(value)).strip(PADDING)

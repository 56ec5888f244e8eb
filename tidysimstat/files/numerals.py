"""Read columns of numbers, whatever their decimal and thousands marks."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .cells import FIRST_CELLS, Column
from .messages import quoted
from .options import Options
from .spellings import GROUP_MARKS, INFINITY, TO_ASCII, number_pattern

# Above this, a float does not hold every integer.
MAX_EXACT_INTEGER = 2**53

OTHER_MARK = {".": ",", ",": "."}


@dataclass
class Numbers:
    """A column of numbers, and the decimal marks under which all of it is valid."""

    column: Column
    marks: str  # '.', ',', both if it is ambiguous, or none if it has no mark
    floats: pa.ChunkedArray | None = None  # set if Arrow parses the cells as they stand


def find_numbers(column: Column, options: Options) -> Numbers | None:
    """Return how ``column`` can be read as numbers, or None if some cell is not one."""
    stated = options.decimal_mark
    floats = _cast(column.cells, pa.float64())
    if floats is None:
        column = _to_ascii(column)
    elif not _holds(column, "."):
        return Numbers(column, "", floats)
    elif stated != ",":
        is_open = stated is None and column.all_match(_pattern(",", options))
        return Numbers(column, ".," if is_open else ".", floats)
    marks = "".join(mark for mark in ".," if column.all_match(_pattern(mark, options)))
    if not marks:
        return None
    if not (_holds(column, ".") or _holds(column, ",")):
        return Numbers(column, "")
    if stated and stated not in marks:
        odd = column.cite(pc.invert(column.matches(_pattern(stated, options))))
        given = f"decimal={stated!r}" if options.decimal else f"thousands={options.thousands!r}"
        raise ValueError(
            f"column {quoted(column.name)} holds {odd}, which is not a number with {given}. "
            f"Pass decimal={marks!r}, or leave the option out."
        )
    return Numbers(column, stated or marks)


def settle_marks(found: list[Numbers], options: Options, sep: str | None) -> dict[str, pd.Series]:
    """Return the columns as numbers, letting clear columns settle those such as '1,234'."""
    # A workbook's own numbers say nothing of how its text was typed.
    shown = {numbers.marks for numbers in found if len(numbers.marks) == 1 and sep is not None}
    typed = {}
    for numbers in found:
        mark = numbers.marks or "."
        if len(mark) > 1:
            mark = _settle(numbers.column, shown, sep)
        values = _convert(numbers, mark)
        if values is not None:
            typed[numbers.column.name] = values
    return typed


def _settle(column: Column, shown: set[str], sep: str | None) -> str:
    held = "," if _holds(column, ",") else "."
    if held == "." and sep != ";":
        # Three decimals are everyday output. Only a decimal comma elsewhere, or
        # a 684 beside the 1.520, suggests that the point groups thousands.
        has_hundreds = sep not in (",", None) and pc.any(column.matches(r"-?\d{3}")).as_py()
        if shown == {"."} or not ("," in shown or has_hundreds):
            return "."
    elif len(shown) == 1:
        return next(iter(shown))
    raise ValueError(
        f"column {quoted(column.name)} holds {column.cite(pc.match_substring(column.cells, held))}"
        f", where {held!r} could mark decimals or thousands. "
        f"Pass decimal={held!r} or thousands={held!r}."
    )


def _pattern(decimal: str, options: Options) -> str:
    is_other = options.thousands in (None, OTHER_MARK[decimal], decimal)
    return number_pattern(decimal, (OTHER_MARK[decimal] if is_other else "") + GROUP_MARKS)


def _holds(column: Column, text: str) -> bool:
    parts = (column.cells[:FIRST_CELLS], column.cells)
    return any(pc.any(pc.match_substring(part, text)).as_py() for part in parts)


def _cast(cells: pa.ChunkedArray, to: pa.DataType) -> pa.ChunkedArray | None:
    try:
        # Arrow goes on to the end of a chunk after a failure, so try a few cells first.
        pc.cast(cells[:FIRST_CELLS], to)
        return pc.cast(cells, to)
    except pa.ArrowInvalid:
        return None


def _to_ascii(column: Column) -> Column:
    cells = column.cells
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return column
    if column.all_match(f"[-+.,0-9A-Za-z{GROUP_MARKS}{''.join(TO_ASCII)}]+"):
        for wide, plain in TO_ASCII.items():
            cells = pc.replace_substring(cells, wide, plain)
    return Column(column.name, cells, column.lines)


def _convert(numbers: Numbers, mark: str) -> pd.Series | None:
    """Return the numbers, or None if that would lose a leading zero or a digit."""
    cells, floats = numbers.column.cells, numbers.floats
    if floats is None or mark == ",":
        cells = pc.replace_substring_regex(cells, f"[{OTHER_MARK[mark]}{GROUP_MARKS}]", "")
        cells = pc.replace_substring(cells, ",", ".")
        floats = _cast(cells, pa.float64())
        if floats is None:
            cells = pc.replace_substring(pc.ascii_lower(cells), "d", "e")
            floats = pc.cast(cells, pa.float64())
    digits = pc.ascii_ltrim(cells, "+-")
    is_whole = pc.ascii_is_decimal(digits)
    is_padded = pc.and_(pc.starts_with(digits, "0"), pc.greater(pc.binary_length(digits), 1))
    if pc.any(pc.and_(is_whole, is_padded)).as_py():
        return None
    is_huge = pc.greater_equal(pc.abs(floats), float(MAX_EXACT_INTEGER))
    has_huge = pc.any(is_huge).as_py()
    if pc.all(is_whole).as_py():
        if has_huge:
            return _exact_integers(pc.ascii_ltrim(cells, "+"))
        return (floats if floats.null_count else pc.cast(floats, pa.int64())).to_pandas()
    if has_huge:
        infinite = Column("", cells.filter(pc.is_inf(floats)), numbers.column.lines)
        if not infinite.all_match(INFINITY):
            return None
        huge = pc.unique(cells.filter(pc.and_(is_huge, is_whole))).to_pylist()
        if any(int(cell) != float(cell) for cell in huge):
            return None
    return floats.to_pandas()


def _exact_integers(cells: pa.ChunkedArray) -> pd.Series | None:
    for arrow, nullable in ((pa.int64(), pd.Int64Dtype()), (pa.uint64(), pd.UInt64Dtype())):
        integers = _cast(cells, arrow)
        if integers is not None:
            mapper = {arrow: nullable}.get if integers.null_count else None
            return pa.table({"x": integers}).to_pandas(types_mapper=mapper)["x"]
    return None

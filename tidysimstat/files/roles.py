"""What part a row can play in a table of a known shape."""

import re
from dataclasses import dataclass, field

from .spellings import Kind
from .splitting import Row

BRACKETED = r"\[[^\]]*\]|\([^)]*\)"
UNIT = re.compile(
    rf"{BRACKETED}|[mn\u00b5]?s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|%"
    r"|[kcm]?m|k?g|[kM]?Wh?|\u00b0[CF]|[\w%]{1,4}/(?:s|min|h|d)"
)


@dataclass
class Layout:
    """Where the table is."""

    header: Row | None
    body: list[Row]
    width: int
    valued: list[int]  # the columns that hold numbers or dates
    doubt: str | None = None  # why the file cannot be read this way without an option
    notes: list[str] = field(default_factory=list)


def is_data(row: Row, layout: Layout) -> bool:
    """Whether ``row`` has values where the table has them."""
    values, words = row.count(Kind.VALUE, layout.valued), row.count(Kind.WORD, layout.valued)
    if row.is_comment and 0 in layout.valued:
        return False
    if len(row.cells) != layout.width:
        return values > 0 and words == 0 and not row.is_comment
    return values > 0 and values >= words


def may_be_data(row: Row, below: Row, layout: Layout) -> bool:
    """Whether ``row``, just above the data, has nothing that marks it as a header or title."""
    if row.is_comment or row.count(Kind.WORD, layout.valued):
        return False
    adjoins = len(row.cells) == layout.width and row.line + 1 == below.line
    return adjoins or is_data(row, layout) or row.count(Kind.MISSING, layout.valued) > 0


def is_header(row: Row, layout: Layout) -> bool:
    """Whether ``row`` has a word, and no value, over most columns of values."""
    words = row.count(Kind.WORD, layout.valued)
    # One cell over several columns is a title, unless it is R's name for a column and its rows.
    is_wide = layout.width == 1 or len(row.cells) > 1 or (layout.width == 2 and row.text[0] == '"')
    return 2 * words >= len(layout.valued) and is_wide


def has_names(row: Row, layout: Layout) -> bool:
    """Whether ``row`` has a different word over each column of values, and not units."""
    if row.count(Kind.WORD, layout.valued) < len(layout.valued) or Kind.VALUE in row.kinds:
        return False
    names = {row.cells[j] for j in layout.valued}
    return len(names) == len(layout.valued) and not is_units(row, layout)


def is_units(row: Row, layout: Layout) -> bool:
    """Whether ``row`` holds only units, and dashes for columns that have none."""
    words = {j: cell for j, cell in enumerate(row.cells) if cell not in ("", "-")}
    return all(
        UNIT.fullmatch(cell) if j in layout.valued else re.fullmatch(BRACKETED, cell)
        for j, cell in words.items()
    ) and bool(words or layout.width > 1)

"""Choose the separator under which a file's first lines make the best table."""

import re
from dataclasses import dataclass
from itertools import pairwise

from .layout import Layout, locate
from .messages import quoted
from .options import Options
from .spellings import NUMBER, Kind
from .splitting import COMMENT, RULE, SPACE, Row, Separator, split

# In order of preference: a comma or a space also turns up inside cells.
DELIMITERS = ("\t", ";", "|", ",")
# How many title lines may sit directly on top of an aligned table.
MAX_ADJOINING_TITLES = 3
# No one lays out a wider line for the eye.
MAX_ALIGNED_WIDTH = 2000
# Above a spreadsheet's 16,384. Each column costs about a millisecond to convert.
MAX_COLUMNS = 20_000


@dataclass
class Reading:
    """A separator and the layout that it gives."""

    sep: Separator
    layout: Layout

    @property
    def digits(self) -> int:
        """How many digits end up in numbers and dates: a wrong separator strands some."""
        rows = (row for row in self.layout.body if len(row.cells) == self.layout.width)
        cells = (r.cells[j] for r in rows for j in self.layout.valued if r.kinds[j] is Kind.VALUE)
        return len(re.sub(r"\D", "", "".join(cells)))

    @property
    def is_named(self) -> bool:
        """Whether a header names the columns, give or take one of row names."""
        header, width = self.layout.header, self.layout.width
        if header is None:
            return False
        return len(header.cells) == width or (self.sep in DELIMITERS and len(header.cells) > 1)


def choose(lines: list[str], first: int, options: Options) -> Reading | None:
    """Return the best reading of ``lines``, or None if they are blank."""

    def attempt(sep: Separator) -> Reading | None:
        rows = list(split(lines, first, sep, strict=False))
        if rows and len(rows[-1].cells) > MAX_COLUMNS:
            raise ValueError(
                f"line {rows[-1].line} has more than {MAX_COLUMNS:,} cells. "
                "Put one value or row on each line, or save the table as parquet."
            )
        if not rows:
            return None
        layout = locate(rows, options)
        if layout.header is not None:
            layout.header = _without_lead(layout.header, sep, layout.width)
        return Reading(sep, layout)

    if options.sep not in (None, SPACE):
        return attempt(options.sep)
    lone = attempt(None)
    if lone is None:
        return None
    text = "\n".join(lines)
    seps = [SPACE] if options.sep else [sep for sep in (*DELIMITERS, SPACE) if sep in text]
    readings = {sep: r for sep in seps if (r := attempt(sep)) and r.layout.width > 1}
    spaced = readings.pop(SPACE, None)
    delimited = [r for r in readings.values() if r.is_named and r.layout.valued]
    if delimited:
        return max(delimited, key=lambda r: r.digits)
    if spaced is not None:
        for starts in _column_starts(lines):
            fixed = attempt(starts)
            if fixed is not None and _improves(fixed, spaced):
                return fixed
        if options.sep:
            return spaced
        if _is_plausible(spaced, lone):
            readings[SPACE] = spaced
    if not readings:
        return lone
    best = max(readings.values(), key=lambda r: (r.digits, r.is_named))
    if best.sep == SPACE and not best.is_named:
        # A time of day splits at its space whatever the real separator is.
        best = next((r for r in readings.values() if r.is_named), best)
    if lone.digits > best.digits:
        return lone
    return _break_tie(lone, best, options) if 0 < lone.digits == best.digits else best


def _without_lead(header: Row, sep: Separator, width: int) -> Row:
    """Drop the '#' that NumPy and gnuplot put before a header, or NIST's 'Data:'."""
    cells = list(header.cells)
    if sep == SPACE and len(cells) > width and cells[0] in ("#", "%", "//", "Data:"):
        del cells[0]
    elif not cells[0].startswith(("# of", "%")):
        lead = COMMENT.match(cells[0]) or re.match(r"Data:\s+", cells[0])
        cells[0] = (cells[0][lead.end() :] if lead else "") or cells[0]
    return Row(header.line, header.text, cells)


def _is_plausible(spaced: Reading, lone: Reading) -> bool:
    """Whether spaces part columns, rather than the words of one column's labels."""
    layout = spaced.layout
    if not layout.valued:
        rows = [*layout.body, layout.header] if layout.header else layout.body
        return all(len(row.cells) == layout.width and "  " in row.text.strip() for row in rows)
    if spaced.is_named or len(layout.valued) == layout.width or not layout.body:
        return True
    name = lone.layout.header
    is_lone_name = name is not None and len(name.cells[0].split()) < max(layout.width - 1, 2)
    return not (name is not None and is_lone_name and name.line + 1 == layout.body[0].line)


def _break_tie(lone: Reading, several: Reading, options: Options) -> Reading:
    """Settle lines such as '684,48' or '1 520', which are one value or two."""
    values = [row for row in lone.layout.body if row.kinds[0] is Kind.VALUE]
    if several.sep in (options.decimal, options.thousands):
        return lone
    if not NUMBER.fullmatch(values[0].cells[0]) or (lone.is_named and not several.is_named):
        return lone
    if several.sep != ",":
        return several
    # No one writes the second of two numbers as 05.
    if any(re.search(r",0\d", row.text) for row in values):
        return lone
    option = "thousands=','" if "." in values[0].text else "decimal=','"
    several.layout.doubt = (
        f"line {values[0].line} ({quoted(values[0].text)}) could be one number or two columns. "
        f"Pass {option} for one number, or sep=',' for columns."
    )
    return several


def _column_starts(lines: list[str]) -> list[tuple[int, ...]]:
    """Return the ways to cut the last block of lines where all of them have a space."""
    block = "\n".join(line.rstrip() for line in lines).strip("\n").rpartition("\n\n")[2]
    table = [line for line in block.split("\n") if not RULE.fullmatch(line.strip())]
    if "\t" in block or max(map(len, table), default=0) > MAX_ALIGNED_WIDTH:
        return []
    ways = []
    for top in range(min(MAX_ADJOINING_TITLES + 1, len(table) - 1)):
        header, body = _ink(table[top : top + 1]), _ink(table[top + 1 :])
        spans = [m.span() for m in re.finditer("1+", f"{header | body:b}"[::-1])]
        starts = [0]
        for (left, gap), (start, end) in pairwise(spans):
            span, before = (1 << end) - (1 << start), (1 << gap) - (1 << left)
            # One space apart, a word with no data under it belongs to its neighbour's name.
            is_whole = body & span and (body & before or (len(starts) > 1 and starts[-1] < left))
            if header & span and (is_whole or start - gap > 1):
                starts.append(start)
        if len(starts) > 1:
            ways.append(tuple(starts))
    return list(dict.fromkeys(ways))


def _ink(lines: list[str]) -> int:
    """Return a bit for each offset at which any of ``lines`` is not a space."""
    bits = 0
    for line in lines:
        bits |= int("0" + re.sub("[^ ]", "1", line).replace(" ", "0")[::-1], 2)
    return bits


def _improves(fixed: Reading, spaced: Reading) -> bool:
    """Whether fixed columns explain blank cells, or spaces in cells, that splitting cannot."""
    layout = fixed.layout
    if not (fixed.is_named and layout.valued and layout.header and layout.body):
        return False
    rows = [layout.header, *layout.body]
    if any(len(row.cells) != layout.width for row in rows):
        return False
    if all(row.cells == row.text.split() for row in rows):
        return False
    cells = (cell.split() for row in layout.body for cell in row.cells)
    if any(len(parts) > 1 and all(map(NUMBER.fullmatch, parts)) for parts in cells):
        return False
    is_even = all(len(row.cells) == spaced.layout.width for row in spaced.layout.body)
    has_wide_gaps = all(re.split(" {2,}", row.text.strip()) == row.cells for row in rows)
    return has_wide_gaps or not (spaced.is_named and is_even)

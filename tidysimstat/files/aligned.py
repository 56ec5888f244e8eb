"""Find where the columns of a table laid out with spaces may start."""

import re
from itertools import pairwise, zip_longest

from .splitting import RULE

# How many title lines may sit directly on top of an aligned table.
MAX_ADJOINING_TITLES = 3
# No one lays out a wider line for the eye.
MAX_ALIGNED_WIDTH = 2000

# Names of several words, two or more spaces apart; or one word each.
NAMES = (r"\S+(?: \S+)*", r"\S+")


def column_starts(lines: list[str]) -> list[tuple[int, ...]]:
    """Return the ways to cut the last block of lines at offsets where all have a space."""
    block = "\n".join(line.rstrip() for line in lines).strip("\n").rpartition("\n\n")[2]
    table = [line for line in block.split("\n") if not RULE.fullmatch(line.strip())]
    if "\t" in block or max(map(len, table), default=0) > MAX_ALIGNED_WIDTH:
        return []
    ways = []
    for top in range(min(MAX_ADJOINING_TITLES + 1, len(table) - 1)):
        offsets = zip_longest(*table[top:], fillvalue=" ")
        ink = "".join(" " if chars.count(" ") == len(chars) else "x" for chars in offsets)
        for pattern in NAMES:
            names = [name.span() for name in re.finditer(pattern, table[top])]
            # pandas and R print row numbers to the left of the first name.
            number = re.match(r"\d+ ", table[-1])
            if number and names and number.end() <= names[0][0]:
                names.insert(0, (0, number.end() - 1))
            gutters = [_widest_gutters(ink, a[1], b[0]) for a, b in pairwise(names)]
            if gutters and all(gutters):
                # A gutter may run through a column, between each date and its time. The true
                # one is the first if columns are aligned right, the last if left.
                ways += [(0, *(ends[side] for ends in gutters)) for side in (0, -1)]
    return list(dict.fromkeys(ways))


def _widest_gutters(ink: str, start: int, end: int) -> list[int]:
    """Return where the widest runs of spaces in ``ink[start:end]`` end."""
    runs = list(re.finditer(" +", ink[start:end]))
    widest = max((len(run[0]) for run in runs), default=0)
    return [start + run.end() for run in runs if len(run[0]) == widest]

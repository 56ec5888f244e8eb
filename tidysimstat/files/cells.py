"""A column of text, and the questions asked of all its cells at once."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .messages import quoted

# Most columns that fail a pattern fail within their first cells.
FIRST_CELLS = 64


@dataclass
class Column:
    """A column's name, its cells (null where missing) and their lines in the file."""

    name: str
    cells: pa.ChunkedArray
    lines: NDArray[np.int64]

    def matches(self, pattern: str) -> pa.ChunkedArray:
        """Return whether each cell is, as a whole, ``pattern``; null where it is missing."""
        return pc.match_substring_regex(self.cells, f"^(?:{pattern})$")

    def all_match(self, pattern: str) -> bool:
        """Return whether every cell that is not missing matches ``pattern``."""
        head = Column(self.name, self.cells[:FIRST_CELLS], self.lines)
        return all(pc.all(part.matches(pattern), min_count=0).as_py() for part in (head, self))

    def cite(self, where: pa.ChunkedArray | NDArray[np.bool_]) -> str:
        """Return the first cell at which ``where`` is true, and its line, for a message."""
        at = pc.index(pa.array(where) if isinstance(where, np.ndarray) else where, True).as_py()
        return f"{quoted(self.cells[at].as_py())} (line {self.lines[at]})"

"""SciPy's other discrete families, fully specified, from one table of their probabilities.

For several of them SciPy sums the probabilities anew for each value, and without any bound.
"""

from typing import Any

import numpy as np

from ..arrays import Floats
from .family import Family

MAX_SUPPORT = 2**20
MAX_LEFT_OUT = 1e-5  # probability beyond the table: too little to move a statistic
_COMPLETE = 1e-12


class Tabulated(Family):
    """A discrete distribution. It keeps the parameters given to `prepare`."""

    def __init__(self, scipy: Any) -> None:
        super().__init__(scipy)
        self._first, self._upto, self._beyond = 0.0, np.empty(0), np.empty(0)

    def prepare(self, theta: Floats) -> None:
        low, high = self.support(theta[None])[0]
        mean, width = self.scipy.mean(*theta), 256
        while True:
            first = np.nan_to_num(np.floor(mean) - width // 2, nan=-np.inf, posinf=-np.inf)
            first = max(min(first, high - width + 1), low)
            mass = np.exp(self.logpdf(first + np.arange(width)[None], theta[None]))[0]
            left_out = 1 - mass.sum()
            if left_out < _COMPLETE or width >= min(MAX_SUPPORT, high - low + 1):
                break
            width *= 4
        if not abs(left_out) <= MAX_LEFT_OUT:
            raise ValueError(
                f"this {self.name} spreads over more than the limit of {MAX_SUPPORT:,} values. "
                "Count the values in cells of your own, and use chisq_counts."
            )
        rest = left_out if left_out > _COMPLETE and high > first + width else 0.0
        mass *= (1 - rest) / mass.sum()
        self._first, self.reach = first, 1 - rest
        self._upto = np.append(0.0, np.minimum(mass.cumsum(), 1.0))
        self._beyond = np.append(mass[::-1].cumsum()[::-1], 0.0) + rest

    def _passed(self, x: Floats) -> Any:
        return np.clip(np.floor(x) + 1 - self._first, 0, len(self._upto) - 1).astype(np.int64)

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return self._upto[self._passed(x)]

    def log_tail(self, x: Floats, theta: Floats, *, upper: bool) -> Floats:
        tail = (self._beyond if upper else self._upto)[self._passed(x)]
        # What the table leaves out would matter to a smaller tail, which is summed on the spot.
        return np.log(np.where(tail > 1e3 * _COMPLETE, tail, 0.0))

    def ppf(self, q: Floats, theta: Floats) -> Floats:
        return self._first + np.searchsorted(self._upto[1:-1], np.maximum(q, 1e-300))

    def draw(self, rng: np.random.Generator, size: tuple[int, int], theta: Floats) -> Floats:
        return self.ppf(rng.random(size), theta)

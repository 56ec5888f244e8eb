"""The built-in families with two ends and a shape: beta and triangular."""

from typing import Any

import numpy as np
from scipy import special

from ..arrays import Bools, Floats, Ints
from ..numerics.optimize import climb, newton_step, shortened
from ..samples import Block
from .family import Family, on_grid

# The triangular likelihood has many local maxima. Gaps from the data to its ends, in units of
# range / sqrt(n), from which to climb; a gap of 0 puts the mode on that end.
_STARTS = ((0.5, 0.5), (0.05, 1.0), (1.0, 0.05), (0.0, 0.5), (0.5, 0.0))
_FEW_MAXIMA = 200  # in larger samples the lopsided starts gain less than 0.01 on average


class Beta(Family):
    built_in = True
    closed = False

    @property
    def defaults(self) -> dict[str, float]:
        return {"loc": 0.0, "scale": 1.0}

    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return special.betainc(*shapes, np.clip(z, 0.0, 1.0))

    def standard_logpdf(self, z: Floats, *shapes: Any) -> Floats:
        a, b = shapes
        density = special.xlogy(a - 1, z) + special.xlog1py(b - 1, -z) - special.betaln(a, b)
        return np.where((z >= 0) & (z <= 1), density, -np.inf)

    def estimate(self, block: Block, theta: Floats, free: Bools) -> Floats | None:
        if free[2:].any():
            return None
        shares = block.holding((block.x - theta[:, 2:3]) / theta[:, 3:])
        logs = shares.means(lambda z: [np.log(z), np.log1p(-z)]).T
        mean, sd = shares.mean_and_sd()
        start, moving = np.where(free[:2], _beta_shapes(mean, sd**2), theta[:, :2]), free[:2]

        def survey(point: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
            total = point.sum(axis=1, keepdims=True)
            gradient = logs[rows] - special.psi(point) + special.psi(total)
            own = special.zeta(2, point)[:, None] * np.eye(2)
            hessian = (special.zeta(2, total)[:, None] - own)[:, moving][:, :, moving]
            step = np.zeros(point.shape)
            step[:, moving], gain = newton_step(gradient[:, moving], hessian)
            value = ((point - 1) * logs[rows]).sum(axis=1) - special.betaln(*point.T)
            # With large shapes the value has too few digits to confirm a small gain.
            gain[gain < 1e-13 * total[:, 0]] = 0.0
            return np.where((point > 0).all(axis=1), value, -np.inf), step, gain

        shapes, converged = climb(survey, start)
        return np.hstack([np.where(converged[:, None], shapes, np.nan), theta[:, 2:]])

    def guess(self, block: Block, theta: Floats, free: Bools) -> Floats:
        low, high = block.ends
        margin, start = (high - low) / np.sqrt(block.n), theta.copy()
        if free[2]:
            start[:, 2] = low - margin if free[3] else (low + high - theta[:, 3]) / 2
        if free[3]:
            start[:, 3] = high + margin - start[:, 2]
        mean, sd = block.mean_and_sd()
        start[:, :2] = _beta_shapes((mean - start[:, 2]) / start[:, 3], (sd / start[:, 3]) ** 2)
        return np.where(free, start, theta)

    def match_moments(self, mean: Floats, variance: Floats, free: Bools, theta: Floats) -> Any:
        if free.tolist() != [True, True, False, False]:
            return None
        loc, scale = theta[:, 2:].T
        return np.hstack([_beta_shapes((mean - loc) / scale, variance / scale**2), theta[:, 2:]])

    def shape_nodes(self, shapes: Floats, fineness: float) -> Floats:
        return 1 / on_grid(1 / shapes, "log1p", 0.2 * fineness)


def _beta_shapes(mean: Floats, variance: Floats) -> Floats:
    return np.stack([mean, 1 - mean], axis=1) * (mean * (1 - mean) / variance - 1)[:, None]


class Triangular(Family):
    built_in = True
    smooth = False
    kinked = ("c",)

    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        (c,), z = shapes, np.clip(z, 0.0, 1.0)
        return np.where((z < c) | (c == 1), z * z / c, 1 - (1 - z) ** 2 / (1 - c))

    def estimate(self, block: Block, theta: Floats, free: Bools) -> Floats | None:
        if not free[0] or (free[1] and not free[2]):
            return None
        low, high = block.ends
        span = high - low
        shares = block.holding((block.x - low[:, None]) / span[:, None])
        known = np.stack([low - theta[:, 1], theta[:, 1] + theta[:, 2] - high], axis=1)
        best = np.full((len(low), 4), -np.inf)
        for start in dict.fromkeys(tuple(np.where(free[1:], s, 1.0)) for s in _STARTS):
            lopsided = 0.05 in start
            rows = np.flatnonzero((block.n <= _FEW_MAXIMA) | (not lopsided))
            gaps = np.where(free[1:], start / np.sqrt(block.n)[:, None], known / span[:, None])
            if len(rows):
                found = _climb_triangle(shares.take(rows), gaps[rows], free[1:])
                # The margin makes equal maxima, as of symmetric data, fall the same way each time.
                wins = found[:, 0] > best[rows, 0] + 1e-10
                best[rows[wins]] = found[wins]
        _, mode, below, above = np.where(np.isfinite(best[:, :1]), best, np.nan).T
        width = 1 + below + above
        found = np.stack([(mode + below) / width, low - below * span, width * span], axis=1)
        # Rounding must not move an end off the value that it rests on.
        found[:, 2] = np.where(above == 0, high - np.where(free, found, theta)[:, 1], found[:, 2])
        return np.where(free, found, theta)

    def guess(self, block: Block, theta: Floats, free: Bools) -> Floats:
        low, high = block.ends
        scale = 1.2 * (high - low) if free[2] else theta[:, 2]
        start = np.stack([np.full(len(low), 0.5), (low + high - scale) / 2, scale], axis=1)
        return np.where(free, start, theta)

    def shape_nodes(self, shapes: Floats, fineness: float) -> Floats:
        steps = np.ceil(10 / fineness)
        return (
            np.sin(np.rint(np.arcsin(np.sqrt(shapes)) / np.pi * 2 * steps) / steps * np.pi / 2) ** 2
        )


def _climb_triangle(shares: Block, gaps: Floats, free: Bools) -> Floats:
    """Return the log-likelihood, mode and gaps at a local maximum, for values from 0 to 1.

    Given the ends, the best mode is one of the values, so only the two gaps need a search.
    """
    moving = free & (gaps[0] > 0)
    modes = np.zeros(len(gaps))

    def survey(point: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        part, gap = shares.take(rows), gaps[rows] * np.exp(point)
        z, n = part.x, part.n
        w = np.ones((1, z.shape[1])) if part.w is None else part.w
        rise, fall = z + gap[:, :1], 1 - z + gap[:, 1:]
        if (free & ~moving).any():
            at = (part.x >= (0.0 if gaps[0, 0] == 0 and free[0] else 1.0)).argmax(axis=1)
        else:
            at = _best_mode(z, w, rise, fall, moving)
        mode = z[np.arange(len(z)), at][:, None]
        left, right = w * (z < mode), w * (z > mode)
        width, value = 1 + gap.sum(axis=1), np.zeros(len(z))
        slope, curve = np.zeros(gap.shape), np.zeros(gap.shape)
        sides = (left, rise, mode + gap[:, :1]), (right, fall, 1 - mode + gap[:, 1:])
        for side, (count, reach, peak) in enumerate(sides):
            ratio = np.where(count > 0, peak / reach, 1.0)
            value -= (count * np.log(ratio)).sum(axis=1) / n
            if moving[side]:
                share = gap[:, side] / peak[:, 0]
                slope[:, side] = share * (count * (ratio - 1)).sum(axis=1) / n
                curve[:, side] = -(share**2) * (count * (ratio * ratio - 1)).sum(axis=1) / n
        modes[rows] = mode[:, 0]
        if not moving.any():
            return value - np.log(width), np.zeros(gap.shape), np.zeros(len(z))
        pull = gap / width[:, None]
        gradient = slope - pull
        hessian = (gradient + curve)[:, None] * np.eye(2) + pull[:, None] * pull[:, :, None]
        step = np.zeros(gap.shape)
        step[:, moving], gain = newton_step(gradient[:, moving], hessian[:, moving][:, :, moving])
        return value - np.log(width), shortened(step), gain

    point, _ = climb(survey, np.zeros(gaps.shape))
    value, _, _ = survey(point, np.arange(len(gaps)))
    return np.column_stack([value, modes, gaps * np.exp(point)])


def _best_mode(z: Floats, w: Floats, rise: Floats, fall: Floats, moving: Bools) -> Ints:
    """Return the position of the value at which a mode gives the greatest likelihood."""
    log_rise, log_fall = (np.log(np.maximum(reach, 1e-300)) for reach in (rise, fall))
    count = w.cumsum(axis=1)
    level = (w * (log_rise - log_fall)).cumsum(axis=1)
    level -= count * log_rise + (count[:, -1:] - count) * log_fall
    # A mode on the least value would draw that end onto it; other starts cover that case.
    allowed = ((z > 0) | ~moving[0]) & ((z < 1) | ~moving[1])
    return np.where(allowed, level, -np.inf).argmax(axis=1)

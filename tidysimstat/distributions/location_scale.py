"""The built-in location-scale families."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from ..arrays import Bools, Floats, Ints
from ..numerics.optimize import climb, newton_step
from ..samples import Block
from .family import Family

Limits = dict[str, tuple[Floats, Floats]]
Known = Floats | None  # a fixed parameter, with an entry per sample


class LocationScale(Family):
    """A family without shapes, and with an estimator for any choice of fixed parameters."""

    built_in = True

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        """Return the maximum-likelihood loc and scale, keeping those that are known."""
        raise NotImplementedError

    def estimate(self, block: Block, theta: Floats, free: Bools) -> Floats:
        loc, scale = (None if free[i] else theta[:, i] for i in (0, 1))
        return np.stack(self.locate(block, loc, scale), axis=1)


class Normal(LocationScale):
    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return special.ndtr(z)

    def standard_draw(self, rng: np.random.Generator, size: Any, *shapes: Any) -> Floats:
        return rng.standard_normal(size)

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        mean, sd = block.mean_and_sd()
        loc = mean if loc is None else loc
        return loc, np.hypot(sd, mean - loc) if scale is None else scale

    def exact_intervals(self, block: Block, theta: Floats, free: Bools, alpha: float) -> Limits:
        n, (loc, scale) = block.n, theta.T
        dof = n - free[0]
        reach = stats.norm.isf(alpha / 2) / np.sqrt(n)
        if free[1]:
            reach = stats.t.isf(alpha / 2, dof) / np.sqrt(dof)
        low, high = chi2_limits(dof, alpha)
        return {
            "loc": (loc - reach * scale, loc + reach * scale),
            "scale": (scale * np.sqrt(n / high), scale * np.sqrt(n / low)),
        }


class Exponential(LocationScale):
    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return -np.expm1(-np.maximum(z, 0.0))

    def standard_ppf(self, q: Floats, *shapes: Any) -> Floats:
        return -np.log1p(-q)

    def standard_draw(self, rng: np.random.Generator, size: Any, *shapes: Any) -> Floats:
        return rng.standard_exponential(size)

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        start = block.ends[0] if loc is None else loc
        return start, block.means(lambda x: [x - start[:, None]])[0] if scale is None else scale

    def estimate(self, block: Block, theta: Floats, free: Bools) -> Floats:
        theta = super().estimate(block, theta, free)
        if free[0]:  # the unbiased estimates; the likelihood would put loc on the least value
            theta[:, 1] *= block.n / (block.n - free[1])
            theta[:, 0] -= theta[:, 1] / block.n
        return theta

    def exact_intervals(self, block: Block, theta: Floats, free: Bools, alpha: float) -> Limits:
        dof = 2 * (block.n - free[0])
        low, high = chi2_limits(dof, alpha)
        return {"scale": (theta[:, 1] * dof / high, theta[:, 1] * dof / low)}


class Uniform(LocationScale):
    smooth = False
    no_fit = "The values span more than the fixed scale."

    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return np.clip(z, 0.0, 1.0)

    def standard_draw(self, rng: np.random.Generator, size: Any, *shapes: Any) -> Floats:
        return rng.random(size)

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        low, high = block.ends
        if scale is None:
            loc = low if loc is None else loc
            return loc, high - loc
        # Any loc that covers the values is as likely as another; this one centres them.
        return np.where(high - low <= scale, (low + high - scale) / 2, np.nan), scale


class Logistic(LocationScale):
    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return special.expit(z)

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        def derivatives(t: Floats) -> tuple[Floats, Floats, Floats]:
            slope = -np.tanh(t / 2)
            return 2 * np.log1p(np.abs(slope)) - np.abs(t), slope, (slope * slope - 1) / 2

        return _log_concave(block, loc, scale, derivatives, sd=np.pi / np.sqrt(3))


class Gumbel(LocationScale):
    """The law of maxima, or with ``sign=-1`` that of minima."""

    def __init__(self, scipy: Any, sign: int = 1) -> None:
        super().__init__(scipy)
        self._sign = sign

    def standard_cdf(self, z: Floats, *shapes: Any) -> Floats:
        return np.exp(-np.exp(-z)) if self._sign > 0 else -np.expm1(-np.exp(z))

    def standard_draw(self, rng: np.random.Generator, size: Any, *shapes: Any) -> Floats:
        return -self._sign * np.log(rng.standard_exponential(size))

    def locate(self, block: Block, loc: Known, scale: Known) -> tuple[Floats, Floats]:
        def derivatives(t: Floats) -> tuple[Floats, Floats, Floats]:
            curve = -np.exp(t)
            return t + curve, 1 + curve, curve

        sd, flip = np.pi / np.sqrt(6), -self._sign
        return _log_concave(block, loc, scale, derivatives, sd, -np.euler_gamma, flip)


def _log_concave(
    block: Block,
    loc: Known,
    scale: Known,
    derivatives: Callable[[Floats], tuple[Floats, Floats, Floats]],
    sd: float,
    mean: float = 0.0,
    flip: int = 1,
) -> tuple[Floats, Floats]:
    """Fit ``flip * x`` to a log-density, given with two derivatives and its ``sd`` and ``mean``.

    With t = a z - b for standardised values z, the log-likelihood is concave in (a, b).
    """
    centre, spread = block.mean_and_sd()
    origin = centre if loc is None else loc
    unit = np.hypot(spread, centre - origin) / sd if scale is None else scale
    standard = block.holding((block.x - origin[:, None]) / (flip * unit[:, None]))
    free = np.array([scale is None, loc is None])

    # An outlier must not overflow the exponential at the start.
    top, room = np.maximum(*standard.ends), np.log(block.n) + 3
    a = np.minimum(1.0, room / np.maximum(top, 1.0)) if free[0] else np.ones(len(top))
    b = np.maximum(-mean, a * top - room if mean else 0.0) * free[1] + np.zeros(len(top))

    def survey(point: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        a, b = point.T

        def terms(z: Floats) -> list[Floats]:
            level, slope, curve = derivatives(a[:, None] * z - b[:, None])
            bent = z * curve
            return [level, slope, z * slope, curve, bent, z * bent]

        level, slope, z_slope, curve, z_curve, zz_curve = standard.take(rows).means(terms)
        gradient = np.stack([1 / a + z_slope, -slope], axis=1)
        hessian = np.array([[zz_curve - 1 / a**2, -z_curve], [-z_curve, curve - 1e-12]]).T
        step = np.zeros(point.shape)
        step[:, free], gain = newton_step(gradient[:, free], hessian[:, free][:, :, free])
        return np.log(a) + level, step, gain

    point, converged = climb(survey, np.stack([a, b], axis=1))
    a, b = np.where(converged, point.T, np.nan)
    return origin + flip * unit * b / a, unit / a


def chi2_limits(dof: Any, alpha: float) -> tuple[Floats, Floats]:
    """Return the chi-square values that cut off ``alpha / 2`` on either side."""
    values, position = np.unique(dof, return_inverse=True)
    return stats.chi2.ppf(alpha / 2, values)[position], stats.chi2.isf(alpha / 2, values)[position]

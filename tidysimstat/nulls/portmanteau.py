"""The law of Ljung and Box's Q over the orders of a sample, from its moments.

The chi-square law rejects 7% of short uniform series at a level of 5%, and 2% to 8% of skewed
ones. The mean used here is exact. The variance is right to order 1 / n.
"""

import numpy as np
from scipy import special

from ..arrays import Floats

VALUES_PER_LAG = 5  # with fewer, the terms left out of the variance matter
# They shrink the variance by n / (n + SHORT + SKEWED * skewness**2 / n), as fitted to shuffles.
SHORT, SKEWED = 5, 20


def describe(z: Floats) -> Floats:
    """Return what the law depends on, (5, rows), for rows with sum 0 and sum of squares 1."""
    squares = z * z
    cubes = np.einsum("ij,ij->i", squares, z)
    fourth = squares * squares
    sums = [np.einsum("ij,ij->i", fourth, other) for other in (squares, fourth)]
    squares.partition(z.shape[1] - 2, axis=1)
    return np.array([cubes, fourth.sum(axis=1), *sums, squares[:, -1] * squares[:, -2]])


def mean(n: Floats, lags: Floats, s4: Floats) -> Floats:
    """Return the mean of Q over all orders; ``s4`` is the sum of z**4."""
    # Two products of values k apart share both values, one, or none.
    both = lags
    one = 2 * (2 * lags - n * (special.digamma(n) - special.digamma(n - lags)))
    none = lags * (n - 1 - (lags + 1) / 2) - one
    overlap = one * (2 * s4 - 1) + none * (3 - 6 * s4) / (n - 3)
    return (n + 2) / (n - 1) * (both * (1 - s4) + overlap / (n - 2))


def sf(q: Floats, n: Floats, lags: Floats, described: Floats) -> Floats:
    """Return P(Q >= q) as a mixture of two gamma laws.

    In heavy-tailed samples Q jumps when the two most extreme values stand within ``lags`` of
    each other, so that event gets a law of its own.
    """
    s3, s4, s6, s8, extremes = described
    centre, products = mean(n, lags, s4), n - (lags + 1) / 2
    term = centre / lags
    lumps = (s4**2 - s8) * (n - 2 * (lags - 1)) * n / products - 6 * (s4 - 2 * s6 + s8)
    variance = lags * (term**2 * (2 + (4 * lags - 1) / n) + lumps)
    variance = np.maximum(variance * n / (n + SHORT + SKEWED * s3**2), centre * term)

    near, jump = 2 * lags * products / (n * (n - 1)), n * n / products * extremes
    rest = np.maximum(centre - near * jump, centre / n)
    blur = 4 * jump * rest / lags  # the jump is squared together with the other products
    spread = np.maximum(variance - near * ((1 - near) * jump**2 + blur), rest**2 / lags)
    return (1 - near) * _gamma_sf(q, rest, spread) + near * _gamma_sf(q, rest + jump, spread + blur)


def _gamma_sf(q: Floats, centre: Floats, variance: Floats) -> Floats:
    return special.gammaincc(centre**2 / variance, q * centre / variance)

"""Arrival times from a rounded clock, spread over their ticks again.

Given its tick, an arrival of a homogeneous Poisson process is uniform within it. Drawing that
position anew restores the continuous process exactly.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..nulls.simulation import stream_id
from ..samples import Samples
from .arrivals import Arrivals, ascending

_ON_TICK = 1e-6  # of a tick; the rounding error of times such as 0.1 * k stays below this


def unround(arrivals: Arrivals, place: Floats, resolution: float, seed: int) -> Samples:
    """Return each arrival's day ``place`` plus its share of the day, in no particular order.

    Only ticks that lie a whole tick inside the window are used: how much of the outer ones was
    observed depends on whether the clock rounds down, up or to the nearest tick.
    """
    times = arrivals.times
    anchor = times.reduce(np.minimum, times.values)  # the ticks need not pass through zero
    first = np.ceil((arrivals.start - anchor) / resolution + 1 - _ON_TICK)
    count = np.floor((arrivals.end - anchor) / resolution - 1 + _ON_TICK) - first + 1
    tick = np.rint((times.values - times.spread(anchor)) / resolution) - times.spread(first)
    inner = (tick >= 0) & (tick < times.spread(count))
    tick += place * times.spread(count)
    ticks = ascending(times.holding(tick).keep(inner))
    return ticks.holding((ticks.values + _noise(ticks, seed)) / ticks.spread(count))


def _noise(ticks: Samples, seed: int) -> Floats:
    """Return uniform numbers that depend only on the seed and on each sample's own values."""
    own = ticks.reduce(np.add, _scramble(ticks.values.view(np.uint64)), 0)
    own ^= np.uint64(stream_id(seed, ("unround",)) % 2**64)
    state = ticks.spread(_scramble(own) - ticks.offsets[:-1].astype(np.uint64))
    state += np.arange(len(state), dtype=np.uint64)
    return (_scramble(state) >> np.uint64(11)) / 2.0**53


def _scramble(state: Ints) -> Ints:
    """Return the output of the SplitMix64 generator at each position ``state``."""
    bits = state * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits

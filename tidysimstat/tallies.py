"""Samples as their distinct values with counts, which is all that a rank test reads.

A tally is a `Samples` whose entries ascend strictly within each sample.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .numerics.distinct import partition
from .samples import BLOCK_VALUES, Samples, offsets_of, ranges


def tally(samples: Samples) -> Samples:
    """Return the distinct values of each sample, ascending, with their counts as weights."""
    x = np.empty(len(samples.values))
    w = None if samples.weights is None else np.empty(len(x), dtype=np.int64)
    for index, block in samples.blocks():
        at = _entries(samples, index)
        x[at] = block.x.ravel()
        if w is not None and block.w is not None:
            w[at] = block.w.ravel()
    return _merge_runs(Samples(x, samples.offsets, w))


def tally_with_places(samples: Samples) -> tuple[Samples, Ints]:
    """Return the tallies, and for each entry of ``samples`` the entry of them that counts it."""
    order = np.empty(len(samples.values), dtype=np.int64)
    for index, block in samples.blocks(ascending=False):
        within = np.argsort(block.x, axis=1)
        within += samples.offsets[index, None]
        order[_entries(samples, index)] = within.ravel()
    weights = None if samples.weights is None else samples.weights[order]
    ordered = Samples(samples.values[order], samples.offsets, weights)
    places = np.empty_like(order)
    places[order] = np.cumsum(_starts_run(ordered)) - 1
    return _merge_runs(ordered), places


def _entries(samples: Samples, index: Ints) -> Any:
    first, end = samples.offsets[index[0]], samples.offsets[index[-1] + 1]
    if end - first == len(index) * samples.sizes[index[0]]:
        return slice(first, end)
    return ranges(samples.offsets[index], samples.sizes[index])


def _starts_run(ordered: Samples) -> Any:
    new = np.ones(len(ordered.values), dtype=bool)
    np.not_equal(ordered.values[1:], ordered.values[:-1], out=new[1:])
    new[ordered.offsets[:-1][ordered.sizes > 0]] = True
    return new


def _merge_runs(ordered: Samples) -> Samples:
    new = _starts_run(ordered)
    if new.all():
        return ordered
    starts = np.flatnonzero(new)
    if ordered.weights is None:
        counts = np.diff(starts, append=len(new))
    else:
        counts = np.add.reduceat(ordered.weights, starts)
    return Samples(ordered.values[starts], np.searchsorted(starts, ordered.offsets), counts)


def counted_before(tallies: Samples) -> Ints:
    """Return for each entry how many values of its sample are smaller."""
    if tallies.weights is None:
        running = np.arange(len(tallies.values) + 1)
    else:
        running = offsets_of(tallies.weights)
    running[:-1] -= tallies.spread(running[tallies.offsets[:-1]])
    return running[:-1]


def sums_before(samples: Samples, terms: Floats, *, backwards: bool = False) -> Floats:
    """Return for each entry the sum of the ``terms`` before it in its sample, or after it."""
    # One running sum through all samples would let each one's rounding depend on the others.
    sums, step = np.empty(len(terms)), -1 if backwards else 1
    for index, block in samples.holding(terms).blocks(ascending=False):
        running = np.zeros(block.x.shape)
        np.cumsum(block.x[:, ::step][:, :-1], axis=1, out=running[:, 1:])
        sums[_entries(samples, index)] = running[:, ::step].ravel()
    return sums


def rank_scores(tallies: Samples) -> Floats:
    """Return twice the distance of each entry's midrank from the mean rank: a whole number."""
    scores = 2.0 * counted_before(tallies)
    scores -= tallies.spread(tallies.n)
    scores += 1 if tallies.weights is None else tallies.weights
    return scores


def untied_triples(tallies: Samples) -> Floats:
    """Return n^3 less the sum of the cubed counts: 12 times the midranks' sum of squares."""
    n = tallies.n.astype(float)
    if tallies.weights is None:
        return n * (n - 1) * (n + 1)
    # Factored, as the difference of cubes cancels when nearly all values are equal.
    whole = tallies.spread(n)
    return tallies.total((whole - tallies.weights) * (whole + tallies.weights))


def largest_count(tallies: Samples) -> Ints:
    """Return how often the commonest value of each sample occurs."""
    if tallies.weights is None:
        return np.minimum(tallies.sizes, 1)
    return tallies.reduce(np.maximum, tallies.weights, 0)


def side_by_side(first: Samples, second: Samples) -> Samples:
    """Return samples that hold the entries of a sample of ``first``, then those of ``second``."""
    both = Samples.join([first, second])
    mixed = both.take(np.arange(len(both)).reshape(2, -1).T.ravel())
    return Samples(mixed.values, mixed.offsets[::2], mixed.weights)


def chunks(index: Ints, sizes: Ints, limit: int = BLOCK_VALUES) -> list[Ints]:
    """Split ``index``, whose items have ``sizes``, into runs of about ``limit`` in all."""
    if len(index) == 0:
        return []
    return np.split(index, np.flatnonzero(np.diff(offsets_of(sizes)[:-1] // limit)) + 1)


def patterns(tallies: Samples, *keys: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield the samples that agree in their counts and in ``keys``, with those counts."""
    counts = tallies.frequencies
    for index in partition(tallies.sizes):
        rows = counts[tallies.offsets[index, None] + np.arange(tallies.sizes[index[0]])]
        if len(index) == 1:
            yield index, rows[0]
            continue
        table = np.ascontiguousarray(np.column_stack([*(key[index] for key in keys), rows]))
        as_bytes = table.view(f"V{table.strides[0]}").ravel()
        for same in partition(np.unique(as_bytes, return_inverse=True)[1]):
            yield index[same], rows[same[0]]

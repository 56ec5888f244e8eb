"""Two samples beside each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import strokes
from .canvas import COLOURS, INK, dots, legend, literal, make_headroom, name_axes, stroke
from .curves import Empirical, common_step, even_edges, widest_gap

KINDS = ("ecdf", "hist", "qq")


@dataclass(frozen=True)
class Pair:
    """Samples A and B. If there are ``labels``, the values are positions among them."""

    variable: str
    names: tuple[str, str]
    samples: tuple[Empirical, Empirical]
    labels: list[str] | None = None

    def draw(self, ax: Any, kind: str, first: bool) -> None:
        """Draw one of `KINDS`. Each has its legend, since the samples' names can differ."""
        getattr(self, f"_{kind}")(ax)
        legend(ax, "lower right" if kind == "ecdf" else "best")

    def _hist(self, ax: Any) -> None:
        if self.labels is None:
            step = common_step(self.samples)
            edges = even_edges(self.samples, step)
        else:
            step, edges = 1, np.arange(len(self.labels) + 1) - 0.5
        outside, apart = 0, step > 0 and np.isclose(edges[1] - edges[0], step)
        for i, (name, sample) in enumerate(zip(self.names, self.samples, strict=True)):
            counts = np.diff(sample.count_upto(edges))
            outside += sample.n - counts.sum()
            if apart:
                at = edges[:-1] + step * (0.3 + 0.4 * i)
                style = {"color": COLOURS[i], "alpha": 0.55 if i else 1.0}
                ax.bar(at, counts / sample.n, 0.4 * step, label=literal(name), **style)
            else:
                ax.stairs(counts / sample.n, edges, fill=True, color=COLOURS[i], alpha=0.15)
                ax.stairs(counts / sample.n, edges, label=literal(name), **stroke(i))
        strokes.mark_cells(ax, self.labels, step)
        strokes.mention_outside(ax, outside)
        make_headroom(ax, 2)
        name_axes(ax, self.variable, "share")

    def _ecdf(self, ax: Any) -> None:
        for i, (name, sample) in enumerate(zip(self.names, self.samples, strict=True)):
            strokes.staircase(ax, sample, label=literal(name), **stroke(i))
        gap = widest_gap(*self.samples)
        strokes.mark_gap(ax, gap, INK)
        strokes.keep_in_view(ax, self.samples, [gap])
        name_axes(ax, self.variable, "cumulative share")

    def _qq(self, ax: Any) -> None:
        levels = min(self.samples, key=lambda sample: sample.n).levels()
        a, b = (sample.ppf(levels) for sample in self.samples)
        ax.plot(b, a, **dots(0))
        strokes.diagonal(ax, a, b)
        name_axes(ax, f"quantile of {self.names[1]}", f"quantile of {self.names[0]}")

"""Verbs that compare samples."""

from collections.abc import Hashable

import pandas as pd

from .. import checks
from ..analyses.kruskal import assess as assess_kruskal
from ..analyses.ranksum import assess as assess_ranksum
from ..settings import Rng, settle
from ..tables.levels import gather_levels
from ..tables.pairs import Against, comparison_table, gather_pairs
from ..tables.schemas import TEST
from ..tables.source import Column, Source, Value

__all__ = ["kruskal", "ranksum"]

NOT_EXACT = ("auto", "asymptotic", "simulation")


def ranksum(
    data: Source,
    value: Value,
    against: Against | None = None,
    *,
    between: Column | None = None,
    reference: Hashable = None,
    weights: Column | None = None,
    alpha: float = 0.05,
    method: str = "auto",
    alternative: str = "two-sided",
    continuity: bool = False,
    n_sim: int = 9999,
    rng: Rng = 0,
    nan_policy: str = "omit",
    unit: str = "s",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test whether the values of sample A tend to be larger or smaller than those of B.

    This is the Wilcoxon-Mann-Whitney test. The statistic is the sum of A's midranks, and the
    effect size the rank-biserial correlation, P(A > B) - P(A < B). Exact p-values honour ties.

    Parameters
    ----------
    continuity : bool
        Correct the normal approximation by half a rank.

    Returns
    -------
    DataFrame
        The test table, with a row for each group and pair of samples.

    Examples
    --------
    >>> system = pd.Series([342, 448, 504, 361, 453])
    >>> model = [186, 220, 225, 456, 276, 199, 371, 426, 242, 311]
    >>> system.gof.ranksum(model)[["statistic", "method", "pvalue"]].round(4)
       statistic method  pvalue
    0       57.0  exact    0.04
    """
    settings = settle(
        alpha=alpha,
        method=method,
        alternative=alternative,
        n_sim=n_sim,
        rng=rng,
        n_jobs=n_jobs,
        progress=progress,
    )
    continuity = checks.flag("continuity", continuity)
    named = gather_pairs(
        data, value, against, between, reference, weights=weights, nan_policy=nan_policy, unit=unit
    )
    return comparison_table(
        [(named, assess_ranksum(named.pairs, settings, continuity=continuity).rows())]
    )


def kruskal(
    data: Source,
    value: Value,
    *,
    between: Column,
    weights: Column | None = None,
    alpha: float = 0.05,
    method: str = "auto",
    n_sim: int = 9999,
    rng: Rng = 0,
    nan_policy: str = "omit",
    unit: str = "s",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test whether any of several samples tends to have larger values than the others.

    This is the Kruskal-Wallis test, corrected for ties. The effect size is epsilon squared, the
    share of the ranks' variance that lies between the samples.

    Parameters
    ----------
    method : {"auto", "asymptotic", "simulation"}
        ``"asymptotic"`` is the chi-square law. ``"auto"`` takes it where it holds its level.

    Returns
    -------
    DataFrame
        The test table, with a row for each group.

    Examples
    --------
    >>> df = pd.DataFrame({"shift": np.repeat([1, 2, 3], 12), "wait": np.arange(36) % 17})
    >>> df.gof.kruskal("wait", between="shift")[["statistic", "dof", "pvalue"]].round(3)
    KRUSKAL
    """
    settings = settle(
        alpha=alpha,
        method=method,
        methods=NOT_EXACT,
        n_sim=n_sim,
        rng=rng,
        n_jobs=n_jobs,
        progress=progress,
    )
    batch, level = gather_levels(
        data, value, between, weights=weights, nan_policy=nan_policy, unit=unit
    )
    return batch.table(TEST, assess_kruskal(batch.samples, level, settings).rows())

"""Verbs that test the counts in cells."""

from typing import Any

import pandas as pd

from .. import checks
from ..analyses import goodness
from ..analyses.cell_counts import assess_counts
from ..distributions.naming import Params
from ..nulls.multinomial import STATISTICS
from ..settings import Rng, settle
from ..tables.counts import gather_counts
from ..tables.models import binning_from, gather_for, model_from
from ..tables.schemas import TEST
from ..tables.source import Column, Source, Value
from .goodness import row_name, tests_table

__all__ = ["chisq", "chisq_counts"]


def chisq(
    data: Source,
    value: Value,
    dist: Any,
    *,
    bins: Any = None,
    min_expected: float | None = None,
    statistic: str = "pearson",
    params: Params = None,
    resolution: Any = None,
    rounding: str = "nearest",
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
    """Test whether the counts in cells are those that a distribution expects.

    ``bin`` shows the cells. The effect size is Cohen's w, ``sqrt(statistic / n)``.

    Parameters
    ----------
    statistic : {"pearson", "g"}
        Pearson's chi-square statistic, or the likelihood ratio G.

    Returns
    -------
    DataFrame
        The test table, with a row for each group.

    Examples
    --------
    >>> flowers = pd.Series(["white"] * 141 + ["pink"] * 291 + ["red"] * 132)
    >>> result = flowers.gof.chisq({"white": 0.25, "pink": 0.5, "red": 0.25})
    >>> result[["statistic", "dof", "pvalue"]].round(3)
       statistic  dof  pvalue
    0      0.862  2.0    0.65
    """
    settings = settle(
        alpha=alpha, method=method, n_sim=n_sim, rng=rng, n_jobs=n_jobs, progress=progress
    )
    model = model_from(dist, params, resolution, rounding, unit)
    binning = binning_from(model, bins, min_expected, statistic, unit)
    batch = gather_for(model, data, value, weights, nan_policy, unit, binning)
    return tests_table(batch, model, ["chisq"], settings, binning)


def chisq_counts(
    data: Source,
    observed: Value,
    expected: Any = None,
    *,
    n_fitted: int = 0,
    statistic: str = "pearson",
    alpha: float = 0.05,
    method: str = "auto",
    n_sim: int = 9999,
    rng: Rng = 0,
    nan_policy: str = "omit",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test a table of counts, with a row for each cell, against expected counts or shares.

    Parameters
    ----------
    observed : column name or list of names
        The counts.
    expected : column name, Series, dict or sequence, optional
        Expected counts or probabilities, equal if omitted. A dict or Series is matched on the
        index; a sequence gives the cells of each group in the order of their rows.
    n_fitted : int
        Parameters estimated from these counts. With any, the p-value is the chi-square law's.
    statistic : {"pearson", "g"}
        Pearson's chi-square statistic, or the likelihood ratio G.

    Returns
    -------
    DataFrame
        The test table, with a row for each group.

    Examples
    --------
    >>> pd.Series([12, 5, 19, 7, 7]).gof.chisq_counts()[["statistic", "dof", "pvalue"]].round(4)
       statistic  dof  pvalue
    0       12.8  4.0  0.0123
    """
    settings = settle(
        alpha=alpha, method=method, n_sim=n_sim, rng=rng, n_jobs=n_jobs, progress=progress
    )
    checks.one_of("statistic", statistic, STATISTICS)
    n_fitted = checks.whole("n_fitted", n_fitted, 0)
    if n_fitted and method in ("exact", "simulation"):
        raise ValueError(
            f"method={method!r} would have to refit, which counts alone do not allow. "
            "Use chisq with weights= on the cells' values."
        )
    batch, shares = gather_counts(data, observed, expected, nan_policy)
    outcome = assess_counts(batch.samples, shares, batch.n_missing, n_fitted, statistic, settings)
    goodness.note_size(outcome)
    return batch.table(TEST, outcome.rows(n_fitted=n_fitted, test=row_name("chisq", statistic)))

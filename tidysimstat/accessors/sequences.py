"""Verbs about the order of values."""

from collections.abc import Iterable, Sequence

import pandas as pd

from .. import checks
from ..analyses import independence as order
from ..rows import Rows
from ..settings import Rng, settle
from ..tables.batch import gather
from ..tables.schemas import TEST
from ..tables.source import Source, Value

__all__ = ["independence"]


def independence(
    data: Source,
    value: Value,
    *,
    tests: str | Sequence[str] | None = None,
    lags: int | None = None,
    alpha: float = 0.05,
    method: str = "auto",
    n_sim: int = 9999,
    rng: Rng = 0,
    nan_policy: str = "omit",
    unit: str = "s",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Are the values, in row order, independent draws from one distribution?

    The runs tests count runs; their effect size is runs / expected - 1. Ljung and Box's Q sums
    squared autocorrelations; its effect size is the strongest of them, with its sign.

    Parameters
    ----------
    tests : str or list of str, optional
        Any of ``"runs_up_down"``, ``"runs_median"`` and ``"ljung_box"``; by default all.
    lags : int, optional
        The autocorrelations in Q. By default a fifth of the values, and 10 at most.
    method : {"auto", "asymptotic", "simulation"}
        ``"asymptotic"`` takes the textbook's normal and chi-square laws, and ``"simulation"``
        shuffles the values. ``"auto"`` is exact for the runs where it can be, and fits the law
        of Q to each sample's size and tails.

    Returns
    -------
    DataFrame
        The test table, with a row for each variable, group and test.

    Examples
    --------
    >>> waits = pd.Series([0, 2, 5, 9, 8, 11, 14, 12, 10, 7, 6, 3, 1, 4, 13, 15, 17, 16])
    >>> waits.gof.independence()[["test", "statistic", "reject"]].round(1)
               test  statistic  reject
    0  runs_up_down        6.0    True
    1   runs_median        6.0   False
    2     ljung_box       13.2    True
    """
    settings = settle(
        alpha=alpha,
        method=method,
        methods=order.METHODS,
        n_sim=n_sim,
        rng=rng,
        n_jobs=n_jobs,
        progress=progress,
    )
    names = _chosen(tests, order.TESTS)
    lags = _checked_lags(lags, names)
    batch = gather(data, value, nan_policy=nan_policy, unit=unit)
    outcomes = (order.assess(batch.samples, name, settings, lags) for name in names)
    return batch.table(TEST, Rows.join([outcome.rows() for outcome in outcomes]))


def _chosen(tests: str | Sequence[str] | None, offered: Sequence[str]) -> list[str]:
    if tests is None:
        return list(offered)
    listed = list(tests) if isinstance(tests, Iterable) and not isinstance(tests, str) else [tests]
    if not listed:
        raise ValueError(f"tests is empty. Name any of {checks.listing(offered)}.")
    return list(dict.fromkeys(checks.one_of("tests", name, offered) for name in listed))


def _checked_lags(lags: int | None, tests: Sequence[str]) -> int | None:
    if lags is None:
        return None
    if "ljung_box" not in tests:
        raise ValueError("lags belongs to 'ljung_box', which is not among tests.")
    return checks.whole("lags", lags, 1, order.MAX_LAGS, "Test the means of batches instead.")

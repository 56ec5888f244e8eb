"""Levels of the tests of arrivals, and coverage of the limits of their rate."""

from functools import partial

import numpy as np
import pandas as pd

from .cases import Case, long_frame

HOURS = 24
DAY_TESTS = ["dispersion", "same_pattern"]
RATE_TESTS = ["uniform_times", "exponential_gaps"]


def _arrivals(rng: np.random.Generator, runs: int, days: int, daily: float) -> pd.DataFrame:
    """Return a homogeneous process, drawn without the package's own generator."""
    run = np.repeat(np.arange(runs), rng.poisson(days * daily, runs))
    day, hour = rng.integers(days, size=len(run)), HOURS * rng.random(len(run))
    return pd.DataFrame({"run": run, "day": day, "hour": hour})


def _counts(rng: np.random.Generator, runs: int, *, n: int, mean: float, **options) -> pd.DataFrame:
    return long_frame(rng.poisson(mean, (runs, n))).gof.dispersion("x", by="run", **options)


def _process(
    rng: np.random.Generator,
    runs: int,
    *,
    n: int,
    daily: float,
    clock=np.positive,
    tests=DAY_TESTS + RATE_TESTS,
    **options,
) -> pd.DataFrame:
    log = _arrivals(rng, runs, n, daily)
    log["hour"] = clock(log["hour"])
    table = log.gof.poisson_process(
        "hour", by="run", day="day", homogeneous=tests != DAY_TESTS, **options
    )
    return table[table["test"].isin(tests)]


def _running(rng: np.random.Generator, runs: int, *, n: int, clock) -> pd.DataFrame:
    log = _arrivals(rng, runs, n, 20)
    log["hour"] = clock(log["day"] * HOURS + log["hour"])
    return log.gof.poisson_process(
        "hour", by="run", day_length=HOURS, homogeneous=True, resolution=1
    )


def _one_window(rng: np.random.Generator, runs: int, *, n: int, **options) -> pd.DataFrame:
    log = _arrivals(rng, runs, 1, n)
    return log.gof.poisson_process("hour", by="run", homogeneous=True, **options)


def _coverage(rng: np.random.Generator, runs: int, *, n: int, **options) -> pd.DataFrame:
    table = _arrivals(rng, runs, 5, n / 5).gof.intensity(
        "hour", by="run", day="day", days=5, window=(0, HOURS), **options
    )
    first = table.drop_duplicates("run")
    rate = n / 5 / HOURS
    missed = (rate < first["conf_low"]) | (rate > first["conf_high"])
    return pd.DataFrame({"test": "intensity", "reject": missed})


def _midday_peak(hour: pd.Series) -> pd.Series:
    return HOURS / np.pi * np.arccos(1 - 2 * hour / HOURS)


_WHOLE = {"window": (0, HOURS)}
_PROCESSES = {
    "20 a day": {"daily": 20, **_WHOLE},
    "20 a day, no window given": {"daily": 20},
    "20 a day, midday peak": {"daily": 20, "clock": _midday_peak, "tests": DAY_TESTS},
    "20 a day, hours rounded down": {"daily": 20, "clock": np.floor, "resolution": 1, **_WHOLE},
    "20 a day, nearest hour": {"daily": 20, "clock": np.round, "resolution": 1},
}
_COUNTS, _DAYS = "Dispersion of n Poisson counts", "Poisson process on n days"
_WINDOW, _RATE = "Poisson process, one window of about n arrivals", "Rate from about n arrivals"

CASES = [
    *(
        Case(_COUNTS, f"mean {mean}", n, partial(_counts, n=n, mean=mean), kind)
        for mean, kind in ((0.5, "discrete"), (3, "discrete"), (100, "continuous"))
        for n in (5, 10, 30, 100)
    ),
    *(
        Case(_DAYS, label, n, partial(_process, n=n, **options))
        for label, options in _PROCESSES.items()
        for n in (5, 10, 30)
    ),
    *(
        Case(_DAYS, f"20 a day, running clock, {label}", n, partial(_running, n=n, clock=clock))
        for label, clock in (("nearest hour", np.round), ("hours rounded up", np.ceil))
        for n in (5, 10, 30)
    ),
    *(
        Case(_DAYS, "2 a day", n, partial(_process, n=n, daily=2, days=n, **_WHOLE), "discrete")
        for n in (5, 10, 30)
    ),
    *(
        Case(
            _DAYS,
            "20 a day, rounding not declared",
            n,
            partial(_process, n=n, daily=20, clock=np.floor, tests=RATE_TESTS, **_WHOLE),
            "shown",
            runs=2000,
        )
        for n in (5, 10, 30)
    ),
    *(
        Case(_WINDOW, label, n, partial(_one_window, n=n, **options))
        for label, options in (("window given", _WHOLE), ("no window given", {}))
        for n in (10, 30, 100)
    ),
    *(
        Case(_RATE, label, n, partial(_coverage, n=n, **options), kind)
        for label, options, kind in (
            ("constant", {"estimator": "constant"}, "discrete"),
            ("first of 4 bins", {"bins": 4}, "discrete"),
            ("first spacing", {"estimator": "spacings"}, "continuous"),
        )
        for n in (10, 30, 100)
    ),
]

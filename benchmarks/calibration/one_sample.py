"""The one-sample tests on true samples of each built-in family, specified and fitted."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from .cases import Case, long_frame

RUNS = {10: 20_000, 30: 20_000, 100: 20_000, 1000: 10_000, 20_000: 3000}
TESTS = ["chisq", "ks", "ad", "cvm"]

CONTINUOUS = [
    stats.norm(10, 2),
    stats.expon(scale=5),
    stats.uniform(2, 6),
    stats.logistic(10, 2),
    stats.gumbel_r(10, 2),
    stats.lognorm(0.6, scale=5),
    stats.weibull_min(1.5, scale=5),
    stats.fisk(3, scale=5),
    stats.pareto(3, scale=5),
    stats.gamma(0.5, scale=5),
    stats.gamma(3, scale=2),
    stats.erlang(2, scale=3),
    stats.invgauss(0.5, scale=10),
    stats.beta(2, 5),
    stats.triang(0.3, 1, 9),
]
SHIFTED = [
    stats.expon(3, 5),
    stats.gamma(2, 3, 2),
    stats.weibull_min(1.5, 3, 5),
    stats.lognorm(0.6, 3, 5),
]
COUNTS = [
    stats.poisson(0.5),
    stats.poisson(4),
    stats.geom(0.3),
    stats.binom(8, 0.4),
    stats.nbinom(3, 0.4),
    stats.randint(1, 7),
    stats.bernoulli(0.3),
]
ROUNDED = [
    (stats.expon(scale=5), "nearest"),
    (stats.expon(scale=5), "up"),
    (stats.norm(10.3, 2), "nearest"),
    (stats.lognorm(0.6, scale=5), "down"),
    (stats.weibull_min(1.5, scale=5), "nearest"),
    (stats.gamma(3, scale=2), "nearest"),
    (stats.uniform(2.2, 12), "nearest"),
]
ROUND = {"nearest": np.rint, "down": np.floor, "up": np.ceil}


def name_of(truth):
    given = [f"{value:g}" for value in truth.args] + [f"{k}={v:g}" for k, v in truth.kwds.items()]
    return f"{truth.dist.name}({', '.join(given)})"


def tested(truth, dist, n, rng, runs, *, tests=TESTS, **keywords):
    """Draw and test the samples, a few million values at a time."""
    parts = []
    for start in range(0, runs, step := max(4_000_000 // n, 1)):
        values = truth.rvs((min(step, runs - start), n), random_state=rng)
        if "resolution" in keywords:
            values = ROUND[keywords["rounding"]](values)
        parts.append(long_frame(values).gof.test("x", dist, by="run", tests=tests, **keywords))
    return pd.concat(parts)


def cases_for(study, truth, dist, kind="continuous", sizes=RUNS, label=None, **keywords):
    label = label or name_of(truth)
    for n in sizes:
        run = partial(tested, truth, dist, n, **keywords)
        yield Case(study, label, n, run, kind, RUNS[n], discrete=("chisq", "g"))


def all_cases():
    for truth in CONTINUOUS:
        yield from cases_for("Specified", truth, truth)
    for truth in CONTINUOUS:
        tests = [*TESTS, "shapiro"] if truth.dist.name == "norm" else TESTS
        yield from cases_for("Fitted", truth, truth.dist.name, tests=tests)
    for truth in SHIFTED:
        yield from cases_for("Fitted with a free loc", truth, truth.dist.name, params={"loc": None})
    for truth in COUNTS:
        yield from cases_for("Counts, specified", truth, truth, "discrete")
    for truth in COUNTS[:-1]:  # a fitted Bernoulli law leaves nothing to test
        params = {"n": 8} if truth.dist.name == "binom" else None
        yield from cases_for("Counts, fitted", truth, truth.dist.name, "discrete", params=params)
    for truth, rounding in ROUNDED:
        label, step = f"{name_of(truth)}, {rounding}", {"resolution": 1, "rounding": rounding}
        tests = [*TESTS, "shapiro"] if truth.dist.name == "norm" else TESTS
        yield from cases_for("Rounded, specified", truth, truth, "discrete", label=label, **step)
        name, step = truth.dist.name, step | {"tests": tests}
        yield from cases_for("Rounded, fitted", truth, name, "discrete", label=label, **step)

    step = {"resolution": 1, "rounding": "nearest"}
    for truth, sizes, keywords in [
        (stats.poisson(0.05), (100, 1000), {}),
        (stats.randint(0, 1000), (30, 100), {}),
        (stats.norm(10.5, 0.6), (30, 100), step),
        (stats.uniform(0.5, 10), (100, 1000), step),
        (stats.expon(3.47, 2), (100, 1000), step | {"params": {"loc": None}}),
        (stats.gamma(0.1), (30, 100), {}),
        (stats.triang(0), (30, 100), {}),
        (stats.rayleigh(), (30, 100), {}),
    ]:
        label = name_of(truth) + ", rounded" * ("resolution" in keywords)
        name = truth.dist.name
        yield from cases_for(
            "Hard cases, fitted", truth, name, "discrete", sizes, label, **keywords
        )

    normal, sizes, study = CONTINUOUS[0], (30, 100, 1000), "Chi-square with other cells"
    for label, truth, dist, keywords in [
        ("norm fitted, bins=4", normal, "norm", {"bins": 4}),
        ("norm fitted, bins=[8, 10, 13]", normal, "norm", {"bins": [8, 10, 13]}),
        ("poisson fitted, bins=[0, 1, 2, 3, 4]", COUNTS[1], "poisson", {"bins": range(5)}),
        ("norm specified, bins=2", normal, normal, {"bins": 2}),
        ("norm specified, bins=4", normal, normal, {"bins": 4}),
        ("norm specified, bins=700", normal, normal, {"bins": 700}),
        ("norm specified, G", normal, normal, {"statistic": "g"}),
        ("norm fitted, G", normal, "norm", {"statistic": "g"}),
    ]:
        yield from cases_for(
            study, truth, dist, "discrete", sizes, label, tests="chisq", **keywords
        )

    study, textbook = "Textbook p-values, on request", {"method": "asymptotic"}
    for label, truth, dist, keywords in [
        ("norm fitted, bins=4", normal, "norm", {"bins": 4, "tests": "chisq"}),
        ("norm fitted", normal, "norm", {"tests": "ks"}),
        ("uniform fitted", CONTINUOUS[2], "uniform", {"tests": "chisq"}),
    ]:
        yield from cases_for(study, truth, dist, "shown", sizes, label, **keywords, **textbook)


CASES = list(all_cases())

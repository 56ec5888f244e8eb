"""Power against wrong families, beside SciPy's bootstrap on the same samples; limits of `fit`."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from .cases import Case, long_frame
from .one_sample import name_of

ALTERNATIVES = [
    (stats.gamma(8), stats.norm, None),
    (stats.t(5), stats.norm, None),
    (stats.weibull_min(1.3), stats.expon, {"loc": 0}),
    (stats.lognorm(0.8), stats.expon, {"loc": 0}),
]
FITTED = [
    (stats.norm(10, 2), {}),
    (stats.gamma(2, 0, 3), {}),
    (stats.weibull_min(1.5, 0, 5), {}),
    (stats.beta(2, 5, 0, 1), {}),
    (stats.poisson(4, 0), {}),
    (stats.gamma(2, 0, 3), {"resolution": 1}),
    (stats.gamma(2, 0, 3), {"estimator": "moments"}),
]


def power(truth, family, known, n, rng, runs):
    values = truth.rvs((runs, n), random_state=rng)
    frame = long_frame(values)
    parts = [frame.gof.test("x", family, by="run")]
    parts.append(frame.gof.ks("x", family, by="run", method="exact").assign(test="textbook ks"))
    for statistic in ("ks", "ad"):
        keywords = {"known_params": known, "statistic": statistic, "n_mc_samples": 999}
        pvalues = [stats.goodness_of_fit(family, x, **keywords, rng=rng).pvalue for x in values]
        parts.append(
            pd.DataFrame({"test": f"SciPy {statistic}", "reject": np.array(pvalues) <= 0.05})
        )
    return pd.concat(parts)


def misses(truth, keywords, n, rng, runs):
    values = truth.rvs((runs, n), random_state=rng)
    frame = long_frame(np.rint(values) if "resolution" in keywords else values)
    table = frame.gof.fit("x", truth.dist.name, by="run", **keywords)
    true = np.tile(truth.args, runs)
    missed = (true < table["conf_low"]) | (true > table["conf_high"])
    table = table.assign(test=table["parameter"], reject=missed)
    return table[table["conf_low"].notna()]


CASES = [
    *(
        Case(
            "Power: wrong families that are rejected",
            f"{name_of(truth)} as {family.name}",
            n,
            partial(power, truth, family, known, n),
            "shown",
            2000,
        )
        for truth, family, known in ALTERNATIVES
        for n in (30, 100)
    ),
    *(
        Case(
            "95% limits of fit that miss the parameter",
            ", ".join([name_of(truth), *(f"{k}={v!r}" for k, v in keywords.items())]),
            n,
            partial(misses, truth, keywords, n),
            "shown",
            10_000,
        )
        for truth, keywords in FITTED
        for n in (10, 30, 100, 1000)
    ),
]

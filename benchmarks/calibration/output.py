"""Tests of order and of generators, intervals for a mean, and verbs on many runs."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal, special

from tidysimstat import GofWarning

from .cases import Case, long_frame


def randu(rng, shape):
    """IBM's generator, from a random odd seed for each run."""
    steps = np.array([pow(65539, i, 2**31) for i in range(shape[1])])
    return (2 * rng.integers(2**30, size=(shape[0], 1)) + 1) * steps % 2**31 / 2**31


# Each model's draws and its mean.
MODELS = {
    "normal": (lambda rng, shape: rng.normal(size=shape), 0.0),
    "uniform": (lambda rng, shape: rng.random(shape), 0.5),
    "RANDU": (randu, 0.5),
    "exponential": (lambda rng, shape: rng.exponential(size=shape), 1.0),
    "lognormal": (lambda rng, shape: rng.lognormal(size=shape), np.exp(0.5)),
    "Cauchy": (lambda rng, shape: rng.standard_cauchy(shape), np.nan),
    "Poisson(2)": (lambda rng, shape: rng.poisson(2, shape), 2.0),
    "0 or 1, p = 0.3": (lambda rng, shape: rng.random(shape) < 0.3, 0.3),
    "0 or 1, p = 0.05": (lambda rng, shape: rng.random(shape) < 0.05, 0.05),
    "waits, 70% zero": (
        lambda rng, shape: rng.exponential(size=shape) * (rng.random(shape) < 0.3),
        0.3,
    ),
    "AR(1), 0.8": (
        lambda rng, shape: signal.lfilter(
            [1], [1, -0.8], rng.normal(size=shape), zi=rng.normal(0, 0.8 / 0.6, (shape[0], 1))
        )[0],
        0.0,
    ),
}
TIED = ("Poisson(2)", "0 or 1, p = 0.3", "0 or 1, p = 0.05", "waits, 70% zero")
RUNS_TESTS = ["runs_up_down", "runs_median"]
CALLS = 20
VALUES_AT_ONCE = 4 * 10**6


def sequence(verb, model, n, rng, runs, **keywords):
    draw, step = MODELS[model][0], VALUES_AT_ONCE // n
    frames = (long_frame(draw(rng, (min(step, runs - done), n))) for done in range(0, runs, step))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GofWarning)  # a constant sample has no test
        table = pd.concat(getattr(f.gof, verb)("x", by="run", **keywords) for f in frames)
    return table.dropna(subset="reject")


def interval(method, model, n, rng, runs):
    draw, mean = MODELS[model]
    n_sim = {"n_sim": 1999, "rng": rng} if method == "bootstrap" else {}
    # The groups of one call share their resamples, and so their simulation error.
    table = pd.concat(
        long_frame(draw(rng, (runs // CALLS, n))).gof.ci("x", by="run", method=method, **n_sim)
        for _ in range(CALLS)
    )
    covered = (table.conf_low <= mean) & (mean <= table.conf_high)
    return pd.DataFrame({"test": method, "reject": ~covered})


def true_best_ruled_out(count, n, rng, runs):
    """All means are equal, which is the hardest case; the first stands for the best."""
    sd = np.repeat(np.linspace(1, 3, count), n)
    frame = long_frame(rng.normal(0, sd, (runs, count * n)), plan=np.repeat(np.arange(count), n))
    table = frame.gof.best("x", between="plan", by="run")
    return pd.DataFrame({"test": "ruled_out", "reject": table.ruled_out[::count]})


def any_false_rejection(count, rng, runs):
    frame = long_frame(rng.random((runs, count))).rename(columns={"x": "pvalue"})
    return pd.concat(
        frame.gof.adjust(method, by="run")
        .groupby("run")
        .agg(reject=("reject_adj", "any"))
        .assign(test=method)
        for method in ("holm", "bonferroni", "sidak", "bh")
    )


def true_pvalues(rng, studies, count, n_sim):
    """Return each study's p-values: exact, or all from one table of ``n_sim`` replicates."""
    if n_sim is None:
        return long_frame(rng.random((studies, count))).rename(columns={"x": "pvalue"})
    statistic = np.sort(rng.random((studies, count)), axis=1)
    table = np.sort(rng.random((studies, n_sim)), axis=1)
    beyond = n_sim - np.array(
        [np.searchsorted(*pair) for pair in zip(table, statistic, strict=True)]
    )
    p = (1 + beyond) / (1 + n_sim)
    frame = long_frame(special.ndtri(statistic), pvalue=p, pvalue_se=np.sqrt(p * (1 - p) / n_sim))
    return frame.rename(columns={"x": "statistic"})


def summaries(count, n_sim, rng, runs):
    step = 10**6 // max(count, n_sim or 0)
    return verdicts_of(
        true_pvalues(rng, min(step, runs - done), count, n_sim).gof.summarize(by="run")
        for done in range(0, runs, step)
    )


def summaries_of_ks(count, n_sim, rng, runs):
    """Each study tests ``count`` samples of 10 against a fitted normal, with a table of its own."""
    return verdicts_of(
        long_frame(rng.normal(size=(count, 10)))
        .gof.ks("x", "normal", by="run", n_sim=n_sim, rng=rng)
        .gof.summarize()
        for _ in range(runs)
    )


def verdicts_of(summaries):
    table = pd.concat(summaries, ignore_index=True)
    verdicts = table.filter(like="_pvalue") <= 0.05
    verdicts["interval"] = ~table.eval("conf_low <= 0.05 <= conf_high")
    return verdicts.melt(var_name="test", value_name="reject")


def _independence():
    study = "independence"
    for n in (10, 20, 100, 500):
        for model in ("uniform", *TIED):
            tests = RUNS_TESTS if model == "uniform" else None
            run = partial(sequence, study, model, n, tests=tests)
            yield Case(study, model, n, run, "discrete")
        for model in ("normal", "uniform", "exponential", "lognormal", "Cauchy"):
            # In short series a few extreme values leave Q with a nearly discrete law.
            lumpy = n < {"exponential": 20, "lognormal": 20, "Cauchy": 500}.get(model, 0)
            run = partial(sequence, study, model, n, tests="ljung_box")
            yield Case(study, model, n, run, "discrete" if lumpy else "continuous")
        run = partial(sequence, study, "uniform", n, method="asymptotic")
        yield Case(study, 'uniform, method="asymptotic"', n, run, "shown")


def _randomness():
    study = "randomness"
    for n in (30, 150, 1000):
        counted = ["chisq", *RUNS_TESTS, "serial_2d", "serial_3d"]
        smooth = ["ks", "ljung_box"]
        if n == 1000:
            counted, smooth = RUNS_TESTS, ["chisq", *smooth, "serial_2d", "serial_3d"]
        for tests, kind in ((smooth, "continuous"), (counted, "discrete")):
            yield Case(study, "NumPy", n, partial(sequence, study, "uniform", n, tests=tests), kind)
    for n in (3000, 10_000):
        run = partial(sequence, study, "uniform", n, tests="serial_3d")
        yield Case(study, "NumPy", n, run, runs=10_000)
    for n in (1000, 3000, 10_000):
        run = partial(sequence, study, "RANDU", n, tests="serial_3d")
        yield Case(study, "RANDU (power)", n, run, "shown", 200)


def _intervals():
    study = "ci: intervals that miss"
    for n in (5, 20, 100):
        yield Case(study, "normal", n, partial(interval, "t", "normal", n))
        yield Case(study, "normal", n, partial(interval, "bootstrap", "normal", n))
        for model in ("exponential", "lognormal"):
            for method in ("t", "bootstrap"):
                promised = (model, method) == ("exponential", "bootstrap") and n >= 20
                run = partial(interval, method, model, n)
                yield Case(study, model, n, run, "continuous" if promised else "shown")
    for n in (20, 100, 1000):
        for model in ("0 or 1, p = 0.3", "0 or 1, p = 0.05"):
            yield Case(study, model, n, partial(interval, "wilson", model, n), "shown")
    run = partial(interval, "bootstrap", "exponential", 1000)
    yield Case(study, "exponential", 1000, run, runs=10_000)
    yield Case(study, "normal", 100, partial(interval, "batch_means", "normal", 100))
    for method, kind in (("t", "shown"), ("batch_means", "continuous")):
        run = partial(interval, method, "AR(1), 0.8", 2000)
        yield Case(study, "AR(1), 0.8", 2000, run, kind, 10_000)


def _across_runs():
    for count in (2, 5):
        for n in (5, 20):
            run = partial(true_best_ruled_out, count, n)
            yield Case("best", f"{count} equal means, unequal variances", n, run, "discrete", 5000)
    for count in (10, 100):
        run = partial(any_false_rejection, count)
        yield Case("adjust: any false rejection", "true runs", count, run)
    for label, n_sim in (("exact", None), ("one table of 999", 999), ("one table of 9,999", 9999)):
        run = partial(summaries, 10_000, n_sim)
        yield Case("summarize", f"p-values: {label}", 10_000, run, "discrete", 6000)
    run = partial(summaries_of_ks, 10_000, 999)
    yield Case("summarize", "KS, normal fitted, n_sim=999", 10_000, run, "shown", 500)
    for n_sim, label in ((None, "exact"), (999, "one table of 999")):
        run = partial(summaries, 100, n_sim)
        yield Case("summarize", f"p-values: {label}", 100, run, "discrete")


CASES = [*_independence(), *_randomness(), *_intervals(), *_across_runs()]

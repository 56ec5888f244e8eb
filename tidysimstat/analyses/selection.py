"""Several candidate models for each sample, ranked by AIC and each put to a test."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..distributions.cells import Binning
from ..distributions.counts import MAX_COUNT
from ..distributions.model import Model
from ..distributions.naming import read_model
from ..notes import Notes
from ..rows import Rows
from ..samples import Samples
from ..settings import Settings
from .goodness import examine

# Whole numbers with this many times a Poisson law's variance look more like rounded
# measurements than like counts.
_OVERDISPERSED = 5.0
_WIDEST_COUNTS = 100.0  # with a larger standard deviation, rounding to 1 no longer matters
_BOUNDED = 6.0  # standard deviations from end to end; a triangular law spans at most 4.9


class Candidate(NamedTuple):
    """A model, and the samples for which it runs."""

    model: Model
    suits: Bools


def suitable(samples: Samples, resolution: float | None, rounding: str) -> list[Candidate]:
    """Return the default candidates. Which of them a sample gets depends on that sample alone."""
    (low, high), x = samples.ends(), samples.values
    whole = (samples.total(x != np.rint(x)) == 0) & (samples.n > 0) & (resolution is None)
    sd = samples.mean_and_sd()[1]
    counts = whole & (low >= 0) & ~(sd > _WIDEST_COUNTS) & (high <= MAX_COUNT)
    measured = ~counts
    positive = measured & (low >= 0)
    kinds = {
        "poisson nbinom randint": counts,
        "geom": counts & (low >= 1),
        "bernoulli": counts & (high <= 1),
        "expon gamma weibull_min lognorm fisk invgauss": positive,
        "beta": positive & (high <= 1),
        "norm": measured,
        "uniform triang": measured & ~(high - low > _BOUNDED * sd),
        "logistic gumbel_r": measured & ~positive,
    }
    chosen = [
        Candidate(read_model(name, None, resolution, rounding), suits)
        for names, suits in kinds.items()
        if suits.any()
        for name in names.split()
    ]
    if (from_zero := counts & (low == 0)).any():
        chosen.append(Candidate(read_model("geom", {"loc": -1}), from_zero))
    return chosen


def rank(
    samples: Samples, candidates: Sequence[Candidate], settings: Settings, *, chosen_here: bool
) -> tuple[Rows, list[Floats]]:
    """Return a row for each sample and candidate, best first, and each candidate's parameters.

    The column ``source`` numbers the rows as they stand in the list of parameters.
    """
    parts, fits, notes = [], [], []
    for model, suits in candidates:
        index = np.flatnonzero(suits)
        found = examine(samples.take(index), model, ["ad"], settings, Binning(), likelihood=True)
        fitted, test = ~found.fitting.notes.failed, found.outcomes[0].rows().columns
        loglik = np.where(fitted, found.loglik, np.nan)
        own = Notes(len(index))
        own.text = test["note"]
        own.fail(fitted & (loglik == np.inf), "The density is infinite at one of the values.")
        loglik[loglik == np.inf] = np.nan
        n, k = samples.n[index], model.n_fitted
        columns = {
            "distribution": model.family.name,
            "n": n,
            "n_fitted": k,
            "loglik": loglik,
            "aic": 2 * k - 2 * loglik,
            "bic": k * np.log(n) - 2 * loglik,
            "statistic": test["statistic"],
            "pvalue": test["pvalue"],
            "discrete": model.family.discrete,
        }
        parts.append(Rows(index, columns))
        fits.append(np.where(fitted[:, None], found.fitting.theta, np.nan))
        notes.append(own.text)
    rows = Rows.join([*parts, Rows(np.empty(0, dtype=np.int64), {"aic": np.empty(0)})])
    rows = rows.assign(source=np.arange(len(rows)), note=np.concatenate([*notes, []]))
    # Rounded, so that equal likelihoods keep the order of the candidates in any units.
    best = np.full(len(samples), np.inf)
    np.fmin.at(best, rows.sample, rows.columns["aic"])
    excess = rows.columns["aic"] - best[rows.sample]
    order = np.lexsort((excess.round(7), rows.sample))
    rows, excess = rows.take(order), excess[order]
    odds = np.exp(-excess / 2)
    position = np.arange(len(rows)) - np.searchsorted(rows.sample, rows.sample) + 1
    rows = rows.assign(
        weight=odds / np.bincount(rows.sample, np.nan_to_num(odds))[rows.sample],
        position=np.where(np.isnan(rows.columns["aic"]), np.nan, position),
        # That a default candidate does not fit is a finding, as long as another does.
        excused=np.isfinite(best[rows.sample]) & chosen_here,
    )
    return _with_advice(rows, samples, settings.alpha, chosen_here), fits


def _with_advice(rows: Rows, samples: Samples, alpha: float, chosen_here: bool) -> Rows:
    if len(rows) == 0:
        return rows
    notes, leads = Notes(len(rows)), rows.columns["position"] == 1
    notes.text = rows.columns["note"].copy()
    pvalue = rows.columns["pvalue"]
    hopeless = np.bincount(rows.sample, pvalue > alpha)[rows.sample] == 0
    notes.add(leads & hopeless & (pvalue <= alpha), "Every candidate is rejected, this one too.")
    if chosen_here:
        mean, sd = samples.mean_and_sd()
        wide = (sd**2 > _OVERDISPERSED * mean)[rows.sample]
        notes.add(
            leads & (rows.columns["discrete"] > 0) & (wide | hopeless & (pvalue <= alpha)),
            "The values were taken for counts. If they are rounded measurements, pass resolution=.",
        )
    return rows.assign(note=notes.text)

"""``--fail-on-reject``: whether a table of tests passes as a whole."""

import math

import pandas as pd

from ..analyses.outcome import FLOOR_NOTE
from ..settings import DEFAULT_N_SIM, MAX_N_SIM
from ..tables.output import holding_failures
from .commands import Job


def check(job: Job) -> tuple[pd.DataFrame, str | None]:
    """Return the table with Holm's adjustment, and why the check fails if it does."""
    table = job.run().gof.adjust("holm")
    if len(table) == 0:
        return table, "there was nothing to test."
    # Among many tests, a simulated p-value can be unable to get below alpha / tests.
    needed = math.ceil(4 * len(table) / table["alpha"].iloc[0])
    if _stuck(table) and "n_sim" not in job.keywords:
        n_sim = min(max(needed, DEFAULT_N_SIM), MAX_N_SIM)
        with holding_failures():  # the first run has warned of them
            table = job.run(n_sim=n_sim).gof.adjust("holm")
    causes = {
        "rejected after Holm's adjustment": table["reject_adj"].sum(),
        "could not be run": table["pvalue"].isna().sum(),
        f"could not be decided without n_sim={needed}": _stuck(table),
    }
    found = [f"{count:,} of {len(table):,} tests {what}" for what, count in causes.items() if count]
    return table, "; ".join(found) + "." if found else None


def _stuck(table: pd.DataFrame) -> int:
    """Count the tests at the floor of their simulation, where no test rejects."""
    if table["reject_adj"].any():
        return 0
    at_floor = table["note"].str.contains(FLOOR_NOTE, regex=False)
    return int(at_floor.sum())

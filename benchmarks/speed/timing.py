"""Clocks, and the frames that the benchmarks share."""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import tidysimstat


def clear_caches():
    """Empty every cache of the package, so that each timed call starts cold."""
    for name, module in list(sys.modules.items()):
        if name.startswith("tidysimstat."):
            for item in list(vars(module).values()):
                if hasattr(item, "cache_clear") and not isinstance(item, type):
                    item.cache_clear()


def seconds(work, budget=3.0, most=9):
    """Return the least time of several cold calls: as many as fit the budget."""
    times = []
    while len(times) < most and sum(times) < budget:
        clear_caches()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tidysimstat.GofWarning)
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return min(times)


def runs(sizes, draw):
    """Return groups of the given sizes, end to end, as the columns ``run`` and ``x``."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return pd.DataFrame({"run": run, "x": draw(len(run))})


def show(head, rows):
    """Print a Markdown table as its rows arrive."""
    print(f"| {' | '.join(head)} |\n|{' --- |' * len(head)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def duration(value):
    return f"{value * 1000:.0f} ms" if value < 1 else f"{value:,.{1 if value < 100 else 0}f} s"

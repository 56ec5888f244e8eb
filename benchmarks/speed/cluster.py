"""100 million rows from parquet to parquet, on workers with less memory than the data."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

ROWS, FILES, GROUPS = 100_000_000, 200, 100_000
WORKERS, LIMIT_MB = 2, 1000
DIST = stats.expon(scale=2)


def main():
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    import tidysimstat.dask  # noqa: F401

    with tempfile.TemporaryDirectory() as scratch:
        folder, rng, checked, size = Path(scratch, "runs"), np.random.default_rng(0), [], 0
        folder.mkdir()
        for number in range(FILES):  # every file has rows of every group
            n = ROWS // FILES
            part = pd.DataFrame(
                {"run": rng.integers(0, GROUPS, n), "x": rng.exponential(2, n), "at": rng.random(n)}
            )
            part.to_parquet(folder / f"part.{number}.parquet")
            checked.append(part[part["run"] < 100])
            size += part.memory_usage().sum()
        cluster = LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            memory_limit=f"{LIMIT_MB}MB",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=scratch,
            silence_logs=40,
        )
        with cluster, Client(cluster):
            start = time.perf_counter()
            tests = dd.read_parquet(folder).gof.ks(["x", "at"], DIST, by="run")
            tests.to_parquet(Path(scratch, "tests"))
            tested = time.perf_counter() - start
            start = time.perf_counter()
            dd.read_parquet(folder).groupby("run").median().compute()
            median = time.perf_counter() - start
        found = pd.read_parquet(Path(scratch, "tests"))
    expected = pd.concat(checked).gof.ks(["x", "at"], DIST, by="run")
    np.testing.assert_allclose(found["statistic"][:200], expected["statistic"], rtol=1e-12)
    print(
        f"{ROWS:,} rows ({size / 1e9:.1f} GB in memory) in {GROUPS:,} groups, on {WORKERS} workers "
        f"of {LIMIT_MB:,} MB: exact KS of two columns takes {tested:.0f} s, and Dask's own "
        f"`groupby.median()` {median:.0f} s. The first 100 groups equal pandas' result.\n"
    )

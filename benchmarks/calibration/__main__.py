"""Measure how often the default tests reject true models, and write docs/calibration.md's tables.

python -m benchmarks.calibration [MODULE ...] [--match TEXT] [--share 0.1] [--write]
"""

import argparse
import re
import sys
import time
import warnings
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import tidysimstat

from .cases import BAND

MODULES = ("one_sample", "two_samples", "arrivals", "output", "power")
PAGE = Path(__file__).parents[2] / "docs" / "calibration.md"
FEWEST_TESTED = 0.05  # of the runs; fewer leave a cell empty


def measure(case, share):
    """Return a row for each test of the case. Its name alone seeds it."""
    rng = np.random.default_rng(zlib.crc32(f"{case.study} {case.label} {case.n}".encode()))
    runs = max(int(case.runs * share), 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tidysimstat.GofWarning)
        verdicts = case.run(rng, runs)
        if rates(case, verdicts, runs)["outside"].any():  # chance, or a fault? More samples tell.
            verdicts = pd.concat([verdicts, *(case.run(rng, runs) for _ in range(3))])
    return rates(case, verdicts, runs)


def rates(case, verdicts, runs):
    reject = verdicts["reject"].astype("Float64").groupby(verdicts["test"].to_numpy(), sort=False)
    rows = reject.agg(rate="mean", runs="count").astype(float).rename_axis("test").reset_index()
    rows.loc[rows["runs"] < FEWEST_TESTED * runs, "rate"] = np.nan
    low = BAND[0] * ((case.kind == "continuous") & ~rows["test"].isin(case.discrete))
    outside = (rows["rate"] < low) | (rows["rate"] > BAND[1])
    return rows.assign(
        study=case.study,
        label=case.label,
        n=case.n,
        promised=case.kind != "shown",
        outside=outside & (case.kind != "shown"),
    )


def cell(row):
    if np.isnan(row.rate):
        return "-"
    text = f"{row.rate:.3f}".removeprefix("0")
    return f"**{text}**" if row.outside else text


def study_table(rows):
    """Return a row for each case and a column for each size, with the tests side by side."""
    rows = rows.assign(text=[cell(row) for row in rows.itertuples()])
    sizes, lines = sorted(rows["n"].unique()), []
    for label, case in rows.groupby("label", sort=False):
        grid = case.pivot(index="test", columns="n", values="text")
        grid = grid.reindex(index=case["test"].unique(), columns=sizes)
        cells = [" ".join(grid[n].fillna("-")) if grid[n].notna().any() else "" for n in sizes]
        lines.append([label, ", ".join(grid.index), *cells])
    runs = rows.dropna(subset="rate").groupby("n")["runs"].agg(["min", "max"]).reindex(sizes)
    counts = [
        "" if np.isnan(a) else f"{a:,.0f}" + (f" to {b:,.0f}" if b > a else "")
        for a, b in runs.to_numpy()
    ]
    head = ["Case", "Tests", *(f"n = {n:,}" for n in sizes)]
    lines = [head, ["---"] * len(head), *lines, ["*samples*", "", *counts]]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def report(rows):
    promised = rows[rows["promised"] & rows["rate"].notna()]
    summary = f"{(~promised['outside']).sum():,} of {len(promised):,} rates are within the band."
    tables = [f"### {name}\n\n{study_table(s)}" for name, s in rows.groupby("study", sort=False)]
    return "\n\n".join([summary] * bool(len(promised)) + tables)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", default=MODULES)
    parser.add_argument("--match", default="", help="a pattern for 'study: case, n=size'")
    parser.add_argument("--share", type=float, default=1.0, help="the share of the samples to draw")
    parser.add_argument("--write", action="store_true", help="replace the tables in the manual")
    options = parser.parse_args()
    if options.write and (options.match or options.share != 1):
        parser.error("--write needs whole modules.")
    for module in options.modules:
        results = []
        for case in import_module(f".{module}", __package__).CASES:
            if re.search(options.match, name := f"{case.study}: {case.label}, n={case.n}"):
                started = time.perf_counter()
                results.append(measure(case, options.share))
                found = " ".join(f"{row.test} {cell(row)}" for row in results[-1].itertuples())
                print(f"{name}: {found} ({time.perf_counter() - started:.0f} s)", file=sys.stderr)
        if results:
            text = report(pd.concat(results))
            print(text)
        if options.write:
            start, end = f"<!-- {module} -->", f"<!-- end {module} -->"
            page = PAGE.read_text()
            before, after = page[: page.index(start)], page[page.index(end) :]
            PAGE.write_text(f"{before}{start}\n{text}\n{after}")


if __name__ == "__main__":
    main()

"""A result table as compact text: what varies in columns, what does not above, notes below."""

import json
from typing import Any

import numpy as np
import pandas as pd

from .wording import for_shell, printable

_SHOWN = [
    *("variable", "sample_a", "sample_b", "position", "distribution", "parameter", "test"),
    *("n", "n_missing", "estimate", "std_error", "conf_low", "conf_high", "n_needed"),
    *("aic", "weight", "statistic", "dof", "effect_size", "method", "pvalue", "reject"),
    *("pvalue_adj", "reject_adj", "params"),
]
_HEADLINE = ("variable", "distribution", "params", "sample_a", "sample_b")
_ESTIMATES = ("estimate", "conf_low", "conf_high")
_DIGITS = {"statistic": 5, "dof": 6, "estimate": 7}
_MOST_ROWS = 30  # on screen, when a file has them all


def report(table: pd.DataFrame, *, shortened: bool) -> str:
    """Return the table for reading. With ``shortened``, a long one shows only its start."""
    if len(table) == 0:
        return "No rows."
    keys = list(table.columns[: table.columns.get_loc("variable")])
    names = [name for name in _SHOWN if name in table and table[name].notna().any()]
    if "n_missing" in names and not table["n_missing"].any():
        names.remove("n_missing")
    same = [name for name in _HEADLINE if name in names and table[name].nunique() == 1]
    if "position" not in table and "params" in names and "params" not in same:
        names.remove("params")  # each group's own; `fit` shows them
    rows = table.head(_MOST_ROWS) if shortened else table
    columns = {key: [_plain(item) for item in rows[key]] for key in keys}
    columns |= {name: _texts(rows[name]) for name in names if name not in same}
    if "conf_low" in names:
        columns |= {name: _to_precision(rows, name) for name in _ESTIMATES}
    notes = {note: f"[{i}]" for i, note in enumerate(rows["note"].dropna().unique(), 1)}
    if notes:
        columns["note"] = [notes.get(note, "") for note in rows["note"].fillna("")]

    about = [f"{name} {_texts(table[name].dropna().head(1))[0]}" for name in same]
    lines = [", ".join(about), ""] if about else []
    lines += _aligned(columns, {name for name in columns if table[name].dtype.kind in "iuf"})
    if len(rows) < len(table):
        lines.append(f"... and {len(table) - len(rows):,} more rows")
    footer = [f"{mark} {for_shell(note)}" for note, mark in notes.items()]
    if "reject" in table and table["reject"].count():
        tested = f"{table['reject'].count():,} test{'' if table['reject'].count() == 1 else 's'}"
        footer.append(
            f"Rejected at alpha {table['alpha'].iloc[0]:g}: {table['reject'].sum():,} of {tested}."
        )
    return "\n".join([*lines, *([""] if footer else []), *footer])


def _aligned(columns: dict[str, list[str]], numeric: set[str]) -> list[str]:
    padded = []
    for name, texts in columns.items():
        cells = [printable(name), *texts]
        width = max(map(len, cells))
        padded.append([c.rjust(width) if name in numeric else c.ljust(width) for c in cells])
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def _to_precision(rows: pd.DataFrame, name: str) -> list[str]:
    """Return an estimate or its bound with enough digits to show the interval's width."""
    with np.errstate(all="ignore"):
        needed = np.log10(rows[name].abs() / (rows["conf_high"] - rows["conf_low"])) + 3
    digits = np.nan_to_num(needed.to_numpy(), posinf=0).clip(_DIGITS["estimate"], 17).astype(int)
    return ["-" if np.isnan(x) else f"{x:.{d}g}" for x, d in zip(rows[name], digits, strict=True)]


def _plain(item: Any) -> str:
    return "-" if pd.isna(item) else printable(str(item))


def _texts(column: pd.Series) -> list[str]:
    def text(item: Any) -> str:
        if pd.isna(item):
            return "-"
        if column.name == "params":
            return printable(" ".join(f"{k}={v:.5g}" for k, v in json.loads(item).items()))
        if column.dtype.kind == "b":
            return "yes" if item else "no"
        if column.name == "aic":
            return f"{item:.1f}"
        return (
            f"{item:.{_DIGITS.get(str(column.name), 3)}g}"
            if column.dtype.kind == "f"
            else _plain(item)
        )

    return [text(item) for item in column]

"""Read a parquet file, or a folder of them."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .decoding import PARQUET
from .messages import cause
from .numerals import exact_integers

SUFFIXES = (".parquet", ".parq", ".pq")
# What Hive, Spark and Arrow call the folder of a missing key.
MISSING_KEY = "__HIVE_DEFAULT_PARTITION__"
# Damaged metadata surfaces as any of these.
DAMAGE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)


def read_parquet(source: Path | bytes) -> pd.DataFrame:
    """Return the table in a parquet file, in its bytes, or in a folder of such files."""
    if isinstance(source, Path) and source.is_dir():
        table = _read_folder(source)
    else:
        table = _read_file(source, "the parquet file")
    try:
        return _to_frame(table)
    except DAMAGE as error:
        raise ValueError(f"the parquet data does not make a table ({cause(error)}).") from None


def _read_file(source: Path | bytes, what: str) -> pa.Table:
    with source.open("rb") if isinstance(source, Path) else pa.BufferReader(source) as stream:
        try:
            return pq.ParquetFile(stream).read()
        except DAMAGE as error:
            raise ValueError(f"{what} is damaged or cut short ({cause(error)}).") from None


def _read_folder(folder: Path) -> pa.Table:
    """Read part by part: Arrow's own reader drops columns that the first part lacks."""
    parts = [path.relative_to(folder) for path in folder.rglob("*") if _is_part(path, folder)]
    if not parts:
        raise ValueError("the folder holds no parquet files. Name a file inside it.")
    # part.2 comes before part.10: the order of rows matters to a series.
    parts.sort(key=lambda part: re.sub(r"\d+", lambda run: run[0].zfill(20), part.as_posix()))
    tables = [_read_file(folder / part, repr(part.as_posix())) for part in parts]
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ValueError(f"the folder's files have unlike columns ({cause(error)}).") from None
    keys = [dict(name.split("=", 1) for name in p.parent.parts if "=" in name) for p in parts]
    part_of_row = np.repeat(np.arange(len(parts)), [len(each) for each in tables])
    for name in dict.fromkeys(name for each in keys for name in each):
        if unquote(name) not in table.column_names:
            labels = [unquote(each.get(name, MISSING_KEY)) for each in keys]
            table = table.append_column(unquote(name), _key_values(labels).take(part_of_row))
    return table


def _is_part(path: Path, folder: Path) -> bool:
    names = path.relative_to(folder).parts
    if any(name.startswith((".", "_")) and "=" not in name for name in names) or not path.is_file():
        return False
    with path.open("rb") as stream:
        return path.suffix.lower() in SUFFIXES or stream.read(len(PARQUET)) == PARQUET


def _key_values(labels: list[str]) -> pa.Array:
    """Return the labels of ``key=label`` folders as numbers, if that keeps their spelling."""
    for number in (int, float):
        try:
            values = [None if label == MISSING_KEY else number(label) for label in labels]
            if all(v is None or str(v) == label for v, label in zip(values, labels, strict=True)):
                return pa.array(values)
        except (ValueError, OverflowError):
            continue
    return pa.array([None if label == MISSING_KEY else label for label in labels], pa.string())


def _to_frame(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        is_wide = column.type in (pa.int64(), pa.uint64())
        if is_wide and name in frame and frame[name].dtype == float:
            frame[name] = exact_integers(column).set_axis(frame.index)
    # An index that is named, or is not row numbers, is data.
    named = [name for name in frame.index.names if name not in (None, "__null_dask_index__")]
    is_data = bool(named) or not pd.api.types.is_integer_dtype(frame.index.dtype)
    is_copy = bool(named) and all(name in frame.columns for name in named)
    return frame.reset_index(drop=is_copy or not is_data or (frame.index.empty and not named))

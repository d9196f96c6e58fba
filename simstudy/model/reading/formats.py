"""Reading a data frame, or a file in any supported format, as a RawTable."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.errors import InputError, SimstudyError
from simstudy.model.notes import Notes
from simstudy.model.reading.raw_table import RawTable, Request, clean
from simstudy.model.reading.sheets import read_delimited, read_workbook


def read_table(data: Any, request: Request, notes: Notes, source: str = "the data") -> RawTable:
    """`source` is what messages call the data if it is not a file."""
    if isinstance(data, str | os.PathLike):
        return _read_file(Path(data).expanduser(), request, notes)
    if hasattr(data, "to_pandas"):  # Polars and Arrow
        data = data.to_pandas()
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise InputError(f"The columns of {source} do not make a table: {error}.") from error
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"Cannot read {source} from a {type(data).__name__}. Give a data frame, the path of "
            'a file, or matrices by name, as in {"y": adjacency, "x": distances}.'
        )
    return _from_frame(data, request, source)


def _read_file(path: Path, request: Request, notes: Notes) -> RawTable:
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    try:
        with path.open("rb") as file:
            start = file.read(11)
        # The first bytes say more than the extension, which people change.
        if start.startswith(b"PK\x03\x04"):
            return read_workbook(path, request)
        if start.startswith(b"PAR1"):
            return _read_parquet(path, request)
        if start == b"<stata_dta>" or path.suffix.lower() == ".dta":
            return _read_stata(path, request)
        return read_delimited(path, request, notes)
    except (SimstudyError, MemoryError):
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"{path.name} cannot be read ({reason}). "
            "Save it again as CSV, TSV, Stata, Parquet or xlsx."
        ) from error


def _read_stata(path: Path, request: Request) -> RawTable:
    with pd.read_stata(path, iterator=True) as reader:
        header = list(reader.variable_labels())
        # pandas offers no other way to learn which set of labels each column has.
        label_sets = dict(zip(header, reader._lbllist, strict=True))  # type: ignore[attr-defined]
        columns = [header[k] for k in request.positions(header)] or header[:1]
        frame = reader.read(columns=columns, convert_categoricals=False)
        words = reader.value_labels()
    frame.index += 1
    labels = {name: words.get(label_sets[name], {}) for name in columns}
    return RawTable(frame, header, path.name, decimal=request.decimal, value_labels=labels)


def _read_parquet(path: Path, request: Request) -> RawTable:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        names = file.schema_arrow.names
        header = [clean(name) for name in names]
        columns = file.read([names[k] for k in request.positions(header)] or names[:1])
    frame = columns.to_pandas(ignore_metadata=True).rename(columns=clean)
    frame.index += 1
    return RawTable(frame, header, path.name, decimal=request.decimal, likely_decimal=None)


def _from_frame(frame: pd.DataFrame, request: Request, source: str) -> RawTable:
    index = frame.index
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    header = [clean(name) for name in frame.columns]
    kept = request.positions(header)
    frame = frame.iloc[:, kept].set_axis([header[k] for k in kept], axis=1).set_axis(index)
    return RawTable(frame, header, source, decimal=request.decimal, likely_decimal=None)

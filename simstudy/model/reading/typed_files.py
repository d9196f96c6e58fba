"""Files whose columns have types: Stata, SPSS, Parquet and R."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.raw_table import RawTable, Request, clean, extra, from_frame


def read_stata(path: Path, request: Request, notes: Notes) -> RawTable:
    with pd.read_stata(path, iterator=True) as reader:
        header = list(reader.variable_labels())
        # pandas offers no other way to learn which set of labels each column has.
        label_sets = dict(zip(header, reader._lbllist, strict=True))
        frame = reader.read(columns=_wanted(header, request), convert_categoricals=False)
        words = reader.value_labels()
    labels = {name: words.get(label_sets[name], {}) for name in frame}
    return _numbered(frame, header, path, request, value_labels=labels)


def read_spss(path: Path, request: Request, notes: Notes) -> RawTable:
    """The codes that the file declares to be missing values are read as missing."""
    read = extra("pyreadstat", "spss", path).read_sav
    header = read(str(path), metadataonly=True)[1].column_names
    frame, about = read(str(path), usecols=_wanted(header, request))
    return _numbered(frame, header, path, request, value_labels=about.variable_value_labels)


def read_parquet(path: Path, request: Request, notes: Notes) -> RawTable:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        header = file.schema_arrow.names
        frame = file.read(_wanted(header, request)).to_pandas(ignore_metadata=True)
    return _numbered(frame, header, path, request, likely_decimal=None)


def read_r(path: Path, request: Request, notes: Notes) -> RawTable:
    """The one data frame that holds the requested columns."""
    frames = {k: v for k, v in _r_objects(path).items() if isinstance(v, pd.DataFrame)}
    if not frames:
        raise InputError(f"{path.name} holds no data frame. Save one, as with as.data.frame().")
    found = {name: request.found_in(list(map(clean, frame))) for name, frame in frames.items()}
    best = [name for name in frames if found[name] == max(found.values())]
    if len(best) > 1 and max(found.values()):
        raise InputError(
            f"Data frames {listing(best)} of {path.name} all hold the formula's columns. Save the "
            "one you mean with saveRDS()."
        )
    frame = frames[best[0]]
    if frame.index.dtype.kind not in "iu":  # row names, which may be ids or just row numbers
        frame = frame.rename_axis("").reset_index()
    return from_frame(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), request, path.name)


def read_r_matrix(path: Path, request: Request, square: bool, notes: Notes) -> Any:
    """The matrix of the requested name, or else the file's only object if that is a matrix."""
    objects = _r_objects(path)
    named = [value for name, value in objects.items() if request.found_in([name])]
    match named or list(objects.values()):
        case [matrix] if np.ndim(matrix) == 2 and not isinstance(matrix, pd.DataFrame):
            return matrix.to_pandas() if hasattr(matrix, "to_pandas") else matrix
    return None


def _r_objects(path: Path) -> dict[str, Any]:
    rdata = extra("rdata", "r", path)
    with path.open("rb") as file:
        workspace = file.read(2) == b"RD"
    with warnings.catch_warnings():
        # A tibble is read as the data frame that it also is.
        warnings.filterwarnings("ignore", "Missing constructor for R class .(?!integer64)")
        parsed = rdata.parser.parse_file(path, extension=".rda" if workspace else ".rds")
        content = rdata.conversion.convert(parsed)
    return dict(content) if workspace else {path.stem: content}


def _wanted(header: list[str], request: Request) -> list[str]:
    return [header[k] for k in request.positions(list(map(clean, header)))] or header[:1]


def _numbered(
    frame: pd.DataFrame, header: list[str], path: Path, request: Request, **facts: Any
) -> RawTable:
    frame = frame.rename(columns=clean).set_axis(pd.RangeIndex(1, len(frame) + 1))
    table = RawTable(frame, list(map(clean, header)), path.name, decimal=request.decimal)
    return replace(table, **facts)

"""Files whose columns have types: Stata, SPSS and Parquet."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import InputError
from simstudy.model.notes import Notes
from simstudy.model.reading.archives import expansion_limit
from simstudy.model.reading.raw_table import RawTable, Request, clean, extra

# Sorted pairs with a 0/1 outcome shrink far more in Parquet than text does in a zip.
SMALL_PARQUET = 1_000_000_000
_SPSS_WEIGHT = slice(76, 80)  # the header's bytes that number the variable of WEIGHT BY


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
    with path.open("rb") as file:
        if any(file.read(_SPSS_WEIGHT.stop)[_SPSS_WEIGHT]):
            notes.warn(
                f"{path.name} asks for its rows to be weighted. Weights are not supported, so "
                "every row counts once."
            )
    header = read(str(path), metadataonly=True)[1].column_names
    frame, about = read(str(path), usecols=_wanted(header, request))
    return _numbered(frame, header, path, request, value_labels=about.variable_value_labels)


def read_parquet(path: Path, request: Request, notes: Notes) -> RawTable:
    """The index that pandas saved is restored, even if it is a range and so has no column."""
    from pyarrow.parquet import read_schema

    schema = read_schema(path)
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in index if isinstance(name, str)]
    nested = [field.name for field in schema if pa.types.is_nested(field.type)]
    if used := [name for name in nested if request.found_in([clean(name)])]:
        raise InputError(
            f"Column {used[0]!r} of {path.name} has more than one value to a row. Make each of "
            "its parts a column of its own."
        )
    flat = [name for name in schema.names if name not in nested]
    names = list(dict.fromkeys([*_wanted(flat, request), *stored]))
    table = _within_limit(path, names)
    frame, labels = table.to_pandas(ignore_metadata=True), None
    match index:
        case [{"kind": "range", "name": name, "start": start, "stop": stop, "step": step}]:
            # A range is stale if another program has since removed rows.
            if len(range(start, stop, step)) == len(frame) and (name or (start, step) != (0, 1)):
                labels = pd.RangeIndex(start, stop, step, name=name)
        case [str(name)]:
            unnamed = name == "__index_level_0__"
            labels = pd.Index(frame.pop(name)).rename(None) if unnamed else pd.Index(frame[name])
    header = [name for name in schema.names if name != "__index_level_0__"]
    if labels is not None and labels.name is not None and labels.name not in header:
        frame[labels.name], header = labels, [*header, labels.name]
    return _numbered(frame, header, path, request, likely_decimal=None, row_labels=labels)


def _within_limit(path: Path, names: list[str]) -> pa.Table:
    """Those columns. Their size is counted before they are expanded."""
    from pyarrow.parquet import ParquetFile, read_metadata

    limit, about = expansion_limit(path, SMALL_PARQUET), read_metadata(path)

    def check(size: int) -> None:
        if size > limit:
            raise InputError(
                f"The columns needed from {path.name} expand to over {limit / 1e6:,.0f} MB, the "
                "limit for a Parquet file of its size. Save only the rows that you need, or read "
                "it yourself and give the data frame."
            )

    places = [k for k in range(about.num_columns) if about.schema.column(k).path in names]
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [(group.column(k), about.schema.column(k)) for group in groups for k in places]
    check(sum(max(c.total_uncompressed_size, c.num_values * max(8, s.length)) for c, s in chunks))
    # One long text may stand for every row, so repeated texts stay in their dictionary for now.
    coded = {s.path for c, s in chunks if c.physical_type == "BYTE_ARRAY" and c.has_dictionary_page}
    size, batches = 0, []
    with ParquetFile(path, read_dictionary=list(coded)) as file:
        for batch in file.iter_batches(columns=names):
            check(size := size + sum(map(_expanded_bytes, batch.columns)))
            batches.append(batch)
    schema = about.schema.to_arrow_schema()
    declared = pa.schema([schema.field(name) for name in names])
    return pa.Table.from_batches(batches).cast(declared) if batches else declared.empty_table()


def _expanded_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return int(pc.sum(lengths).as_py() or 0) + 4 * len(column)


def _wanted(header: list[str], request: Request) -> list[str]:
    return [header[k] for k in request.positions(list(map(clean, header)))] or header[:1]


def _numbered(
    frame: pd.DataFrame, header: list[str], path: Path, request: Request, **facts: Any
) -> RawTable:
    frame = frame.rename(columns=clean).set_axis(pd.RangeIndex(1, len(frame) + 1))
    table = RawTable(frame, list(map(clean, header)), path.name, decimal=request.decimal)
    return replace(table, **facts)

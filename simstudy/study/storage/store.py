"""The folder of results: Parquet chunks that are written once and never changed.

A chunk's name ends in the digest of its bytes, so any damage shows. docs/results.md has the format.
"""

import errno
import json
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.errors import InputError, SimstudyError, SimstudyWarning
from simstudy.files import UNFINISHED, UNSUPPORTED, as_path, cannot_write, write_if_changed
from simstudy.study.definition.replication import Row
from simstudy.study.storage.numerics import digest
from simstudy.study.storage.spans import Chunk, Span

_TYPES = {int: pa.int64(), str: pa.string(), float: pa.float64(), bool: pa.bool_()}
SCHEMA = pa.schema({name: _TYPES[kind] for name, kind in Row.__annotations__.items()})


def folder_named(directory: str | PathLike[str]) -> Path:
    if not isinstance(directory, str | PathLike):
        raise InputError(f"A folder of results is given by its path, not as {directory!r}.")
    return as_path(directory).absolute()


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold the folder for one run. The system releases the lock however the run ends."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(directory, error) from error
    # filelock's own fallback is a marker file, which a killed job could leave in the way.
    lock = filelock.FileLock(directory / ".lock", fallback_to_soft=False)
    with ExitStack() as stack:
        try:
            stack.enter_context(lock.acquire(blocking=False))
        except filelock.Timeout as error:
            raise SimstudyError(
                f"Another run is writing to {directory}. Wait for it, or choose another output_dir."
            ) from error
        except OSError as error:
            if error.errno not in {errno.ENOLCK, *UNSUPPORTED}:
                raise cannot_write(directory, error) from error
            warnings.warn(
                f"The file system of {directory} has no locks, so this run goes on without one. "
                "Start no other run in that folder until it ends.",
                SimstudyWarning,
                stacklevel=2,
            )
        else:  # without the lock, these could be what another run is writing now
            for leftover in directory.glob(f"chunks/*/.*{UNFINISHED}"):
                leftover.unlink()
        yield


def write_chunk(directory: Path, chunk: Chunk) -> None:
    span = chunk.span
    contents = {"start": span.start, "stop": span.stop, "estimators": span.estimators}
    schema = SCHEMA.with_metadata({"simstudy": json.dumps(contents)})
    table = pa.table([list(column) for column in zip(*chunk.rows, strict=True)], schema=schema)
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer)
    content = buffer.getvalue().to_pybytes()
    name = f"{span.start:07d}-{span.stop:07d}-{digest(content)}.parquet"
    write_if_changed(directory / "chunks" / span.key / name, content)


def stored_spans(directory: Path, key: str, repair: bool = False) -> Iterator[Span]:
    """What the sound chunks of one design hold. `repair` deletes the others."""
    for path, file in _chunks(directory, key):
        if file is not None:
            contents = json.loads(file.metadata.metadata[b"simstudy"])
            yield Span(key, contents["start"], contents["stop"], tuple(contents["estimators"]))
        elif repair:
            _warn_damaged(path, "is computed again")
            path.unlink()


def read_rows(directory: Path, key: str) -> pa.Table:
    """Every sound row of one design, whichever study it was computed for."""
    tables = [SCHEMA.empty_table()]
    for path, file in _chunks(directory, key):
        if file is None:
            _warn_damaged(path, "is left out until the study is run again")
        else:
            tables.append(_with_every_column(file.read(use_threads=False)))
    return pa.concat_tables(tables)


def _with_every_column(table: pa.Table) -> pa.Table:
    """A chunk of an earlier format, with the columns that it lacks at their defaults."""
    for column in SCHEMA:
        if column.name not in table.column_names:
            default = pa.scalar(Row._field_defaults[column.name], column.type)
            table = table.append_column(column, pa.repeat(default, len(table)))
    return table


def _chunks(directory: Path, key: str) -> Iterator[tuple[Path, pq.ParquetFile | None]]:
    for path in sorted((directory / "chunks" / key).glob("[0-9]*.parquet")):
        content = path.read_bytes()
        sound = path.stem.endswith(digest(content))
        yield path, pq.ParquetFile(pa.BufferReader(content)) if sound else None


def _warn_damaged(path: Path, remedy: str) -> None:
    warnings.warn(f"{path} is damaged, and {remedy}.", SimstudyWarning, stacklevel=2)

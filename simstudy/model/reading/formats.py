"""Reading an object, or a file in any supported format, as a RawTable or as a matrix."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simstudy.errors import InputError, SimstudyError, SimstudyWarning
from simstudy.files import as_path
from simstudy.model.notes import Notes
from simstudy.model.reading import graphs, matrix_files, r_files, sheets, typed_files
from simstudy.model.reading.archives import ZIP, expanded, first_bytes
from simstudy.model.reading.raw_table import RawTable, Request, from_frame


class Format(NamedTuple):
    """A file is in the format if it starts with one of the `marks`, or else has such a suffix."""

    marks: tuple[bytes, ...]
    suffixes: tuple[str, ...]
    table: Callable[[Path, Request, Notes], RawTable]
    matrices: Callable[[Path, Request, bool, Notes], dict[str, Any]] | None = None


_NOT_ABOUT_THE_FILE = (
    SimstudyWarning,
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)
TEXT = Format((), (), sheets.read_delimited, matrix_files.read_text_matrix)
FORMATS = (
    Format((ZIP,), (), sheets.read_workbook, matrix_files.read_sheet_matrix),
    Format((b"PAR1",), (), typed_files.read_parquet),
    Format((b"<stata_dta>",), (".dta",), typed_files.read_stata),
    Format((b"$FL2", b"$FL3"), (), typed_files.read_spss),
    Format(
        (b"X\n\x00", b"RDX2\n", b"RDX3\n"),
        (".rds", ".rda", ".rdata"),
        r_files.read_r,
        r_files.read_r_matrices,
    ),
    Format((b"<graphml",), (".graphml",), graphs.read_graphml),
    Format((b"graph [",), (".gml",), graphs.read_gml),
    Format((b"*Vertices", b"*vertices", b"*Network"), (".net", ".paj"), graphs.read_pajek),
)


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def read_table(data: Any, request: Request, notes: Notes, source: str = "the data") -> RawTable:
    """`source` is what messages call the data if it is not a file."""
    if is_path(data):
        with _opened(data, notes) as (path, form):
            return form.table(path, request, notes)
    if graphs.is_graph(data):
        return graphs.read_object(data, request, notes)
    if hasattr(data, "to_pandas"):  # Polars and Arrow
        data = data.to_pandas()
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise InputError(f"The columns of {source} do not make a table: {error}.") from error
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"Cannot read {source} from a {type(data).__name__}. Give a data frame, a networkx "
            'graph, the path of a file, or matrices by name, as in {"y": links, "x": distances}.'
        )
    return from_frame(data, request, source)


def read_matrices(file: Any, request: Request, square: bool, notes: Notes) -> dict[str, Any]:
    """Arrays, or frames labelled by id, under the requested names. A lone one takes the first.

    There are none if the file holds something else.
    """
    with _opened(file, notes) as (path, form):
        return form.matrices(path, request, square, notes) if form.matrices else {}


@contextmanager
def _opened(file: Any, notes: Notes) -> Iterator[tuple[Path, Format]]:
    given = as_path(file)
    if not given.is_file():
        raise InputError(f"There is no file {str(given)!r}.")
    try:
        with _library_warnings(given.name, notes), expanded(given) as path:
            # The first bytes say more than the suffix, which people change.
            start = first_bytes(path)
            marked = [form for form in FORMATS if start.startswith(form.marks)]
            named = [form for form in FORMATS if path.suffix.lower() in form.suffixes]
            yield path, [*marked, *named, TEXT][0]
    except (SimstudyError, MemoryError):
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{given.name} cannot be read ({reason}). Save it again, or as CSV."
        ) from error


@contextmanager
def _library_warnings(source: str, notes: Notes) -> Iterator[None]:
    """What a library says of the file goes among the notes, where no filter can hide it."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    finally:
        for one in caught:
            if issubclass(one.category, _NOT_ABOUT_THE_FILE):
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
            else:
                said = " ".join(str(one.message).split()).rstrip(".")
                notes.warn(f"The library that read {source} gave a warning: {said}.")

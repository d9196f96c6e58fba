"""Text files and worksheets: grids of cells in which the header has first to be found."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.encoding import detect_encoding
from simstudy.model.reading.numerals import likely_decimal
from simstudy.model.reading.raw_table import RawTable, Request, clean

Row = tuple[int, list[str]]  # its number in the file, and its cells

_DELIMITERS = ",\t;| "
_PREVIEW = 200  # the header must be among this many rows
_CHUNK = 50_000  # rows held as Python strings at a time


def read_delimited(path: Path, request: Request, notes: Notes) -> RawTable:
    """A text file, split at whichever delimiter shows most of the requested columns."""
    encoding = request.encoding or detect_encoding(path, notes)
    try:
        with path.open(encoding=encoding, newline="") as file:
            preview = list(islice(file, _PREVIEW))
            delimiter = max(_DELIMITERS, key=lambda d: _fitness(preview, d, request))
            rows = _split(chain(preview, file), delimiter, path.name)
            return _table(rows, request, path.name, "line", delimiter)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path.name} cannot be read as {encoding} ({error}). "
            'Name its encoding, as in encoding="cp1252", or save it as UTF-8.'
        ) from error


def read_workbook(path: Path, request: Request) -> RawTable:
    """The one worksheet that holds the requested columns."""
    import openpyxl

    with path.open("rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets

        def rows(k: int) -> Iterator[Row]:
            sheets[k].reset_dimensions()  # some programs record a wrong size
            for number, values in enumerate(sheets[k].values, 1):
                cells = ["" if value is None else str(value) for value in values]
                if "".join(cells).strip():
                    yield number, cells

        found = [_header(list(islice(rows(k), _PREVIEW)), request)[0] for k in range(len(sheets))]
        best = [k for k, count in enumerate(found) if count == max(found)]
        if len(best) > 1 and max(found):
            raise InputError(
                f"Sheets {listing(repr(sheets[k].title) for k in best)} of {path.name} all hold "
                "the formula's columns. Save the one you mean as a file of its own."
            )
        return _table(rows(best[0]), request, path.name, "row", delimiter="")


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            swallowed = reader.line_num > number and any(
                "\n" in cell.replace("\r", "\n") and cell.count(delimiter) >= max(len(cells) - 1, 1)
                for cell in cells
            )
            if swallowed and delimiter != " ":
                raise csv.Error("a quoted cell runs on over the next rows")
            if "".join(cells).strip(" \t\xa0\x1a"):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Line {number} of {source} cannot be read: {error}. Look for an unclosed quote."
        ) from error


def _fitness(lines: list[str], delimiter: str, request: Request) -> tuple[int, bool]:
    rows: list[Row] = []
    with suppress(InputError):  # judged on the rows before a fault, which the full reading reports
        rows.extend(_split(lines, delimiter, ""))
    return _header(rows, request)[0], _usual_width(rows) > 1


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0


def _header(rows: list[Row], request: Request) -> tuple[int, int]:
    """How many requested columns the likeliest header names, and its position."""
    width = _usual_width(rows)
    scores = [
        (request.found_in([clean(cell) for cell in cells]), len(cells) == width, -position)
        for position, (_, cells) in enumerate(rows)
    ]
    found, _, position = max(scores, default=(0, False, 0))
    return found, -position


def _table(
    rows: Iterator[Row], request: Request, source: str, word: str, delimiter: str
) -> RawTable:
    preview = list(islice(rows, _PREVIEW))
    if not preview:
        raise InputError(f"{source} is empty.")
    start = _header(preview, request)[1]
    header = [clean(cell) for cell in preview[start][1]]
    while header and not header[-1]:
        header.pop()
    width, kept = len(header), request.positions(header)

    def select(row: Row) -> list[str]:
        number, cells = row
        # Cells of a worksheet cannot slip sideways, as those of a line can.
        if delimiter and kept and (len(cells) < width or "".join(cells[width:]).strip()):
            raise InputError(
                f"Line {number} of {source} has {counted(len(cells), 'cell')} and the header has "
                f"{width}: {delimiter.join(cells)[:60]!r}. Remove the line if it is a note, or put "
                f"quotes around cells that hold {delimiter!r}."
            )
        return [cells[k] if k < len(cells) else "" for k in kept]

    body, chunks = chain(preview[start + 1 :], rows), []
    while chunk := list(islice(body, _CHUNK)):
        numbers = [number for number, _ in chunk]
        chunks.append(pd.DataFrame(map(select, chunk), index=numbers, dtype="string[pyarrow]"))
    names = [header[k] for k in kept]
    frame = pd.concat(chunks).set_axis(names, axis=1) if chunks else pd.DataFrame()
    cells = {cell for _, row in preview[start + 1 :] for cell in row}
    return RawTable(
        frame,
        header,
        source,
        row_word=word,
        typed=False,
        decimal=request.decimal,
        likely_decimal=likely_decimal(cells, delimiter),
    )

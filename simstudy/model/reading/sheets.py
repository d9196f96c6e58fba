"""Text files and worksheets: grids of cells in which the header has first to be found."""

import csv
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.encoding import detect_encoding
from simstudy.model.reading.numerals import MISSING, is_word, likely_decimal, looks_numeric
from simstudy.model.reading.raw_table import RawTable, Request, clean

Row = tuple[int, list[str]]  # its number in the file, and its cells

_DELIMITERS = ",\t;| "
_PREVIEW = 200  # the header must be among this many rows
# A formula whose value is empty text has the type "str", and is computed.
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')
_CHUNK = 50_000  # rows held as Python strings at a time


def read_delimited(path: Path, request: Request, notes: Notes) -> RawTable:
    with text_rows(path, request, notes) as (rows, delimiter):
        return _table(rows, request, path.name, delimiter, notes)


def read_workbook(path: Path, request: Request, notes: Notes) -> RawTable:
    with worksheet_rows(path, request, notes) as rows:
        return _table(rows, request, path.name, "", notes)


@contextmanager
def text_rows(path: Path, request: Request, notes: Notes) -> Iterator[tuple[Iterator[Row], str]]:
    """A text file, split at whichever delimiter shows most of the requested columns."""
    encoding = request.encoding or detect_encoding(path, notes)
    try:
        with path.open(encoding=encoding, newline="") as file:
            preview = list(islice(file, _PREVIEW))
            delimiter = max(_DELIMITERS, key=lambda d: _delimiter_score(preview, d, request))
            yield _split(chain(preview, file), delimiter, path.name), delimiter
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path.name} cannot be read as {encoding} ({error}). Name its encoding, as in ",
            {"encoding": "cp1252"},
            ", or save it as UTF-8.",
        ) from error


@contextmanager
def worksheet_rows(path: Path, request: Request, notes: Notes) -> Iterator[Iterator[Row]]:
    """The one worksheet that holds the requested columns."""
    import openpyxl

    _warn_of_uncomputed_formulas(path, notes)
    with path.open("rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets

        def rows(k: int) -> Iterator[Row]:
            sheets[k].reset_dimensions()  # some programs record a wrong size
            for number, values in enumerate(sheets[k].values, 1):
                cells = ["" if value is None else str(value) for value in values]
                if "".join(cells).strip():
                    yield number, cells

        previews = {k: top for k in range(len(sheets)) if (top := list(islice(rows(k), _PREVIEW)))}
        found = {k: _header(preview, request)[0] for k, preview in previews.items()}
        best = [k for k, count in found.items() if count == max(found.values())] or [0]
        if len(best) > 1:
            raise InputError(
                f"Sheets {listing(repr(sheets[k].title) for k in best)} of {path.name} "
                f"{'all hold' if found[best[0]] else 'have no header with'} the formula's columns. "
                "Save the one you mean as a file of its own."
            )
        yield rows(best[0])


def _warn_of_uncomputed_formulas(path: Path, notes: Notes) -> None:
    """A program that writes a formula need not store its value, and openpyxl then sees a blank."""
    with zipfile.ZipFile(path) as book:
        sheets = (name for name in book.namelist() if name.startswith("xl/worksheets/"))
        if any(_UNCOMPUTED.search(book.read(name)) for name in sheets):
            notes.warn(
                f"Some formulas in {path.name} have no stored value, and count as empty cells. "
                "Open the file in a spreadsheet and save it again."
            )


def without_preamble(rows: list[Row], source: str, notes: Notes) -> list[Row]:
    """The rows after any opening comments, which start with # or %, and any titles."""
    width = _usual_width(rows)
    for position, (number, (first, *others)) in enumerate(rows):
        comment = first.startswith(("#", "%")) and first.lower() not in MISSING
        title = is_word(first) and not any(others) and len(others) + 1 < width
        if not (comment or title or first == "sep="):
            return rows[position:]
        if title and not comment:
            notes.add(f"Line {number} of {source} was skipped as a title: {first!r}.")
        if len(others) + 1 == width and re.match(r"[#%]\w", first):
            notes.warn(
                f"Line {number} of {source} starts with {first!r} and was skipped as a comment. "
                "If it is data, add a header."
            )
    return []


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


def _delimiter_score(lines: list[str], delimiter: str, request: Request) -> tuple[int, bool, bool]:
    rows: list[Row] = []
    with suppress(InputError):  # judged on the rows before a fault, which the full reading reports
        rows.extend(_split(lines, delimiter, ""))
    width = _usual_width(rows)
    # Without a header to go by, a decimal comma must not pass for the delimiter.
    whole = not any(re.search(r"\d[;\t]", cell) for _, cells in rows[-1:] for cell in cells)
    return _header(rows, request)[0], width > 1, whole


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


def _named_columns(
    preview: list[Row], request: Request, source: str, notes: Notes
) -> tuple[list[str], list[Row]]:
    """The columns' names, and the rows of the preview that hold data."""
    found, start = _header(preview, request)
    if not found and any(re.fullmatch(r"[Vv]\d+", name) for name in request.columns):
        body = without_preamble(preview, source, notes)
        _check_no_header(body, source, notes)
        return [f"V{k + 1}" for k in range(_usual_width(body))], body
    header, body = [clean(cell) for cell in preview[start][1]], preview[start + 1 :]
    # R's write.table starts each row with its name, for which the header has no cell.
    longer = all(len(cells) == len(header) + 1 for _, cells in body)
    distinct = len({cells[0] for _, cells in body}) == len(body) > 1
    if longer and distinct and any(cells[-1].strip() for _, cells in body):
        header.insert(0, "")
    while header and not header[-1]:
        header.pop()
    return header, body


def _check_no_header(rows: list[Row], source: str, notes: Notes) -> None:
    """A header that is taken for data would add a link between two agents that do not exist."""
    if len(rows) < 2:
        return
    (number, first), *rest = rows
    below = [set(column) for column in zip(*(cells for _, cells in rest), strict=False)]
    if any(
        is_word(cell) and all(map(looks_numeric, column))
        for cell, column in zip(first, below, strict=False)
    ):
        raise InputError(
            f"Line {number} of {source} is a header, so use its names, not V1 and V2: "
            f"{listing(first)}."
        )
    if not any(map(looks_numeric, first)) and not set(first) & set().union(*below):
        notes.warn(
            f"Line {number} of {source} was read as data: {listing(first)}. If it is a header, "
            "use those names."
        )


def _table(
    rows: Iterator[Row], request: Request, source: str, delimiter: str, notes: Notes
) -> RawTable:
    preview = list(islice(rows, _PREVIEW))
    if not preview:
        raise InputError(f"{source} is empty.")
    header, preview = _named_columns(preview, request, source, notes)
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

    body, chunks = chain(preview, rows), []
    while chunk := list(islice(body, _CHUNK)):
        numbers = [number for number, _ in chunk]
        chunks.append(pd.DataFrame(map(select, chunk), index=numbers, dtype="string[pyarrow]"))
    names = [header[k] for k in kept]
    frame = pd.concat(chunks).set_axis(names, axis=1) if chunks else pd.DataFrame()
    cells = {cell for _, row in preview for cell in row}
    return RawTable(
        frame,
        header,
        source,
        row_word="line" if delimiter else "row",
        typed=False,
        decimal=request.decimal,
        likely_decimal=likely_decimal(cells, delimiter),
    )

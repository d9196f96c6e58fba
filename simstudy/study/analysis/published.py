"""Reading a table of published values, as a spreadsheet saves it."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias
from zipfile import BadZipFile

import pandas as pd

from simstudy.errors import InputError
from simstudy.files import as_path
from simstudy.resources import bundled
from simstudy.study.analysis.measures import RATES

Published: TypeAlias = str | PathLike[str] | pd.DataFrame

REQUIRED = ("estimator", "measure", "published", "replications")
_KNOWN = (*REQUIRED, "level", "term", "design", "exhibit")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?%?")
_THOUSANDS = re.compile(r"(?<=[0-9])[,.'’\s](?=[0-9]{3}(?![0-9]))")


@dataclass(frozen=True)
class PublishedTable:
    """`rows` is text, but for `replications` and `level`. Its index is the number of a row."""

    rows: pd.DataFrame
    source: str

    def row_name(self, number: int) -> str:
        """For example 'Row 3 of paper.csv (estimator=mle, measure=bias)'."""
        row = self.rows.loc[number].drop(["published", "replications"]).dropna()
        given = ", ".join(f"{name}={value}" for name, value in row.items() if value != "")
        return f"Row {number} of {self.source} ({given})"


def read_published(published: Published) -> PublishedTable:
    if isinstance(published, pd.DataFrame):
        frame = published.reset_index() if any(published.index.names) else published
        cells = [frame.columns, *frame.astype(object).to_numpy()]
        lines, source, first = [list(map(_text, line)) for line in cells], "the data frame", 0
    elif isinstance(published, str | PathLike):
        path = _found(as_path(published))
        lines, source, first = _lines(path), path.name, 1
    else:
        raise InputError(f"published must be a file's path or a data frame, not {published!r}.")
    padded = pd.DataFrame(zip_longest(*lines, fillvalue=""), dtype=object).T
    rows = _with_headings(padded.set_axis(padded.index + first), source)
    as_written = PublishedTable(rows, source)
    numbers = []
    for number, row in rows.iterrows():
        try:
            numbers.append(_numbers(row))
        except InputError as error:
            raise InputError(f"{as_written.row_name(number)}: {error}") from None
    return PublishedTable(rows.assign(**pd.DataFrame(numbers, rows.index)), source)


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def as_decimal(text: str) -> Decimal | None:
    """The number with the digits that it was written with. It may have a decimal comma or a %."""
    text = re.sub(r"\s", "", re.sub("[−–‐]", "-", text)).replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return None
    return Decimal(text.removesuffix("%")).scaleb(-2 * text.endswith("%"))


def _found(path: Path) -> Path:
    """The file itself, or the one of simstudy's own that a shipped study names."""
    shipped = bundled("replication") / path.name
    if not path.exists() and path.parent == Path("replication") and shipped.is_file():
        return shipped
    if not path.is_file():
        where = "" if path.is_absolute() else f" A relative path starts from {Path.cwd()}."
        raise InputError(f"There is no file of published values at {path}.{where}")
    return path


def _lines(path: Path) -> list[list[str]]:
    try:
        content = path.read_bytes()
        return _workbook_lines(content) if content.startswith(b"PK") else _text_lines(content)
    except (OSError, ValueError, KeyError, csv.Error, BadZipFile) as error:
        raise InputError(f"{path} cannot be read ({error}). Save it as CSV or xlsx.") from error


def _text_lines(content: bytes) -> list[list[str]]:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    heading = next((line for line in text.splitlines() if "measure" in line.lower()), "")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=heading.count))
    return [list(map(_text, line)) for line in reader]


def _workbook_lines(content: bytes) -> list[list[str]]:
    """The first sheet, with the zeros that a cell's format adds, as they give its rounding."""
    from openpyxl import load_workbook

    def shown(cell: Any) -> str:
        form = re.search(r"0\.(0+)(%?)(?![0E#])", cell.number_format or "")
        number = as_decimal(text := _text(cell.value))
        if form is None or number is None or isinstance(cell.value, str):
            return text
        return f"{number:.{max(len(form[1]) + 2 * len(form[2]), decimals(f'{number:f}'))}f}"

    sheet = load_workbook(io.BytesIO(content), data_only=True).worksheets[0]
    return [list(map(shown, line)) for line in sheet.iter_rows()]


def _text(cell: Any) -> str:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return str(float(f"{cell:.15g}")) if isinstance(cell, float) else str(cell).strip()


def _with_headings(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    """The rows under the line of headings, without the empty rows and columns of a spreadsheet."""
    cells = cells.loc[(cells != "").any(axis=1), (cells != "").any(axis=0)]
    is_heading = cells.map(lambda text: text.lower() in REQUIRED).sum(axis=1)
    top = is_heading.idxmax() if len(cells) else None
    names = [] if top is None else [n.lower() if n.lower() in _KNOWN else n for n in cells.loc[top]]
    if absent := [name for name in REQUIRED if name not in names]:
        raise InputError(
            f"{source} has no column {', '.join(absent)}. Published values need the columns "
            f"{', '.join(REQUIRED)}. It has: {', '.join(filter(None, names)) or 'none'}."
        )
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(f"{source} has {count} columns called {name}. Keep one.")
    rows = cells[cells.index > top].set_axis(names, axis=1)
    if rows.empty:
        raise InputError(f"{source} has headings, but no published values under them.")
    if not names[-1] and (rows.iloc[:, -1] != "").any():
        raise InputError(
            f"{source} has values beyond its last heading. Name that column, and put quotes "
            "around any number that has a comma."
        )
    return rows.drop(columns="", errors="ignore")


def _numbers(row: pd.Series) -> dict[str, Any]:
    for name in ("estimator", "measure"):
        if not row[name]:
            raise InputError(f"its {name} is empty. Give one in every row, or delete the row.")
    value = as_decimal(row["published"])
    if value is None:
        raise InputError(
            f"published is {row['published']!r}. Give one number as the paper prints it, "
            "or delete the row."
        )
    if row["measure"].lower() in RATES and not 0 <= value <= 1:
        raise InputError(f"{value} is not between 0 and 1. Write a rate as 0.945 or as 94.5%.")
    count = as_decimal(_THOUSANDS.sub("", row["replications"]))
    if count is None or count < 2 or count != int(count):
        raise InputError(
            f"replications is {row['replications']!r}. Give the paper's number of them, as in 1000."
        )
    numbers: dict[str, Any] = {"published": f"{value:f}", "replications": int(count)}
    if "level" in row:
        level = as_decimal(row["level"])
        if row["level"] and (level is None or not 0.5 <= level < 1):
            raise InputError(
                f"level is {row['level']!r}. Give the interval's level: 0.95 for a 5% test."
            )
        numbers["level"] = float("nan" if level is None else level)
    return numbers

"""A user's table as it was read, with what is needed to point at its columns and rows."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.notes import listing
from simstudy.model.reading.numerals import looks_numeric
from simstudy.model.reading.value_labels import ValueLabels

_INVISIBLE = re.compile("[\x00\u200b\ufeff]")


def clean(cell: object) -> str:
    """A cell's text without stray spaces, and with each accent spelt one way."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", str(cell))).split())


@dataclass(frozen=True)
class Request:
    """What to read from a file: the `columns` sought, and all the others if `everything`."""

    columns: Collection[str]
    everything: bool = False
    encoding: str | None = None
    decimal: str | None = None

    def found_in(self, header: Sequence[str]) -> int:
        sought = {name.casefold() for name in self.columns}
        return len(sought & {name.casefold() for name in header})

    def positions(self, header: Sequence[str]) -> list[int]:
        return [k for k, name in enumerate(header) if self.everything or self.found_in([name])]


@dataclass(frozen=True, eq=False)
class RawTable:
    """The requested columns of a table. The frame's index numbers the rows as the user does."""

    frame: pd.DataFrame
    header: Sequence[str]
    source: str
    row_word: str = "row"
    typed: bool = True  # False if the format stores numbers as text
    decimal: str | None = None  # the mark that the user gave
    likely_decimal: str | None = "."  # the mark that the rest of the file suggests
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)  # by column
    row_labels: pd.Index | None = None  # the index of a data frame, or the one that a file keeps

    def __post_init__(self) -> None:
        if not len(self.frame):
            raise InputError(f"There are no rows in {self.source}.")

    def has(self, name: str) -> bool:
        return any(name.casefold() == column.casefold() for column in self.header)

    def column(self, name: str) -> pd.Series:
        """The column of that name, in any letter case if none has it exactly."""
        names = list(self.frame.columns)
        found = [k for k, column in enumerate(names) if column == name] or [
            k for k, column in enumerate(names) if column.casefold() == name.casefold()
        ]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns of {self.source} are named {name!r}. Keep one.")
        if not found:
            nearest = get_close_matches(name, self.header, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            columns = listing(filter(None, self.header), limit=20) or "none"
            if (stata := re.fullmatch(r"(?:i|c|ib?\d+)\.(.+)", name)) and self.has(stata[1]):
                hint = f" Write C({stata[1]}) for dummies, and a:b or a*b for an interaction."
            unnamed = self.frame.columns.empty or any(map(looks_numeric, self.header))
            if unnamed and not (self.typed or hint):
                columns += ". If that line is no header, call the columns V1, V2 and so on"
            raise InputError(
                f"No column of {self.source} is named {name!r}.{hint} It has {columns}."
            )
        return self.column_at(found[0])

    def column_at(self, position: int) -> pd.Series:
        column = self.frame.iloc[:, position]
        if column.dtype.kind in "iuf" and (words := self.value_labels.get(str(column.name))):
            column = column.copy()
            column.attrs["labels"] = ValueLabels.of(column, words)
        return column

    def where(self, rows: Integers) -> str:
        """'lines 4 and 9 of trade.csv', from positions in the frame."""
        distinct = self.frame.index[rows]
        if not self.typed:  # a matrix's line has many cells
            distinct = distinct.unique()
        labels = listing(distinct[:5], total=len(distinct))
        return f"{self.row_word}{'s' * (len(distinct) > 1)} {labels} of {self.source}"


def from_frame(frame: pd.DataFrame, request: Request, source: str) -> RawTable:
    index = frame.index
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    header = [clean(name) for name in frame.columns]
    kept = request.positions(header)
    frame = frame.iloc[:, kept].set_axis([header[k] for k in kept], axis=1).set_axis(index)
    table = RawTable(frame, header, source, decimal=request.decimal, likely_decimal=None)
    return replace(table, row_labels=index)


def extra(module: str, name: str, path: Path) -> Any:
    """The optional library that reads a file."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'Reading {path.name} needs {module}: pip install "simstudy[{name}]".'
        ) from error

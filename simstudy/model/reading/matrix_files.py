"""A matrix in a text file or a worksheet, with or without ids along its edges."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes, counted
from simstudy.model.reading.ids import labelled_matrix, spell
from simstudy.model.reading.numerals import MISSING, is_word, likely_decimal, looks_numeric
from simstudy.model.reading.raw_table import RawTable, Request, clean
from simstudy.model.reading.sheets import Row, text_rows, without_preamble, worksheet_rows
from simstudy.model.reading.values import read_values
from simstudy.network import MAX_AGENTS

_MOST_TITLES = 200


def read_text_matrix(path: Path, request: Request, square: bool, notes: Notes) -> dict[str, Any]:
    with text_rows(path, request, notes) as (rows, delimiter):
        return _named(rows, delimiter, path.name, request, square, notes)


def read_sheet_matrix(path: Path, request: Request, square: bool, notes: Notes) -> dict[str, Any]:
    with worksheet_rows(path, request, notes) as rows:
        return _named(rows, "", path.name, request, square, notes)


def _named(
    rows: Iterator[Row], delimiter: str, source: str, request: Request, square: bool, notes: Notes
) -> dict[str, Any]:
    name = next(iter(request.columns))
    matrix = _matrix(rows, delimiter, source, replace(request, columns=[name]), square, notes)
    return {} if matrix is None else {name: matrix}


def _matrix(
    rows: Iterator[Row], delimiter: str, source: str, request: Request, square: bool, notes: Notes
) -> Any:
    """An array, or a frame if the file has ids. None if it is a table with the requested column."""
    lines = without_preamble(list(islice(rows, MAX_AGENTS + _MOST_TITLES)), source, notes)
    if not lines or any(request.found_in(list(map(clean, cells[1:]))) for _, cells in lines[:20]):
        return None
    if len(lines) > MAX_AGENTS + 1:
        raise InputError(
            f"{source} has over {MAX_AGENTS:,} rows, the limit for a matrix. If it lists pairs, "
            'end the formula with the columns of ids, as in "y ~ x | sender + receiver".'
        )
    below_titles = list(dropwhile(lambda row: not any(row[1][1:]), lines))
    if below_titles and _mostly_names(
        below_titles[0][1]
    ):  # a spreadsheet pads titles with delimiters
        lines = below_titles
    grid = _grid(lines, delimiter, source)
    top, side = _margins(grid, square)
    if side and not square and clean(grid[0, 0]) and all(map(looks_numeric, grid[top:, 0])):
        notes.add(f"The first column of {source}, {grid[0, 0]!r}, was read as the senders' ids.")
    cells, name = grid[top:, side:], next(iter(request.columns))
    numbers = np.repeat([number for number, _ in lines[top:]], cells.shape[1])
    table = RawTable(
        pd.DataFrame({name: cells.ravel()}, numbers, dtype="string[pyarrow]"),
        [name],
        source,
        row_word="line" if delimiter else "row",
        typed=False,
        decimal=request.decimal,
        likely_decimal=likely_decimal(set(chain(*cells[:20])), delimiter),
    )
    try:
        values = np.asarray(read_values(table, name, notes)).reshape(cells.shape)
    except InputError as error:
        raise InputError(
            error.message,
            " A matrix may have ids in its first row and its first column, and nothing "
            "else around it.",
        ) from error
    senders = list(grid[top:, 0]) if side else None
    receivers = list(grid[0, side:]) if top else None
    if receivers and all(re.fullmatch(r"[VX]\d+", clean(cell)) for cell in receivers):
        # R's names for columns that had none, or whose names were numbers.
        named_alike = senders and set(map(clean, senders)) == set(map(clean, receivers))
        receivers = receivers if named_alike else [clean(cell)[1:] for cell in receivers]
    return labelled_matrix(values, senders, receivers, square)


def _grid(lines: list[Row], delimiter: str, source: str) -> np.ndarray:
    rows = [cells[:-1] if delimiter == " " and not cells[-1] else cells for _, cells in lines]
    width = max(map(len, rows))
    if not delimiter:  # a worksheet leaves off the empty cells that end a row
        rows = [cells + [""] * (width - len(cells)) for cells in rows]
    elif len(rows[0]) == width - 1 and _could_be_ids(rows[0]):  # R leaves out the corner
        rows[0] = ["", *rows[0]]
    for (number, _), cells in zip(lines, rows, strict=True):
        if len(cells) != width:
            raise InputError(
                f"Line {number} of {source} has {counted(len(cells), 'cell')} and others have "
                f"{width}. Every row of a matrix needs one for each receiver: remove any notes."
            )
    grid = np.array(rows, dtype=object)
    # A bare square whose last receiver was never observed also has nothing in its last column.
    ends_in_delimiter = not any(grid[:, -1]) and (width != len(rows) or _mostly_names(rows[0]))
    return grid[:, :-1] if ends_in_delimiter else grid


def _margins(grid: np.ndarray, square: bool) -> tuple[int, int]:
    """Whether the first row holds ids, and whether the first column does."""
    height, width = grid.shape
    corner, first_row, first_column = clean(grid[0, 0]), list(grid[0]), list(grid[:, 0])
    if _mostly_names(first_row[1:]) and _mostly_names(first_column[1:]):
        return 1, 1
    if square and abs(height - width) == 1:
        top = height == width + 1 and _could_be_ids(first_row)
        return int(top), int(width == height + 1 and _could_be_ids(first_column))
    if looks_numeric(corner) or corner.lower() in MISSING - {""}:
        return (0, 0) if square else (int(_counts_up(first_row)), int(_counts_up(first_column)))
    top, side = _could_be_ids(first_row[1:]), _could_be_ids(first_column[1:])
    return (int(top and side),) * 2 if square else (int(top), int(side))


def _could_be_ids(cells: list[str]) -> bool:
    ids = [spell(cell) for cell in cells]
    fractions = any(looks_numeric(one) and re.search(r"[.,]", one) for one in ids)
    return len(set(ids) - {""}) == len(ids) and not fractions


def _mostly_names(cells: list[str]) -> bool:
    """Whether most are different words, as names are and categories are not."""
    return 2 * len(set(filter(is_word, cells))) > len(cells)


def _counts_up(cells: list[str]) -> bool:
    ids = [spell(cell) for cell in cells]
    return any(ids == [str(k + start) for k in range(len(ids))] for start in (0, 1))

"""Adjacency and covariate matrices, turned into a table of pairs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.formula.parsing import Formula
from simstudy.model.matching import alignment
from simstudy.model.matching.pairs import UNDIRECTED, check_shape
from simstudy.model.notes import Notes
from simstudy.model.reading.formats import is_path, read_matrices
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable, Request, clean
from simstudy.model.structure import Structure


def as_matrices(
    data: Any, formula: Formula, bipartite: bool, request: Request, notes: Notes
) -> dict[str, Any] | None:
    """The data's matrices by name, with any files read, or None if the data are something else.

    A lone file may hold matrices if the formula names no columns of ids.
    """

    def is_matrix(value: Any) -> bool:
        return is_path(value) or np.ndim(value[:1] if isinstance(value, list) else value) == 2

    def read(path: Any, names: list[str]) -> dict[str, Any]:
        return read_matrices(path, replace(request, columns=names), not bipartite, notes)

    if is_path(data) and not formula.ids and len(formula.outcome.columns()) == 1:
        matrices = read(data, formula.columns())
    elif isinstance(data, Mapping) and any(map(is_matrix, data.values())):
        matrices = {n: read(one, [n]).get(n) if is_path(one) else one for n, one in data.items()}
    else:
        return None
    if others := [name for name, matrix in matrices.items() if matrix is None]:
        raise InputError(
            f"{data[others[0]]} holds no matrix. Give {others[0]} as text, xlsx or R data, with a "
            "row for each sender and a column for each receiver."
        )
    return alignment.as_frames_or_arrays(matrices, formula.ids, not bipartite, notes) or None


def matrix_ids(
    matrices: Mapping[str, Any], square: bool, attributes: RawTable | None, ids: pd.Series | None
) -> list[pd.Index]:
    """The ids of the rows and of the columns, which for a `square` are one object.

    They are the first labelled matrix's, or else the `ids` of the agents' table, or else 1 to N.
    """
    edges = {name: alignment.edges(matrix, square) for name, matrix in matrices.items()}
    for name, (rows, columns) in edges.items():
        if square and rows is not None and columns is not None and len(rows) != len(columns):
            alignment.positions(name, rows, columns, square)
    shapes = {name: np.shape(matrix) for name, matrix in matrices.items()}
    shape = max(shapes.values(), key=len)
    if set(shapes.values()) != {shape} or len(shape) != 2 or (square and len(set(shape)) > 1):
        raise InputError(
            f"The matrices must all be {'square and ' * square}of one size, but their shapes are "
            f"{shapes}. Attributes of agents go in a table of their own.",
            alignment.TWO_KINDS if square else "",
        )
    check_shape(shape, not square)
    rows, columns = (
        next((own[k] for own in edges.values() if own[k] is not None), None) for k in (0, 1)
    )
    if square:
        return [_ids_by_position(shape[0], attributes, ids) if rows is None else rows] * 2
    found = zip((rows, columns), shape, strict=True)
    return [pd.RangeIndex(1, size + 1) if own is None else own for own, size in found]


def melt(
    matrices: Mapping[str, Any],
    axes: list[pd.Index],
    formula: Formula,
    structure: Structure,
    notes: Notes,
) -> RawTable:
    """A table with a row for each cell, in the order of the `axes`, senders varying slowest."""
    columns, square = {}, not structure.bipartite
    for name, matrix in matrices.items():
        values = alignment.in_own_order(name, matrix, square)
        if square and Request(formula.columns()).found_in([clean(name)]):
            values = _settle_triangle(name, values, structure.directed, notes)
        columns[clean(name)] = alignment.aligned(name, matrix, values, axes).ravel()
    cells = pd.MultiIndex.from_product([range(len(axis)) for axis in axes])
    frame = pd.DataFrame(columns, index=cells, copy=False)
    return RawTable(frame, list(columns), "the matrices", row_word="cell")


def _settle_triangle(name: str, values: np.ndarray, directed: bool, notes: Notes) -> np.ndarray:
    """A matrix with nothing on one side of its diagonal gives each undirected pair once."""
    blank = pd.isna(values)
    filled = np.where(blank, 0, values) != 0
    below = np.tri(len(values), k=-1, dtype=bool)
    # Beside a blank side, zeros are values too.
    empty = [side for side in (below, below.T) if blank[side].all()]
    empty = empty or [side for side in (below, below.T) if not filled[side].any()]
    if len(empty) != 1:
        return values
    content = "blank" if blank[empty[0]].all() else "0"
    found = f"Matrix {name!r} is {content} everywhere {'below' if empty[0] is below else 'above'}"
    if directed:
        notes.warn(
            f"{found} its diagonal, as if only one triangle had been filled in. ", UNDIRECTED
        )
        return values
    notes.add(f"{found} its diagonal, so each pair was read from the other triangle.")
    return np.where(empty[0], values.T, values)


def _ids_by_position(size: int, attributes: RawTable | None, ids: pd.Series | None) -> pd.Index:
    if attributes is not None and len(attributes.frame) != size:
        raise InputError(
            f"The matrices have {size} rows and {attributes.source} has {len(attributes.frame)}. "
            "Give it one row for each of theirs, in the same order."
        )
    if ids is None:
        return pd.RangeIndex(1, size + 1)
    agents, (positions,) = identify([ids])
    numbered = agents.tolist() in (list(range(size)), list(range(1, size + 1)))
    if numbered and (np.diff(positions) < 0).any():
        raise InputError(
            "The agents' ids number the rows of the matrices but are out of order, so it is "
            "unclear which row is whose. Sort the agents' table by id, or label the matrices."
        )
    return pd.Index(ids)

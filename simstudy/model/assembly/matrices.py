"""Adjacency and covariate matrices, turned into a table of pairs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.assembly.pairs import BIPARTITE, check_shape
from simstudy.model.formula.parsing import Formula
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.formats import is_path, read_matrix
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable, Request, clean


def as_matrices(
    data: Any, formula: Formula, bipartite: bool, request: Request, notes: Notes
) -> dict[str, Any] | None:
    """The data's matrices by name, with any files read, or None if the data are something else.

    A lone file may be the outcome's matrix if the formula names no columns of ids.
    """

    def is_matrix(value: Any) -> bool:
        return is_path(value) or np.ndim(value[:1] if isinstance(value, list) else value) == 2

    def read(name: str, path: Any) -> Any:
        return read_matrix(path, replace(request, columns=[name]), not bipartite, notes)

    if is_path(data) and not formula.ids and len(names := formula.outcome.columns()) == 1:
        matrix = read(names[0], data)
        return None if matrix is None else {names[0]: matrix}
    if not (isinstance(data, Mapping) and any(map(is_matrix, data.values()))):
        return None
    matrices = {name: read(name, one) if is_path(one) else one for name, one in data.items()}
    if others := [name for name, matrix in matrices.items() if matrix is None]:
        raise InputError(
            f"{data[others[0]]} holds no matrix. Give {others[0]} as text, xlsx or R data, with a "
            "row for each sender and a column for each receiver."
        )
    return matrices


def melt(
    matrices: Mapping[str, Any],
    bipartite: bool,
    attributes: RawTable | None,
    attribute_ids: pd.Series | None,
) -> tuple[RawTable, list[pd.Index]]:
    """A table with a row for each cell, senders varying slowest, and the ids along both axes.

    Labelled matrices are aligned by label. Others follow the first labelled one, else the rows of
    the agents' table, else 1 to N.
    """
    for name, matrix in matrices.items():
        if _is_labelled(matrix) and not bipartite and len(set(matrix.shape)) > 1:
            _order(name, matrix.index, matrix.columns, one_kind=True)
    shapes = {name: np.shape(matrix) for name, matrix in matrices.items()}
    shape = max(shapes.values(), key=len)
    if (
        set(shapes.values()) != {shape}
        or len(shape) != 2
        or not (bipartite or len(set(shape)) == 1)
    ):
        raise InputError(
            f"The matrices must all be {'' if bipartite else 'square and '}of one size, but their "
            f"shapes are {shapes}. Attributes of agents go in `agents`."
            + f" If rows and columns are different agents, {BIPARTITE}."
            * (not bipartite)
        )
    check_shape(shape, bipartite)
    labelled = [matrix for matrix in matrices.values() if _is_labelled(matrix)]
    if bipartite:
        axes = list(labelled[0].axes) if labelled else [pd.RangeIndex(1, n + 1) for n in shape]
    else:
        ids = (
            labelled[0].index if labelled else _ids_by_position(shape[0], attributes, attribute_ids)
        )
        axes = [ids, ids]
    _check_positions(matrices, axes)
    columns = {
        clean(name): _aligned(name, matrix, axes).ravel() for name, matrix in matrices.items()
    }
    cells = pd.MultiIndex.from_product([range(size) for size in shape])
    frame = pd.DataFrame(columns, index=cells, copy=False)
    return RawTable(frame, list(columns), "the matrices", row_word="cell"), axes


def has_labels(matrices: Mapping[str, Any]) -> bool:
    return any(map(_is_labelled, matrices.values()))


def _is_labelled(matrix: Any) -> bool:
    """Rows 0, 1, 2 and so on are pandas' own numbers, unless they are named, as by `pivot`."""
    if not isinstance(matrix, pd.DataFrame):
        return False
    return matrix.index.name is not None or not matrix.index.equals(pd.RangeIndex(len(matrix)))


def _check_positions(matrices: Mapping[str, Any], axes: list[pd.Index]) -> None:
    """Refuse a frame that is taken by position, if its edges put the same ids in another order."""
    frames = {name: one for name, one in matrices.items() if isinstance(one, pd.DataFrame)}
    frames = {name: frame for name, frame in frames.items() if not _is_labelled(frame)}
    for name, frame in frames.items():
        rivals = [(frame.columns, next(iter(frames.values())).columns)]
        if axes[0] is axes[1]:
            rivals += [(frame.columns, frame.index)]
        if has_labels(matrices):
            rivals += zip(frame.axes, axes, strict=True)
        for pair in rivals:
            own, other = (edge.astype(str).tolist() for edge in pair)
            if own != other and sorted(own) == sorted(other):
                raise InputError(
                    f"Matrix {name!r} has its ids in another order than the rest, but its rows 0, "
                    "1, 2 and so on may be only pandas' numbers. To align it by id, name its "
                    'index, as in .rename_axis("id"). To take it by position, use .to_numpy().'
                )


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


def _aligned(name: str, matrix: Any, axes: list[pd.Index]) -> np.ndarray:
    if sparse.issparse(matrix):
        return matrix.toarray()
    if np.ma.isMaskedArray(matrix):
        return np.ma.filled(matrix.astype(float), np.nan)
    if not _is_labelled(matrix):
        return np.asarray(matrix)
    unnamed = axes[0] is axes[1] and matrix.columns.equals(pd.RangeIndex(len(matrix)))
    own = matrix.index, matrix.index if unnamed else matrix.columns
    orders = [_order(name, *both, axes[0] is axes[1]) for both in zip(axes, own, strict=True)]
    return matrix.to_numpy()[np.ix_(*orders)]


def _order(name: str, ids: pd.Index, own: pd.Index, one_kind: bool) -> Integers:
    """Where each of the `ids` is among a matrix's `own`, which must be the same agents."""
    agents, (wanted, found) = identify([ids, own])
    counts = [np.bincount(side + 1, minlength=len(agents) + 1) for side in (wanted, found)]
    odd = agents[(counts[0][1:] != 1) | (counts[1][1:] != 1)].tolist()
    odd += ["an empty id"] * bool(counts[0][0] or counts[1][0])
    if odd:
        raise InputError(
            f"The rows and columns of matrix {name!r} must name each agent once, and the same "
            f"agents as every other matrix. Look at {listing(odd)}."
            + f" If rows and columns are different agents, {BIPARTITE}."
            * one_kind
        )
    return np.argsort(found)[wanted]

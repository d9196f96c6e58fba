"""Matching the rows and columns of several matrices: by their ids wherever they have any."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.messages import Message
from simstudy.model.matching.pairs import BIPARTITE
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.ids import NO_IDS, identify, labelled_matrix

TWO_KINDS = Message(" If rows and columns are different agents, ", BIPARTITE)
_DEFAULT_NAME = re.compile(r"(?:V|X|column_)?(\d+)")  # of a column in pandas, R and Polars


def as_frames_or_arrays(
    matrices: Mapping[str, Any], ids: tuple[str, ...], square: bool, notes: Notes
) -> dict[str, Any]:
    """Each matrix as a data frame if it has ids, with senders in rows. `ids` are the formula's."""
    names = [_axis_names(matrix) for matrix in matrices.values()]
    usual = next((own for own in [ids, *names] if own in names or own[::-1] in names if own), ())
    plain = {}
    for (name, matrix), own in zip(matrices.items(), names, strict=True):
        if own and own == usual[::-1] and hasattr(matrix, "dims"):  # xarray goes by the names
            notes.add(f"Matrix {name!r} was transposed, to have {usual[0]!r} in its rows.")
            matrix = matrix.T
        elif own and own == usual[::-1] and not matrix.equals(matrix.T):
            notes.warn(
                f"The rows of matrix {name!r} are named {own[0]!r}, and were read as senders, "
                f"though the senders elsewhere are {usual[0]!r}. Unless you meant to reverse each "
                "pair, transpose it."
            )
        plain[name] = _frame_or_array(matrix, square)
    return plain


def is_labelled(matrix: Any) -> bool:
    """Rows 0, 1, 2 and so on are pandas' own numbers, unless they are named, as by `pivot`."""
    if not isinstance(matrix, pd.DataFrame):
        return False
    return matrix.index.name is not None or not matrix.index.equals(pd.RangeIndex(len(matrix)))


def edges(matrix: Any, square: bool) -> list[pd.Index | None]:
    """The ids of the rows and of the columns, or None for an edge that has none."""
    if not is_labelled(matrix):
        return [None, None]
    if square and matrix.columns.name is None and matrix.columns.equals(pd.RangeIndex(len(matrix))):
        return [matrix.index, matrix.index]
    return [None if edge.name == NO_IDS else edge for edge in matrix.axes]


def without_ids(matrices: Mapping[str, Any], square: bool) -> list[str]:
    """The matrices that lack ids along either edge."""
    return [name for name, one in matrices.items() if any(e is None for e in edges(one, square))]


def check_positions(
    matrices: Mapping[str, Any], axes: list[pd.Index], agents: pd.Series | None, notes: Notes
) -> None:
    """An edge with no ids is taken by position, so all that do have ids must be in one order."""
    square = axes[0] is axes[1]
    for name in matrices:
        _check_numbered_edges(name, matrices, axes)
    for k, what in enumerate(["rows and columns"] if square else ["rows", "columns"]):
        own = {name: edges(matrix, square) for name, matrix in matrices.items()}
        bare = [repr(name) for name in own if own[name][k] is None]
        if len(bare) in (0, len(own)):
            continue
        orders = [edge for both in own.values() for edge in (both if square else both[k : k + 1])]
        if not all(_in_one_order(axes[k], ids) for ids in [*orders, agents] if ids is not None):
            raise InputError(
                f"The {what} of {listing(bare)} have no ids, and the other matrices or the agents' "
                "table list the agents in different orders, so it is unclear which is whose. Give "
                "every matrix its ids."
            )
        notes.warn(
            f"The {what} of {listing(bare)} have no ids, and were taken to be in the order of the "
            f"others, which starts with {listing(axes[k][:3])}. To match them by id, give every "
            "matrix its ids."
        )


def in_own_order(name: str, matrix: Any, square: bool) -> np.ndarray:
    """The values. A square's columns are put in the order of its rows."""
    values = matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)
    rows, columns = edges(matrix, square)
    return values if rows is None or not square else values[:, positions(name, rows, columns, True)]


def aligned(name: str, matrix: Any, values: np.ndarray, axes: list[pd.Index]) -> np.ndarray:
    """A matrix's `values`, from its own order to that of the `axes`."""
    square = axes[0] is axes[1]
    rows, columns = edges(matrix, square)
    for k, own in enumerate([rows, rows if square else columns]):
        if own is not None:
            values = values.take(positions(name, axes[k], own, square), axis=k)
    return values


def positions(name: str, ids: pd.Index, own: pd.Index, square: bool) -> Integers:
    """Where each of the `ids` is among a matrix's `own`, which must be the same agents."""
    agents, (wanted, found) = identify([ids, own])
    counts = [np.bincount(side + 1, minlength=len(agents) + 1) for side in (wanted, found)]
    odd = agents[(counts[0][1:] != 1) | (counts[1][1:] != 1)].tolist()
    odd += ["an empty id"] * bool(counts[0][0] or counts[1][0])
    if odd:
        raise InputError(
            f"The rows and columns of matrix {name!r} must name each agent once, and the same "
            f"agents as every other matrix. Look at {listing(odd)}.",
            TWO_KINDS if square else "",
        )
    return np.argsort(found)[wanted]


def _axis_names(matrix: Any) -> tuple[str, ...]:
    frame = isinstance(matrix, pd.DataFrame)
    names = tuple(axis.name for axis in matrix.axes) if frame else getattr(matrix, "dims", ())
    return names if len(set(names) - {None, NO_IDS, "dim_0", "dim_1"}) == len(names) == 2 else ()


def _frame_or_array(matrix: Any, square: bool) -> Any:
    if np.ma.isMaskedArray(matrix):
        return np.ma.filled(matrix.astype(float), np.nan)
    if hasattr(matrix, "dims"):  # xarray, in which either edge may lack ids
        own = [matrix.indexes.get(dim) for dim in matrix.dims]
        values = matrix.to_numpy()
        return labelled_matrix(values, own[0], own[1], square) if len(own) == 2 else values
    if hasattr(matrix, "to_pandas"):  # Polars and Arrow
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame) and not is_labelled(matrix) and _names_agents(matrix):
        return labelled_matrix(matrix.to_numpy(), None, matrix.columns, square)
    return matrix


def _names_agents(frame: pd.DataFrame) -> bool:
    """Whether the columns have ids, and not the numbers that a library gives them."""
    found = [_DEFAULT_NAME.fullmatch(str(name)) for name in frame.columns]
    if not all(found):
        return True
    numbers = [int(match[1]) for match in found if match]
    from_r = str(frame.columns[0])[0] in "VX" and numbers == list(range(1, len(numbers) + 1))
    return not (from_r or sorted(numbers) == list(range(len(numbers))))


def _in_one_order(one: pd.Index, other: pd.Index | pd.Series) -> bool:
    """Whether the agents that both name are in the same order in each."""
    first, second = identify([one, other])[1]
    return np.array_equal(first[np.isin(first, second)], second[np.isin(second, first)])


def _check_numbered_edges(name: str, matrices: Mapping[str, Any], axes: list[pd.Index]) -> None:
    """Refuse a frame that is taken by position, if its edges put the same ids in another order."""
    frames = [one for one in matrices.values() if isinstance(one, pd.DataFrame)]
    if not isinstance(frame := matrices[name], pd.DataFrame) or is_labelled(frame):
        return
    rivals = [(frame.columns, one.columns) for one in frames if not is_labelled(one)]
    if axes[0] is axes[1]:
        rivals += [(frame.columns, frame.index)]
    if any(map(is_labelled, frames)):
        rivals += zip(frame.axes, axes, strict=True)
    for pair in rivals:
        own, other = (edge.astype(str).tolist() for edge in pair)
        if own != other and sorted(own) == sorted(other):
            raise InputError(
                f"Matrix {name!r} has its ids in another order than the rest, but its rows 0, "
                "1, 2 and so on may be only pandas' numbers. To align it by id, name its "
                'index, as in .rename_axis("id"). To take it by position, use .to_numpy().'
            )

"""Adjacency and covariate matrices, turned into a table of pairs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simstudy.errors import InputError
from simstudy.model.assembly.pairs import check_size
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable, clean


def holds_matrices(data: Any) -> bool:
    def is_matrix(value: Any) -> bool:
        return np.ndim(value[:1] if isinstance(value, list) else value) == 2

    return isinstance(data, Mapping) and any(map(is_matrix, data.values()))


def melt(
    matrices: Mapping[str, Any], attributes: RawTable | None, attribute_ids: pd.Series | None
) -> tuple[RawTable, pd.Index]:
    """A table with a row for each cell, senders varying slowest, and the ids of the matrices' rows.

    Labelled matrices are aligned by label. Others follow the first labelled one, else the rows of
    the agents' table, else 1 to N.
    """
    shapes = {name: np.shape(matrix) for name, matrix in matrices.items()}
    size = max(shape[0] for shape in shapes.values() if shape)
    if any(shape != (size, size) for shape in shapes.values()):
        raise InputError(
            f"The matrices must all be square and of one size, but their shapes are {shapes}. "
            "Attributes of agents go in `agents`. The jackknife is not valid for bipartite data."
        )
    check_size(size)
    labelled = [matrix.index for matrix in matrices.values() if _is_labelled(matrix)]
    ids = labelled[0] if labelled else _ids_by_position(size, attributes, attribute_ids)
    columns = {
        clean(name): _aligned(name, matrix, ids).ravel() for name, matrix in matrices.items()
    }
    cells = pd.MultiIndex.from_product([range(size), range(size)])
    frame = pd.DataFrame(columns, index=cells, copy=False)
    return RawTable(frame, list(columns), "the matrices", row_word="cell"), ids


def has_labels(matrices: Mapping[str, Any]) -> bool:
    return any(map(_is_labelled, matrices.values()))


def _is_labelled(matrix: Any) -> bool:
    return isinstance(matrix, pd.DataFrame) and not matrix.index.equals(pd.RangeIndex(len(matrix)))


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


def _aligned(name: str, matrix: Any, ids: pd.Index) -> np.ndarray:
    if sparse.issparse(matrix):
        return matrix.toarray()
    if np.ma.isMaskedArray(matrix):
        return np.ma.filled(matrix.astype(float), np.nan)
    if not _is_labelled(matrix):
        return np.asarray(matrix)
    unnamed = matrix.columns.equals(pd.RangeIndex(len(ids)))
    agents, (wanted, *axes) = identify(
        [ids, matrix.index, matrix.index if unnamed else matrix.columns]
    )
    if any(len(set(axis)) != len(agents) for axis in (wanted, *axes)) or len(agents) != len(ids):
        raise InputError(
            f"The rows and columns of matrix {name!r} must each name the same {len(ids)} agents, "
            "once each, as every other matrix does."
        )
    return matrix.to_numpy()[np.ix_(*(np.argsort(axis)[wanted] for axis in axes))]

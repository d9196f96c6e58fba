"""A counterfactual's function, applied in the order of the user's rows and not that of the ids."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError


def apply_by_row(
    function: Callable[[pd.Series], Any], current: pd.Series, row: Integers, rows: pd.Index | None
) -> Any:
    """The new value of each pair. `row` is each pair's place among the table's `rows`.

    The function may draw on the user's own table, as in np.where(data.iso == "GBR", 0, rta).
    """
    if rows is None or (row < 0).any():  # some pairs have no row, so there is no order to follow
        row, rows = np.arange(len(current)), current.index
    order = np.argsort(row)
    given = current.iloc[order].set_axis(rows[row[order]])
    new = function(given.copy())
    if not np.ndim(new):
        return new
    labels = new.index if isinstance(new, pd.Series) else None
    for index, places in ((given.index, np.argsort(order)), (rows, row)):
        if np.shape(new) == index.shape and (labels is None or labels.equals(index)):
            return np.asarray(new)[places]
    raise InputError(
        f"The function for {current.name} must return one value, or one for each of the "
        f"{len(given):,} pairs that it is given and in their order: an array, or a Series with the "
        "same index."
    )

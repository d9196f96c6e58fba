"""The table of agents' attributes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.files import read_table
from simstudy.model.notes import Notes, listing
from simstudy.model.table import Request, Table


def read_agents(
    agents: Any, request: Request, id_names: Sequence[str], notes: Notes
) -> tuple[Table, pd.Series | None]:
    """The table, and its ids if it marks them: by a column's name, or as the frame's index."""
    names = ["id", *id_names]
    request = replace(request, columns=[*request.columns, *names], everything=True)
    table = read_table(agents, request, notes, "the agents' table")
    index = table.frame.index
    if index.name is not None or index.dtype.kind == "O":
        return table, index.to_series()
    return table, next((table.column(name) for name in names if table.has(name)), None)


def rows_by_agent(table: Table, positions: Integers, agents: pd.Index) -> Integers:
    """Each agent's row in the table (-1 if none), given each row's position among the agents."""
    if (positions < 0).any():
        raise InputError(f"The id is empty in {table.where(np.flatnonzero(positions < 0))}.")
    repeated = np.bincount(positions, minlength=len(agents)) > 1
    if repeated.any():
        raise InputError(
            f"Ids are repeated in {table.source}: {listing(agents[repeated])}. Keep one row for "
            "each agent, with the ids in the first column or in one named 'id'."
        )
    rows = np.full(len(agents), -1)
    rows[positions] = np.arange(len(positions))
    return rows

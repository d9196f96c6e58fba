"""The table of agents' attributes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.formats import read_table
from simstudy.model.reading.raw_table import RawTable, Request


def read_agents(
    agents: Any, request: Request, id_names: Sequence[str], notes: Notes
) -> tuple[RawTable, pd.Series | None]:
    """The table, and its ids if it marks them: by a column's name, or as the frame's index."""
    names = ["id", *id_names]
    request = replace(request, columns=[*request.columns, *names], everything=True)
    table = read_table(agents, request, notes, "the agents' table")
    index = table.frame.index
    if index.name is not None or index.dtype.kind == "O":
        return table, index.to_series()
    return table, next((table.column(name) for name in names if table.has(name)), None)


def likely_ids(table: RawTable, attributes: Sequence[str], notes: Notes) -> pd.Series:
    """The ids of a table that does not mark them: its first column that is not an attribute."""
    used = {name.casefold() for name in attributes}
    columns = [column for _, column in table.frame.items()]
    spare = (c for c in columns if str(c.name).casefold() not in used and not _is_filler(c))
    ids = next(spare, columns[0])
    notes.add(f"The ids in {table.source} were taken from its column {ids.name!r}.")
    return ids


def _is_filler(column: pd.Series) -> bool:
    """An empty margin, or the row numbers that R and pandas save, which can pass for ids."""
    if column.name not in ("", "Unnamed: 0"):
        return False
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    return bool((column.astype(str) == "").all() or (np.diff(numbers) == 1).all())


def rows_by_agent(table: RawTable, positions: Integers, agents: pd.Index) -> Integers:
    """Each agent's row in the table (-1 if none), given each row's position among the agents."""
    if (positions < 0).any():
        raise InputError(f"The id is empty in {table.where(np.flatnonzero(positions < 0))}.")
    repeated = np.bincount(positions, minlength=len(agents)) > 1
    if repeated.any():
        raise InputError(
            f"Ids are repeated in {table.source}: {listing(agents[repeated])}. Keep one row for "
            "each agent, with the ids in a column named 'id'."
        )
    rows = np.full(len(agents), -1)
    rows[positions] = np.arange(len(positions))
    return rows

"""The table of agents' attributes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.formats import read_table
from simstudy.model.reading.graphs import GraphTable
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable, Request

_UNNAMED = (None, "", "Unnamed: 0")


def read_agents(
    agents: Any, request: Request, id_names: Sequence[str], notes: Notes
) -> tuple[RawTable, list[pd.Series]]:
    """The table, and what it marks as ids: its own index, or columns by their names."""
    names = ["id", *id_names]
    wanted = replace(request, columns=[*request.columns, *names], everything=True)
    table = read_table(agents, wanted, notes, "the agents' table")
    for name in request.columns:  # a missing header would else show as a missing agent
        table.column(name)
    index = table.row_labels
    named = index is not None and (index.name is not None or index.dtype.kind == "O")
    marked = [index.to_series()] if index is not None and named else []
    return table, marked + [table.column(name) for name in names if table.has(name)]


def unmarked_ids(table: RawTable, attributes: Collection[str]) -> list[pd.Series]:
    """What could be the ids: the columns that are not `attributes`, and its own index."""
    used = {name.casefold() for name in attributes}
    spare = [k for k, name in enumerate(table.frame.columns) if name.casefold() not in used]
    index = [] if table.row_labels is None else [table.row_labels.to_series()]
    return [table.column_at(k) for k in spare] + index


def choose_ids(
    candidates: list[pd.Series], paired: list[Any], table: RawTable, notes: Notes, within: Any = ()
) -> pd.Series:
    """The one candidate that names the agents in the `paired` columns. If two do, ask.

    Ids need only differ `within` the rows that agree in some columns.
    """
    if not candidates:
        raise InputError(f"There are no ids in {table.source}. Add them as a column named 'id'.")
    if len(candidates) == 1:
        return candidates[0]
    paired = [column.drop_duplicates() for column in paired]
    columns = [table.column(name).to_numpy() for name in within if table.has(name)]
    shares = [
        _share_named(ids.drop_duplicates(), paired)
        * pd.MultiIndex.from_arrays([ids.to_numpy(), *columns]).is_unique
        for ids in candidates
    ]
    fitting = [
        ids
        for ids, share in zip(candidates, shares, strict=True)
        if share > 0.5 and (share == max(shares) or ids.name not in _UNNAMED)
    ]
    first, *others = sorted(fitting or candidates, key=_are_row_numbers)
    rivals = [ids for ids in others if fitting and not _agree(first, ids)]
    remedy = "Name the right one 'id', and remove any other column of that name."
    if doubtful := [ids for ids in rivals if not _are_row_numbers(ids)]:
        raise InputError(
            f"The ids in {table.source} could be {' or '.join(map(describe, [first, *doubtful]))}, "
            f"which give different results. {remedy}"
        )
    if rivals:
        notes.warn(
            f"The ids in {table.source} were taken from {describe(first)}, though its row numbers "
            f"could be ids too. {remedy}"
        )
    return first


def report_unmarked(ids: pd.Series, paired: list[Any], table: RawTable, notes: Notes) -> None:
    """Say what was taken for the ids. Row numbers will do only if they name every agent."""
    if not _are_row_numbers(ids):
        notes.add(f"The ids in {table.source} were taken from {describe(ids)}.")
        return
    remedy = "Add the ids as a column named 'id'."
    if _share_named(ids, [column.drop_duplicates() for column in paired]) < 1:
        raise InputError(
            f"There are no ids in {table.source}, and its row numbers are not the agents' ids. "
            f"{remedy}"
        )
    notes.warn(
        f"There are no ids in {table.source}, so its row numbers, from {ids.min()} to "
        f"{ids.max()}, were taken for them. {remedy}"
    )


def name_nodes(graph: GraphTable, candidates: list[pd.Series]) -> GraphTable:
    """The graph, with its nodes going by whichever of their names the agents' table has."""
    namings = graph.namings()
    shares = {
        word: max((_share_named(ids, [names]) for ids in candidates), default=0)
        for word, names in namings.items()
    }
    best, *others = (word for word in namings if shares[word] == max(shares.values()))
    others = [word for word in others if word or not graph.serial_ids]
    for other in others if shares[best] else []:
        if _share_named(namings[best], [namings[other]]) and not _agree(
            namings[best], namings[other]
        ):
            ways = (f"their attribute {word!r}" if word else "their ids" for word in (best, other))
            raise InputError(
                f"The agents' table could name the nodes of {graph.source} by "
                f"{' or by '.join(ways)}, which give different results. Remove the attribute, or "
                "make it the nodes' ids."
            )
    return graph.named_by(best)


def describe(ids: pd.Series) -> str:
    return "its index" if ids.name is None else f"its column {ids.name!r}"


def _agree(one: pd.Series, other: pd.Series) -> bool:
    first, second = identify([one, other])[1]
    return np.array_equal(first, second)


def _share_named(ids: pd.Series, paired: list[Any]) -> float:
    """The share of the paired agents that the ids name; 0 if they repeat, as ids cannot."""
    if not ids.is_unique:
        return 0.0
    own, *others = identify([ids, *paired])[1]
    return float(np.isin(np.unique(np.concatenate(others)), own).mean())


def _are_row_numbers(ids: pd.Series) -> bool:
    """Whether it is an empty margin, or the row numbers that pandas keeps and that R saves."""
    if ids.name not in _UNNAMED:
        return False
    numbers = pd.to_numeric(ids, errors="coerce").astype(float)
    if ids.name is None:
        return np.array_equal(np.sort(numbers), np.arange(len(ids)))
    return bool((ids.astype(str) == "").all() or (np.diff(numbers) == 1).all())


def rows_by_agent(
    table: RawTable, used: Integers, positions: Integers, agents: pd.Index
) -> Integers:
    """Each agent's row in the table (-1 if none), given the position of each row that is `used`."""
    repeated = np.bincount(positions, minlength=len(agents)) > 1
    if repeated.any():
        raise InputError(
            f"Ids are repeated in {table.source}: {listing(agents[repeated])}. Keep one row for "
            "each agent, with the ids in a column named 'id'."
        )
    rows = np.full(len(agents), -1)
    rows[positions] = used
    return rows

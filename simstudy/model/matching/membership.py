"""Which network each agent is in, where the formula has several, as in `o^village + d^village`.

An agent is then an id in one network. The columns that name the network may be in the table of
pairs, in that of agents, or in both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.errors import InputError
from simstudy.model.matching.attributes import rows_by_agent
from simstudy.model.matching.pairs import Members, Pairs
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.ids import identify
from simstudy.model.reading.raw_table import RawTable
from simstudy.model.structure import Structure


class Described(NamedTuple):
    """A table of agents, the `rows` of it that are in use, and the position of each row's id."""

    table: RawTable
    rows: Integers
    ids: Integers

    def row_of(self, agents: pd.Index, positions: Integers | None = None) -> Integers:
        """Each agent's row, or -1. `positions` places the rows among agents who are not ids."""
        own = self.ids if positions is None else positions
        return rows_by_agent(self.table, self.rows, own, agents)


def into_networks(
    listed: Pairs,
    table: RawTable,
    described: Sequence[Described],
    columns: Sequence[str],
    structure: Structure,
    fills: bool,
    notes: Notes,
) -> tuple[Pairs, list[Integers]]:
    """The pairs among agents who each belong to a network, and each agent's row in each table."""
    ids, in_pairs = listed.agents, all(map(table.has, columns))
    placing = next((one for one in described if all(map(one.table.has, columns))), None)
    tables = [(table, listed.row)] * in_pairs + ([placing[:2]] if placing else [])
    if not tables:
        for name in columns:
            table.column(name)  # which names the nearest column
    names, numbers = _network_numbers(tables, columns)
    if in_pairs:
        network = numbers[0]
    else:
        assert placing is not None
        home = np.full(len(ids), -1)
        placing.row_of(ids)  # which refuses an id that is in two networks
        home[placing.ids] = numbers[0]
        listed = _within_networks(listed, home, table, placing.table, structure, notes)
        network = home[listed.sender]
    if fills and not placing:
        notes.warn(
            f"An agent counts as a member of a network only if some row names it there, so those "
            f"with no link are left out of averages. To keep them, give {listing(columns)} in a "
            "table of the agents."
        )

    keys = [network * len(ids) + end for end in (listed.sender, listed.receiver)]
    keys += [numbers[-1] * len(ids) + placing.ids] if placing else []
    distinct, positions = np.unique(np.concatenate(keys), return_inverse=True)
    home, own_id = np.divmod(distinct, len(ids))
    order = np.lexsort((own_id, home, np.bincount(home)[home]))  # equal sizes are batched
    sender, receiver, placed = np.split(
        np.argsort(order)[positions], [len(listed), 2 * len(listed)]
    )
    home, own_id = home[order], own_id[order]
    titles = [", ".join(map("{} {}".format, columns, name)) for name in names.to_numpy().tolist()]
    agents = pd.Index([f"{ids[k]} in {titles[g]}" for g, k in zip(home, own_id, strict=True)])
    members = Members(pd.Series(home, agents), pd.Series(ids[own_id], agents), names)
    rows = [
        one.row_of(agents, placed) if one is placing else one.row_of(ids)[own_id]
        for one in described
    ]
    return Pairs(agents, sender, receiver, listed.row, listed.directed, 0, members), rows


def _network_numbers(
    tables: list[tuple[RawTable, Integers]], columns: Sequence[str]
) -> tuple[pd.DataFrame, list[Integers]]:
    """The networks' names, and the network of each of the given rows of each table."""
    labels, codes = {}, []
    for name in columns:
        labels[name], each = identify([table.column(name).iloc[rows] for table, rows in tables])
        for (table, rows), own in zip(tables, each, strict=True):
            if (own < 0).any():
                raise InputError(f"{name} is empty in {table.where(rows[own < 0])}. Fill it in.")
        codes.append(np.concatenate(each))
    shape = [len(own) for own in labels.values()]
    distinct, numbers = np.unique(np.ravel_multi_index(codes, shape), return_inverse=True)
    parts = zip(labels.items(), np.unravel_index(distinct, shape), strict=True)
    names = pd.DataFrame({name: own[part] for (name, own), part in parts})
    return names, np.split(numbers, [len(rows) for _, rows in tables[:-1]])


def _within_networks(
    listed: Pairs,
    home: Integers,
    table: RawTable,
    agents: RawTable,
    structure: Structure,
    notes: Notes,
) -> Pairs:
    """The pairs whose agents both have a known network, which must be the same one."""
    if (homeless := (home < 0) & (listed.degrees() > 0)).any():
        who = f"{counted(int(homeless.sum()), 'agent')} whose network is unknown, for want of a row"
        who += f" in {agents.source}: {listed.names(homeless)}"
        if structure.missing not in ("omit", "drop_agents"):
            remedy = {"missing": "drop_agents"}
            raise InputError(f"The pairs name {who}. Add the rows, or use ", remedy, ".")
        notes.warn(f"Dropped {who}.")
        listed = listed.select(~homeless[listed.sender] & ~homeless[listed.receiver])
    if len(across := listed.select(home[listed.sender] != home[listed.receiver])):
        raise InputError(
            f"Some rows join agents of different networks: {across.named()} "
            f"({table.where(across.row)}). Remove those rows, or fit the data as one network."
        )
    return listed

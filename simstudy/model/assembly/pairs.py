"""Which pair of agents each row describes, and the checks that the rows make one network."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.raw_table import RawTable
from simstudy.network import MAX_AGENTS, MIN_AGENTS

BIPARTITE = (
    "the data are bipartite, and the jackknife, which leaves out one link in and one link out "
    "of every agent, is not valid"
)
_PERIOD = re.compile(r"year|time|period|wave|date|month|^t$|^yr$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs as positions among `agents`, with each one's `row` in the table (-1 if it has none)."""

    agents: pd.Index
    sender: Integers
    receiver: Integers
    row: Integers
    directed: bool

    def __len__(self) -> int:
        return len(self.row)

    @property
    def size(self) -> int:
        return len(self.agents)

    def select(self, which: Mask | Integers) -> "Pairs":
        return replace(
            self, sender=self.sender[which], receiver=self.receiver[which], row=self.row[which]
        )

    def in_order(self) -> "Pairs":
        """Sorted by id, so that not even rounding depends on the order of the rows."""
        return self.select(np.argsort(self.sender * self.size + self.receiver, kind="stable"))

    def among(self, kept: Mask) -> "Pairs":
        """The pairs within the `kept` agents."""
        inside, position = self.select(kept[self.sender] & kept[self.receiver]), kept.cumsum() - 1
        return Pairs(
            self.agents[kept],
            position[inside.sender],
            position[inside.receiver],
            inside.row,
            self.directed,
        )

    def matrix(self, values: Floats | Mask) -> Floats:
        """One value a pair as an (N, N) matrix, mirrored if undirected, and zero elsewhere."""
        matrix = np.zeros((self.size, self.size))
        if not self.directed:
            matrix[self.receiver, self.sender] = values
        matrix[self.sender, self.receiver] = values
        return matrix

    def absent(self, self_links: bool) -> "Pairs":
        """The pairs that a complete network has and these lack."""
        lacking = self.matrix(np.ones(len(self))) == 0
        if not self_links:
            np.fill_diagonal(lacking, False)
        sender, receiver = np.nonzero(lacking if self.directed else np.triu(lacking))
        return Pairs(self.agents, sender, receiver, np.full(len(sender), -1), self.directed)

    def joined(self, other: "Pairs") -> "Pairs":
        return replace(
            self,
            sender=np.concatenate([self.sender, other.sender]),
            receiver=np.concatenate([self.receiver, other.receiver]),
            row=np.concatenate([self.row, other.row]),
        ).in_order()

    def named(self) -> str:
        ends = zip(self.agents[self.sender[:4]], self.agents[self.receiver[:4]], strict=True)
        return listing((f"({sender}, {receiver})" for sender, receiver in ends), total=len(self))

    def graph(self) -> sparse.coo_array:
        ends = (self.sender, self.receiver)
        return sparse.coo_array((np.ones(len(self)), ends), shape=(self.size, self.size))

    def groups(self) -> int:
        """The number of groups, of two or more agents, that no pair connects."""
        group = connected_components(self.graph(), directed=False)[1]
        return int((np.bincount(group) > 1).sum())


def check_size(size: int, context: str = "The data have") -> None:
    if size < MIN_AGENTS:
        raise InputError(f"{context} {counted(size, 'agent')}; at least {MIN_AGENTS} are needed.")
    if size > MAX_AGENTS:
        raise InputError(
            f"{context} {size:,} agents, and the limit is {MAX_AGENTS:,}. "
            "Check that the columns after the bar are the ids, or fit a part of the network."
        )


def check_two_modes(pairs: Pairs) -> None:
    """Refuse rows that only ever join one set of agents to another."""
    if len(pairs) >= pairs.size * (pairs.size - 1) / 2 > 0 and not pairs.directed:
        return
    one_way = not np.intersect1d(pairs.sender, pairs.receiver).size
    if one_way or (2 * pairs.size <= len(pairs) <= pairs.size**2 / 2 and _two_colourable(pairs)):
        raise InputError(
            f"Every row joins one set of agents to another, as in {pairs.named()}: {BIPARTITE}. "
            "If they are the same agents, give them the same ids in both columns."
        )


def _two_colourable(pairs: Pairs) -> bool:
    """A graph has no odd cycle if, in its double cover, no agent is connected to its twin."""
    cover = sparse.block_array([[None, pairs.graph()], [pairs.graph(), None]])
    group = connected_components(cover, directed=False)[1]
    return bool((group[: pairs.size] != group[pairs.size :]).all())


def check_duplicates(pairs: Pairs, table: RawTable) -> None:
    """Refuse a pair that is listed twice in one direction. `pairs` must be in order."""
    repeats = np.flatnonzero((np.diff(pairs.sender) == 0) & (np.diff(pairs.receiver) == 0))
    if not repeats.size:
        return
    first = repeats[0]
    periods = [name for name in table.header if _PERIOD.search(name)]
    raise InputError(
        f"Each pair may appear once, but {pairs.select(repeats[:1]).named()} is in "
        f"{table.where(np.sort(pairs.row[first : first + 2]))}, and there are "
        f"{counted(len(repeats), 'such duplicate')}. If the data cover several years"
        f"{f' (see column {periods[0]!r})' if periods else ''}, keep one, or add them up by pair."
    )


def settle_self_pairs(pairs: Pairs, self_links: str, table: RawTable, notes: Notes) -> Pairs:
    own = pairs.sender == pairs.receiver
    if self_links == "keep" or not own.any():
        return pairs
    if self_links == "refuse":
        raise InputError(
            f"Some agents are paired with themselves: {listing(pairs.agents[pairs.sender[own]])} "
            f'({table.where(pairs.row[own])}). Use self_links="drop" to leave those rows out, or '
            f'self_links="keep" to model them. If senders and receivers are different kinds of '
            f"agent that share their numbers, {BIPARTITE}."
        )
    notes.add(f"Dropped {counted(int(own.sum()), 'self-pair')}.")
    return pairs.select(~own)

"""Which pair of agents each row describes, and the checks that the rows make one network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError
from simstudy.messages import Message
from simstudy.model.formula.pointers import SEVERAL_PERIODS
from simstudy.model.notes import Notes, counted, listing
from simstudy.model.reading.raw_table import RawTable
from simstudy.network import MAX_AGENTS, MAX_PAIRS, MIN_AGENTS, Layout

BIPARTITE = Message("the data are bipartite: use ", {"bipartite": True}, ".")
UNDIRECTED = Message("If links have no direction, use ", {"directed": False}, ".")
_PERIOD = re.compile(r"year|time|period|wave|date|month|^t$|^yr$", re.IGNORECASE)


class Members(NamedTuple):
    """Agents of several networks, by the labels that messages give them, as in "7 in year 2010"."""

    network: pd.Series  # each agent's row of `networks`
    id: pd.Series
    networks: pd.DataFrame  # the columns that name them

    def title(self, network: int) -> str:
        return ", ".join(f"{name} {own.iloc[network]}" for name, own in self.networks.items())


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs as positions among `agents`, with each one's `row` in the table (-1 if it has none).

    In a bipartite network the receivers follow the senders in `agents`, from `first_receiver` on.
    Among several networks, the agents of each are consecutive.
    """

    agents: pd.Index
    sender: Integers
    receiver: Integers
    row: Integers
    directed: bool
    first_receiver: int = 0
    members: Members | None = None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def size(self) -> int:
        return len(self.agents)

    @property
    def bipartite(self) -> bool:
        return self.first_receiver > 0

    @property
    def axes(self) -> tuple[pd.Index, pd.Index]:
        """The agents of a matrix's rows, and those of its columns."""
        return self.agents[: self.first_receiver or None], self.agents[self.first_receiver :]

    @property
    def ids(self) -> pd.Index:
        """Each agent's id in the data, which may recur in other networks."""
        return pd.Index(self.members.id[self.agents].to_numpy()) if self.members else self.agents

    @cached_property
    def network(self) -> Integers:
        """The number of each agent's network."""
        if self.members is None:
            return np.zeros(self.size, dtype=int)
        return np.asarray(self.members.network[self.agents])

    @cached_property
    def layout(self) -> Layout:
        sides = self.network[: self.first_receiver or None], self.network[self.first_receiver :]
        counts = [np.bincount(pd.factorize(side)[0], minlength=1) for side in sides]
        return Layout(np.column_stack(counts))

    @property
    def cells(self) -> int:
        return self.layout.cells

    @property
    def places(self) -> tuple[Integers, Integers]:
        """Each pair's place in an array of pairs."""
        return self.layout.places(self.sender, self.receiver - self.first_receiver)

    @property
    def mirror_places(self) -> tuple[Integers, Integers]:
        return self.layout.places(self.receiver, self.sender)

    def two_modes(self, sends: Mask, receives: Mask) -> "Pairs":
        """The same rows, with those senders and receivers as different agents, whatever the ids."""
        agents, count = self.agents[sends].append(self.agents[receives]), int(sends.sum())
        sender, receiver = sends.cumsum()[self.sender] - 1, receives.cumsum()[self.receiver] - 1
        both = Pairs(agents, sender, receiver + count, self.row, True, count, self.members)
        return both.among(np.ones(len(agents), dtype=bool))

    def select(self, which: Mask | Integers) -> "Pairs":
        return replace(
            self, sender=self.sender[which], receiver=self.receiver[which], row=self.row[which]
        )

    def count(self, marked: Mask | None = None) -> int:
        """How many pairs there are, or are `marked`. An undirected one counts once."""
        some = self if marked is None else self.select(marked)
        if self.directed:
            return len(some)
        return int(
            np.count_nonzero(some.matrix(np.ones(len(some)))[self.layout.compare(np.less_equal)])
        )

    def in_order(self) -> "Pairs":
        """Sorted by id, so that not even rounding depends on the order of the rows."""
        return self.select(np.argsort(self.sender * self.size + self.receiver, kind="stable"))

    def among(self, kept: Mask) -> "Pairs":
        """The pairs within the `kept` agents. A network left with one kind of agent is dropped."""
        if self.bipartite and self.members:
            sides = np.split(np.where(kept, self.network, -1), [self.first_receiver])
            kept = kept & np.isin(self.network, np.intersect1d(sides[0], sides[1]))
        inside, position = self.select(kept[self.sender] & kept[self.receiver]), kept.cumsum() - 1
        return Pairs(
            self.agents[kept],
            position[inside.sender],
            position[inside.receiver],
            inside.row,
            self.directed,
            int(kept[: self.first_receiver].sum()),
            self.members,
        )

    def matrix(self, values: Floats | Integers | Mask, elsewhere: float = 0.0) -> Floats:
        """One value a pair as an array of pairs, mirrored if undirected."""
        matrix = np.full(self.layout.shape, elsewhere)
        if not self.directed:
            matrix[self.mirror_places] = values
        matrix[self.places] = values
        return matrix

    def absent(self, self_links: bool) -> "Pairs":
        """The pairs that a complete network has and these lack."""
        lacking = self.matrix(np.ones(len(self))) == 0
        if not (self_links or self.bipartite):
            lacking &= self.layout.compare(np.not_equal)
        if not self.directed:
            lacking &= self.layout.compare(np.less_equal)
        sender, column = self.layout.ends(*np.nonzero(lacking))
        receiver = column + self.first_receiver
        return replace(self, sender=sender, receiver=receiver, row=np.full(len(sender), -1))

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

    def names(self, marked: Mask, limit: int = 8) -> str:
        """Those agents, for a message. An id that both kinds of agent have gets its kind."""
        positions = np.flatnonzero(marked)
        if self.agents.is_unique:
            return listing(self.agents[positions], limit=limit)
        kinds = np.where(positions < self.first_receiver, "sender", "receiver")
        return listing(map("{} {}".format, kinds, self.agents[positions]), limit=limit)

    def degrees(self) -> Integers:
        """The number of pairs that each agent is in."""
        return np.bincount(np.concatenate([self.sender, self.receiver]), minlength=self.size)

    def roles(self) -> tuple[Mask, Mask]:
        """The agents that are some pair's sender, and those that are some pair's receiver."""
        sent, received = (np.bincount(e, minlength=self.size) for e in (self.sender, self.receiver))
        return sent > 0, received > 0

    def side(self, values: Floats | pd.Series) -> str | None:
        """Which listed agent of each pair the values follow, if they follow one."""
        codes = pd.factorize(values)[0]
        for side, agent in (("first", self.sender), ("second", self.receiver)):
            own = np.zeros(self.size, int)
            own[agent] = codes
            if codes.any() and (own[agent] == codes).all():
                return side
        return None

    def group_of_agents(self) -> Integers:
        """A label for each agent, shared by those that pairs connect."""
        return np.asarray(connected_components(self.graph(), directed=False)[1])

    def groups(self) -> int:
        """The number of groups, of two or more agents, that no pair connects."""
        return int((np.bincount(self.group_of_agents()) > 1).sum())

    def check_size(self, context: str = "The data have") -> None:
        where = " in their largest network" if self.members else ""
        check_shape(self.layout.shapes.max(axis=0).tolist(), self.bipartite, context, where)
        if self.cells > MAX_PAIRS:
            raise InputError(
                f"{context} {self.cells:,} pairs within networks, and the limit is {MAX_PAIRS:,}. "
                "Fit some of the networks, as in ",
                {"where": "year >= 2010"},
                ".",
            )


def check_shape(
    shape: Sequence[int], bipartite: bool, context: str = "The data have", where: str = ""
) -> None:
    for size, role in zip(shape, ("sender", "receiver"), strict=True):
        found = f"{context} {counted(size, role if bipartite else 'agent')}{where}"
        if size < MIN_AGENTS:
            raise InputError(f"{found}; at least {MIN_AGENTS} are needed.")
        if size > MAX_AGENTS:
            raise InputError(
                f"{found}, and the limit is {MAX_AGENTS:,}. "
                "Check that the columns after the bar are the ids, or fit a part of the network. ",
                "" if where else SEVERAL_PERIODS,
            )


def check_two_modes(pairs: Pairs, omits: bool) -> None:
    """Refuse rows that only ever join one set of agents to another.

    If they do so in both directions, they are a network that `omits` the pairs within each set.
    """
    if len(pairs) >= (pairs.cells - pairs.size) / 2 > 0 and not pairs.directed:
        return
    one_way = not np.logical_and(*pairs.roles()).any()
    half_full = 2 * pairs.size <= len(pairs) <= pairs.cells / 2
    if one_way or (half_full and not omits and _two_colourable(pairs)):
        found = f"Every row joins one set of agents to another, as in {pairs.named()}. "
        if one_way:
            raise InputError(
                f"{found}If they are different kinds of agent, ",
                BIPARTITE,
                " If they are the same agents, give them the same ids in both columns.",
            )
        raise InputError(
            f"{found}For bipartite data, put one kind of agent in each column and use ",
            {"bipartite": True},
            ". If links run both ways, list the zeros too and use ",
            {"missing": "omit"},
            ".",
        )


def _two_colourable(pairs: Pairs) -> bool:
    """A graph has no odd cycle if, in its double cover, no agent is connected to its twin."""
    cover = sparse.block_array([[None, pairs.graph()], [pairs.graph(), None]])
    group = connected_components(cover, directed=False)[1]
    return bool((group[: pairs.size] != group[pairs.size :]).all())


def settle_duplicates(pairs: Pairs, table: RawTable, links_only: bool, notes: Notes) -> Pairs:
    """A link that is listed twice is one link, but a pair cannot have two sets of values.

    `pairs` must be in order. With `links_only`, the formula takes nothing from a row but its ids.
    """
    repeated = np.append(False, (np.diff(pairs.sender) == 0) & (np.diff(pairs.receiver) == 0))
    if not repeated.any():
        return pairs
    first = int(repeated.argmax())
    example = (
        f"{pairs.select(np.array([first])).named()} is in "
        f"{table.where(np.sort(pairs.row[first - 1 : first + 1]))}"
    )
    count = int(repeated.sum())
    if not links_only:
        periods = [name for name in table.header if _PERIOD.search(name)]
        raise InputError(
            f"Each pair may appear once, but {example}, and the data have "
            f"{counted(count, 'such duplicate')}"
            f"{f' (see column {periods[0]!r})' if periods else ''}. Keep one row for each pair, "
            "adding up the rows if they are parts of one flow. ",
            SEVERAL_PERIODS,
        )
    merged = f"A link that is listed again counts once, which sets aside {counted(count, 'row')}"
    if unread := [name for name in table.header if name and name not in table.frame]:
        notes.warn(
            f"{merged}: {example}. Such rows may differ in {listing(map(repr, unread))}. ",
            SEVERAL_PERIODS,
        )
    else:
        notes.add(f"{merged}: {example}.")
    return pairs.select(~repeated)


def settle_self_pairs(pairs: Pairs, self_links: str, table: RawTable, notes: Notes) -> Pairs:
    own = pairs.sender == pairs.receiver
    if self_links == "keep" or not own.any():
        return pairs
    if self_links == "refuse":
        raise InputError(
            f"Some agents are paired with themselves: {listing(pairs.agents[pairs.sender[own]])} "
            f"({table.where(pairs.row[own])}). Use ",
            {"self_links": "drop"},
            " to leave those rows out, or ",
            {"self_links": "keep"},
            " to model them. If senders and receivers are different kinds of agent that share "
            "their numbers, ",
            BIPARTITE,
        )
    notes.add(f"Dropped {counted(int(own.sum()), 'self-pair')}.")
    return pairs.select(~own)

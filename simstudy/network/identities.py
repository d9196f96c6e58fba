"""Agents who recur in several networks, as the same countries do in every year."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Integers, Mask
from simstudy.network.layout import Layout


class Identities(NamedTuple):
    """A number for each sender and each receiver, shared by those who have the same name."""

    senders: Integers
    receivers: Integers

    @classmethod
    def of(cls, *sides: Sequence[Hashable]) -> "Identities":
        return cls(*map(_numbered_in_turn, sides))

    @property
    def counts(self) -> tuple[int, int]:
        return int(self.senders.max()) + 1, int(self.receivers.max()) + 1

    def recurring_pairs(self, layout: Layout, pairs: Mask, bipartite: bool) -> Integers | None:
        """A cluster for each pair of names, in either order; None if no such pair recurs."""
        if any(count == len(side) for count, side in zip(self.counts, self, strict=True)):
            return None
        first, second = layout.of_sender(self.senders), layout.of_receiver(self.receivers)
        if not bipartite:
            first, second = np.minimum(first, second), np.maximum(first, second)
        clusters = np.zeros(pairs.shape, dtype=np.int64)
        keys = (first * self.counts[1] + second)[pairs]
        distinct, clusters[pairs] = np.unique(keys, return_inverse=True)
        dyads = pairs if bipartite else (pairs | layout.transposed(pairs))
        dyads = dyads if bipartite else dyads & layout.compare(np.less_equal)
        return clusters if len(distinct) < np.count_nonzero(dyads) else None


def seats(ranks: Integers, networks: Integers) -> Integers:
    """A place for each agent: the same wherever it recurs, and its own within each network.

    Agents take, in the order of their `ranks`, the first place that is free in all their networks.
    """
    order = np.argsort(ranks, kind="stable")
    taken, places = [0] * (int(networks.max()) + 1), []  # a set of bits for each network
    for own in np.split(networks[order], np.flatnonzero(np.diff(ranks[order])) + 1):
        used = 0
        for network in (own := own.tolist()):
            used |= taken[network]
        free = ~used & (used + 1)
        for network in own:
            taken[network] |= free
        places.append(free.bit_length() - 1)
    return np.array(places)[ranks]


def _numbered_in_turn(names: Sequence[Hashable]) -> Integers:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names])

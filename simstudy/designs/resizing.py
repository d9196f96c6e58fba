"""A fitted model among more or fewer agents, who are drawn from its own."""

from dataclasses import replace

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.network import Layout, Network
from simstudy.solver import Fit
from simstudy.solver.levels import connected_groups


def sides(network: Network, n: int) -> tuple[int, int]:
    """The senders and the receivers among n agents. Two kinds keep their proportion."""
    senders = round(n * network.shape[0] / network.size)
    return senders, n - senders if network.bipartite else n


def resized(model: Fit, n: int, rng: np.random.Generator) -> Fit:
    """With n agents in each network. None is copied before all have been drawn."""
    network, shape = model.network, sides(model.network, n)
    old, new = network.layout, Layout([shape] * len(network.layout))
    each = [_drawn_pairs(own, shape, network.bipartite, rng) for own in old.shapes.tolist()]
    senders, receivers, rows, columns = (
        np.concatenate([own[part] + old.starts[part % 2, g] for g, own in enumerate(each)], None)
        for part in range(4)
    )
    places = old.places(rows.reshape(new.shape), columns.reshape(new.shape))

    def copied(values: Floats) -> Floats:
        return values[..., *places]

    outcome = copied(network.outcome)
    if not network.bipartite:
        # The sum of an agent's own two effects is known only if pairs connect its two roles.
        apart = np.not_equal(*connected_groups(old, network.pairs))[senders]
        outcome[(new.of_sender(senders) == new.of_receiver(senders)) & new.of_receiver(apart)] = (
            np.nan
        )
    names = [map(str, range(1, side + 1)) for side in new.sides]
    kind = network.directed, network.self_links, network.bipartite
    blank = Network.blank(new, names[0], names[1], *kind)
    offset = None if network.offset is None else copied(network.offset)
    return replace(
        model,
        network=blank.filled(outcome, copied(network.covariates), network.terms, offset),
        sender_effects=model.sender_effects[:, senders],
        receiver_effects=model.receiver_effects[:, receivers],
        sender_levels=model.sender_levels[:, senders],
        receiver_levels=model.receiver_levels[:, receivers],
    )


def _drawn_pairs(
    old: list[int], new: tuple[int, int], bipartite: bool, rng: np.random.Generator
) -> tuple[Integers, ...]:
    """In one network: the senders and receivers drawn, and the old pair behind each new one."""
    senders = receivers = _drawn(old[0], new[0], rng)
    if bipartite:
        receivers = _drawn(old[1], new[1], rng)
    rows, columns = np.meshgrid(senders, receivers, indexing="ij")
    if not bipartite:
        # Two copies of an agent have no pair of their own, and borrow one of that agent's.
        first, second = np.nonzero(np.triu(rows == columns, k=1))
        others = (senders[first] + rng.integers(1, old[0], len(first))) % old[0]
        columns[first, second] = rows[second, first] = others
    return senders, receivers, rows, columns


def _drawn(available: int, wanted: int, rng: np.random.Generator) -> Integers:
    return rng.permutation(np.resize(rng.permutation(available), wanted))

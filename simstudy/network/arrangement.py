"""Which subsamples suit a network.

The jackknife needs every pair to be left out once, in sets that take little from any one agent
and little of any term's variation. The paper's wrapped diagonals do that for almost any network.
Among several networks, a set holds the same diagonal of each.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.errors import check_integer
from simstudy.network.identities import seats
from simstudy.network.network import Network
from simstudy.network.subsamples import Subsamples, grouped, labeled_sets, leave_out_sets

# A term is crowded if it lies in about six diagonals or fewer, and would not by chance.
_MOST_CONCENTRATION = 0.15


class Labeling(NamedTuple):
    """An order of the senders and one of the receivers, the same unless they are other agents."""

    senders: Integers
    receivers: Integers


def labelings(network: Network, count: int, rng: np.random.Generator) -> Iterator[Labeling | None]:
    """`count` orders of the agents: None for their own, then random ones."""
    check_integer("relabelings", count, 1, 10_000)
    yield None
    for _ in range(count - 1):
        yield random_labeling(network, rng)


def random_labeling(network: Network, rng: np.random.Generator) -> Labeling:
    counts = network.identities.counts
    senders = rng.permutation(counts[0])
    return Labeling(senders, rng.permutation(counts[1]) if network.bipartite else senders)


def network_sets(
    network: Network,
    leave_out: int = 1,
    whole_dyads: bool = False,
    labeling: Labeling | None = None,
) -> Subsamples:
    """The jackknife's subsamples, for the agents in the given order or in their own.

    Pair (i, j) is in set (j − i) mod K, K being the largest side. Where that crowds a term into
    a few sets, the agents are shuffled. No shuffle moves self-links off the main diagonal, so
    a network that has them takes the sets (i + j) mod K instead.
    """
    diagonals, own_order = uses_diagonals(network), labeling is None
    if own_order and diagonals and crowded_terms(network):
        labeling = random_labeling(network, np.random.default_rng(0))
    if network.complete and network.layout.single and diagonals:
        sets = leave_out_sets(network.size, leave_out, network.self_links, whole_dyads)
        return sets if labeling is None else sets.relabeled(labeling.senders)

    def build() -> Subsamples:
        label, modulus = _labels(network, labeling, -1 if diagonals else 1)
        return labeled_sets(label, network.pairs, leave_out, modulus * (whole_dyads and diagonals))

    return network.remembered(("sets", leave_out, whole_dyads), build) if own_order else build()


def agent_sets(network: Network) -> Subsamples:
    """For each place, the subsample without the agent who has it in each network."""

    def build() -> Subsamples:
        senders, receivers = _places(network, None)
        counts = [int(senders.max()) + 1, int(receivers.max()) + 1][: 1 + network.bipartite]
        rows, columns = np.nonzero(network.pairs)
        ends = network.layout.ends(rows, columns)
        numbers = np.r_[senders[ends[0]], receivers[ends[1]] + counts[0] * network.bipartite]
        weights = 1 - 1 / np.repeat(counts, counts)
        return grouped(numbers, np.tile(rows, 2), np.tile(columns, 2), weights)

    return network.remembered("agent sets", build)


def half_sets(network: Network, labeling: Labeling) -> Subsamples:
    """Both halves of the senders, then of the receivers. Odd halves share the middle agent."""
    layout, dropped = network.layout, []
    for side, spread in enumerate((layout.of_sender, layout.of_receiver)):
        own = layout.network_of(side)
        in_order = np.lexsort((np.argsort(labeling[side])[network.identities[side]], own))
        place, size = np.argsort(in_order) - layout.starts[side, own], layout.shapes[own, side]
        for outside in (place >= (size + 1) // 2, place < size // 2):
            dropped.append(spread(outside) & network.pairs)
    numbers, rows, columns = np.nonzero(dropped)
    return grouped(numbers, rows, columns, np.full(4, 0.5))


def uses_diagonals(network: Network) -> bool:
    """Whether the sets are diagonals. The others hold whole dyads."""
    return not (network.self_links and crowded_terms(network))


def crowded_terms(network: Network) -> list[str]:
    """The terms that, alone or combined, vary in only a few of the paper's leave-out sets."""
    return network.remembered("crowded terms", partial(_crowded_terms, network))


def _places(network: Network, labeling: Labeling | None) -> tuple[Integers, Integers]:
    """Each sender's and each receiver's place in its network."""

    def places(side: int) -> Integers:
        ranks = network.identities[side]
        ranks = ranks if labeling is None else np.argsort(labeling[side])[ranks]
        return ranks if network.layout.single else seats(ranks, network.layout.network_of(side))

    senders = places(0)
    return senders, places(1) if network.bipartite else senders


def _labels(network: Network, labeling: Labeling | None, sign: int) -> tuple[Integers, int]:
    """(j ± i) mod K for each pair, and K."""
    senders, receivers = (side.astype(np.int32) for side in _places(network, labeling))
    modulus = int(max(senders.max(), receivers.max())) + 1
    return network.layout.outer_sum(sign * senders, receivers) % modulus, modulus


def _crowded_terms(network: Network) -> list[str]:
    if not network.terms:
        return []
    x = _within(network).reshape(len(network.terms), -1)
    values, vectors = np.linalg.eigh(x @ x.T)
    whiten = vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10])
    if not whiten.size:
        return []
    label, modulus = _labels(network, None, -1)
    cells = np.argsort(label.astype(np.min_scalar_type(modulus)), axis=None, kind="stable")
    # For one term, this is the sum of the sets' squared shares of its variation, less what sets
    # drawn at random would give. The matrix form finds the combination for which that is largest.
    excess = -np.eye(whiten.shape[1]) / modulus
    for own in np.split(cells, np.bincount(label.ravel()).cumsum()[:-1]):
        z = whiten.T @ x.take(own, axis=1)
        shares = z @ z.T
        excess += shares @ shares - (z * np.square(z).sum(axis=0)) @ z.T
    values, vectors = np.linalg.eigh(excess)
    loadings = np.abs(whiten @ vectors[:, values > _MOST_CONCENTRATION])
    involved = (loadings > 0.3 * loadings.max(axis=0)).any(axis=1)
    return [term for term, named in zip(network.terms, involved, strict=True) if named]


def _within(network: Network) -> Floats:
    """Each covariate less its senders' and receivers' means, scaled to a sum of squares of 1."""
    pairs, layout, x = network.pairs, network.layout, network.covariates.copy()
    for term in x:
        term /= np.abs(term).max() or 1.0
        for total, spread in reversed(layout.margins):
            term -= pairs * spread(total(term) / np.maximum(total(pairs), 1))
        term /= max(float(np.linalg.norm(term)), 1e-6)
    return x

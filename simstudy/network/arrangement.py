"""Which leave-out sets suit a network.

The jackknife needs every pair to be left out once, in sets that take little from any one agent
and little of any term's variation. The paper's wrapped diagonals do that for almost any network.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.errors import check_integer
from simstudy.network.network import Network
from simstudy.network.subsamples import Subsamples, labeled_sets, leave_out_sets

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
    senders = rng.permutation(network.shape[0])
    return Labeling(senders, rng.permutation(network.shape[1]) if network.bipartite else senders)


def network_sets(
    network: Network,
    leave_out: int = 1,
    whole_dyads: bool = False,
    labeling: Labeling | None = None,
) -> Subsamples:
    """The jackknife's subsamples, for the agents in the given order or in their own.

    Pair (i, j) is in set (j − i) mod K, K being the larger side. Where that crowds a term into
    a few sets, the agents are shuffled. No shuffle moves self-links off the main diagonal, so
    a network that has them takes the sets (i + j) mod K instead.
    """
    diagonals = uses_diagonals(network)
    if labeling is None and diagonals and crowded_terms(network):
        labeling = random_labeling(network, np.random.default_rng(0))
    if network.complete and diagonals:
        sets = leave_out_sets(network.size, leave_out, network.self_links, whole_dyads)
        return sets if labeling is None else sets.relabeled(labeling.senders)
    places = map(np.arange, network.shape) if labeling is None else map(np.argsort, labeling)
    sender, receiver = np.ix_(*places)
    label = (receiver - sender if diagonals else receiver + sender) % max(network.shape)
    return labeled_sets(label, network.pairs, leave_out)


def uses_diagonals(network: Network) -> bool:
    """Whether the sets are diagonals. The others hold whole dyads."""
    return not (network.self_links and crowded_terms(network))


def crowded_terms(network: Network) -> list[str]:
    """The terms that, alone or combined, vary in only a few of the paper's leave-out sets."""
    return network.remembered("crowded terms", lambda: _crowded_terms(network))


def _crowded_terms(network: Network) -> list[str]:
    if not network.terms:
        return []
    x = _by_diagonal(_within(network))  # (K, terms, shorter side)
    values, vectors = np.linalg.eigh(np.einsum("kqi,kri->qr", x, x, optimize=True))
    whiten = vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10])
    if not whiten.size:
        return []
    # For one term, this is the sum of the sets' squared shares of its variation, less what sets
    # drawn at random would give. The matrix form finds the combination for which that is largest.
    excess = -np.eye(whiten.shape[1]) / len(x)
    for some in np.array_split(x, 1 + x.size // 1_000_000):
        z = whiten.T @ some
        shares, leverages = z @ z.mT, np.square(z).sum(axis=1, keepdims=True)
        excess += (shares @ shares - (z * leverages) @ z.mT).sum(axis=0)
    values, vectors = np.linalg.eigh(excess)
    loadings = np.abs(whiten @ vectors[:, values > _MOST_CONCENTRATION])
    involved = (loadings > 0.3 * loadings.max(axis=0)).any(axis=1)
    return [term for term, named in zip(network.terms, involved, strict=True) if named]


def _within(network: Network) -> Floats:
    """Each covariate less its senders' and receivers' means, scaled to a sum of squares of 1."""
    pairs, x = network.pairs, network.covariates.copy()
    for term in x:
        term /= np.abs(term).max() or 1.0
        for axis in (0, 1):
            counts = np.maximum(pairs.sum(axis, keepdims=True), 1)
            term -= pairs * (term.sum(axis, keepdims=True) / counts)
        term /= max(float(np.linalg.norm(term)), 1e-6)
    return x


def _by_diagonal(x: Floats) -> Floats:
    x = x if x.shape[1] <= x.shape[2] else x.mT
    short, diagonal = np.arange(x.shape[1]), np.arange(x.shape[2])[:, None]
    return x[:, short, (short + diagonal) % x.shape[2]].transpose(1, 0, 2)

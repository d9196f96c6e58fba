"""The subsamples of each jackknife, described by the pairs that they leave out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import check_integer


@dataclass(frozen=True, eq=False)
class Subsamples:
    """M subsamples. The k-th lacks the pairs listed from `starts[k]` up to `starts[k + 1]`.

    Every jackknife is θ̂ − Σ_k weights[k] (θ̂_k − θ̂); they differ only in this description.
    """

    senders: Integers
    receivers: Integers
    starts: Integers  # (M + 1,)
    weights: Floats  # (M,)

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, part: slice) -> "Subsamples":
        first, last, _ = part.indices(len(self))
        pairs = slice(self.starts[first], self.starts[last])
        starts = self.starts[first : last + 1] - self.starts[first]
        return Subsamples(self.senders[pairs], self.receivers[pairs], starts, self.weights[part])

    def dropped(self, k: int) -> tuple[Integers, Integers]:
        """The senders and receivers of the pairs that subsample k lacks."""
        pairs = slice(self.starts[k], self.starts[k + 1])
        return self.senders[pairs], self.receivers[pairs]

    def relabeled(self, order: Integers) -> "Subsamples":
        """The same pattern, with agent `order[i]` in the place of agent i."""
        order = order.astype(np.int32)
        return replace(self, senders=order[self.senders], receivers=order[self.receivers])


def leave_out_sets(
    size: int, leave_out: int = 1, self_links: bool = False, whole_dyads: bool = False
) -> Subsamples:
    """The paper's sets: wrapped diagonals of the matrix, `leave_out` of them to a set.

    A diagonal holds one pair of every sender and one of every receiver. Where `leave_out` does
    not divide the n diagonals, the sets are as even as they can be and none is larger. A set of
    l diagonals has the weight (n − l) / n.

    With `whole_dyads`, each diagonal goes with its mirror image, so that sets have at least two.
    Only then does a subsample also inflate the covariance between an agent's two effects.
    """
    diagonals = size if self_links else size - 1
    check_integer("leave_out", leave_out, 1, diagonals // 2)
    offsets = np.arange(1, diagonals + 1)
    if whole_dyads:
        offsets, leave_out = np.minimum(offsets, size - offsets), max(1, leave_out // 2)
    count = -(-len(np.unique(offsets)) // leave_out)
    return _diagonal_sets(size, tuple(((offsets - 1) % count).tolist()))


@lru_cache(maxsize=2)
def _diagonal_sets(size: int, set_of_diagonal: tuple[int, ...]) -> Subsamples:
    agents, diagonals = np.arange(size, dtype=np.int32), len(set_of_diagonal)
    offsets = np.argsort(set_of_diagonal, kind="stable").astype(np.int32) + 1
    widths = np.bincount(set_of_diagonal)
    return Subsamples(
        senders=np.tile(agents, diagonals),
        receivers=((offsets[:, None] + agents) % size).ravel(),
        starts=np.cumulative_sum(widths * size, include_initial=True),
        weights=(diagonals - widths) / diagonals,
    )


def labelings(size: int, count: int, rng: np.random.Generator) -> Iterator[Integers]:
    """`count` orders of the agents: their own, then random ones."""
    check_integer("relabelings", count, 1, 10_000)
    yield np.arange(size)
    for _ in range(count - 1):
        yield rng.permutation(size)


@lru_cache(maxsize=1)
def agent_sets(size: int) -> Subsamples:
    """For each agent, the subsample without its row and its column."""
    agent, other = np.indices((size, size), dtype=np.int32)
    return Subsamples(
        senders=np.hstack([agent, other]).ravel(),
        receivers=np.hstack([other, agent]).ravel(),
        starts=np.arange(size + 1) * 2 * size,
        weights=np.full(size, (size - 1) / size),
    )


def half_sets(order: Integers) -> Subsamples:
    """Both halves of the senders, then of the receivers. Odd halves share the middle agent."""
    size = len(order)
    place = np.argsort(order)
    outside = [place >= (size + 1) // 2, place < size // 2]
    rows = [np.broadcast_to(agents[:, None], (size, size)) for agents in outside]
    return _from_masks([*rows, *(mask.T for mask in rows)], weight=0.5)


def _from_masks(dropped: Sequence[Mask], weight: float) -> Subsamples:
    _, senders, receivers = np.nonzero(dropped)
    return Subsamples(
        senders=senders.astype(np.int32),
        receivers=receivers.astype(np.int32),
        starts=np.cumulative_sum([mask.sum() for mask in dropped], include_initial=True),
        weights=np.full(len(dropped), weight),
    )

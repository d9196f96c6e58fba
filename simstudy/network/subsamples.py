"""The subsamples of each jackknife, described by the pairs that they leave out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError, check_integer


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
        if last - first == len(self):
            return self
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
    return _diagonal_sets(size, diagonals, leave_out, whole_dyads)


@lru_cache(maxsize=2)
def _diagonal_sets(size: int, diagonals: int, leave_out: int, whole_dyads: bool) -> Subsamples:
    offsets = np.arange(1, diagonals + 1)
    if whole_dyads:
        offsets, leave_out = np.minimum(offsets, size - offsets), max(1, leave_out // 2)
    count = -(-len(np.unique(offsets)) // leave_out)
    agents, set_of_diagonal = np.arange(size, dtype=np.int32), (offsets - 1) % count
    in_order = np.argsort(set_of_diagonal, kind="stable").astype(np.int32) + 1
    widths = np.bincount(set_of_diagonal)
    return Subsamples(
        senders=np.tile(agents, diagonals),
        receivers=((in_order[:, None] + agents) % size).ravel(),
        starts=np.cumulative_sum(widths * size, include_initial=True),
        weights=(diagonals - widths) / diagonals,
    )


def labeled_sets(label: Integers, pairs: Mask, leave_out: int) -> Subsamples:
    """The pairs that share a label, `leave_out` labels to a set, weighted as diagonals are."""
    senders, receivers = np.nonzero(pairs)
    used, rank = np.unique(label[senders, receivers], return_inverse=True)
    if len(used) < 2:
        raise InputError("The jackknife needs agents with several pairs each.")
    check_integer("leave_out", leave_out, 1, len(used) // 2)
    count = -(-len(used) // leave_out)
    order = np.argsort(rank % count, kind="stable")
    return Subsamples(
        senders=senders[order].astype(np.int32),
        receivers=receivers[order].astype(np.int32),
        starts=np.cumulative_sum(np.bincount(rank % count), include_initial=True),
        weights=1 - np.bincount(np.arange(len(used)) % count) / len(used),
    )


@lru_cache(maxsize=1)
def agent_sets(size: int, receivers: int | None = None) -> Subsamples:
    """For each agent, the subsample without its row and its column.

    With `receivers`, the network is bipartite, and an agent has only a row or a column.
    """
    if receivers is None:
        agent, other = np.indices((size, size), dtype=np.int32)
        return Subsamples(
            senders=np.hstack([agent, other]).ravel(),
            receivers=np.hstack([other, agent]).ravel(),
            starts=np.arange(size + 1) * 2 * size,
            weights=np.full(size, (size - 1) / size),
        )
    row, column = np.indices((size, receivers), dtype=np.int32)
    counts = [size, receivers]
    return Subsamples(
        senders=np.concatenate([row, row.T], axis=None),
        receivers=np.concatenate([column, column.T], axis=None),
        starts=np.cumulative_sum(np.repeat(counts[::-1], counts), include_initial=True),
        weights=1 - 1 / np.repeat(counts, counts),
    )


def half_sets(order: Integers, receiver_order: Integers | None = None) -> Subsamples:
    """Both halves of the senders, then of the receivers. Odd halves share the middle agent."""
    orders = order, order if receiver_order is None else receiver_order
    shape = len(orders[0]), len(orders[1])
    masks = [
        np.broadcast_to(outside, shape)
        for place, size in zip(np.ix_(*map(np.argsort, orders)), shape, strict=True)
        for outside in (place >= (size + 1) // 2, place < size // 2)
    ]
    return _from_masks(masks, weight=0.5)


def _from_masks(dropped: Sequence[Mask], weight: float) -> Subsamples:
    _, senders, receivers = np.nonzero(dropped)
    return Subsamples(
        senders=senders.astype(np.int32),
        receivers=receivers.astype(np.int32),
        starts=np.cumulative_sum([mask.sum() for mask in dropped], include_initial=True),
        weights=np.full(len(dropped), weight),
    )

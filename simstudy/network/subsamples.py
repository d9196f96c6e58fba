"""The subsamples of each jackknife, described by the pairs that they leave out."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simstudy.arrays import Floats, Integers, Mask
from simstudy.errors import InputError, check_integer


@dataclass(frozen=True, eq=False)
class Subsamples:
    """M subsamples. The k-th lacks the pairs listed from `starts[k]` up to `starts[k + 1]`.

    Every jackknife is θ̂ − Σ_k weights[k] (θ̂_k − θ̂); they differ only in this description.
    A pair is listed by its row and its column in an array of pairs: see `Layout`.
    """

    senders: Integers
    receivers: Integers
    starts: Integers  # (M + 1,)
    weights: Floats  # (M,)
    widths: Integers | None = None  # (M,): how many diagonals each lacks, if it lacks diagonals

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, part: slice) -> "Subsamples":
        first, last, _ = part.indices(len(self))
        if last - first == len(self):
            return self
        pairs = slice(self.starts[first], self.starts[last])
        starts = self.starts[first : last + 1] - self.starts[first]
        return Subsamples(self.senders[pairs], self.receivers[pairs], starts, self.weights[part])

    @property
    def lacking(self) -> tuple[Integers, Integers, Integers]:
        """What the kernels need to know of them."""
        return self.senders, self.receivers, self.starts

    def dropped(self, k: int) -> tuple[Integers, Integers]:
        """The senders and receivers of the pairs that subsample k lacks."""
        pairs = slice(self.starts[k], self.starts[k + 1])
        return self.senders[pairs], self.receivers[pairs]

    def relabeled(self, order: Integers) -> "Subsamples":
        """The same pattern, with agent `order[i]` in the place of agent i."""
        order = order.astype(np.int32)
        return replace(self, senders=order.take(self.senders), receivers=order.take(self.receivers))


_NOTHING = np.zeros(0, np.int32)
WHOLE = Subsamples(_NOTHING, _NOTHING, np.zeros(2, np.int64), np.ones(1))  # which lacks nothing


def joined(*parts: Subsamples) -> Subsamples:
    """The subsamples of each part in turn."""
    senders, receivers, sizes, weights = map(
        np.concatenate,
        zip(*((p.senders, p.receivers, np.diff(p.starts), p.weights) for p in parts), strict=True),
    )
    return Subsamples(senders, receivers, np.cumulative_sum(sizes, include_initial=True), weights)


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
        widths=widths,
    )


def labeled_sets(label: Integers, pairs: Mask, leave_out: int, modulus: int = 0) -> Subsamples:
    """The pairs that share a label, `leave_out` labels to a set, weighted as diagonals are.

    Given a `modulus` K, the labels k and K − k stay together, as a dyad's two directions do.
    """
    rows, columns = np.nonzero(pairs)
    labels = label[rows, columns]
    used = np.flatnonzero(np.bincount(labels))
    if len(used) < 2:
        raise InputError("The jackknife needs agents with several pairs each.")
    check_integer("leave_out", leave_out, 1, len(used) // 2)
    rank = np.arange(len(used))
    if modulus:
        rank = np.unique(np.minimum(used, modulus - used), return_inverse=True)[1]
        leave_out = max(1, leave_out // 2)
    set_of_label = np.zeros(used[-1] + 1, dtype=np.min_scalar_type(len(used)))
    set_of_label[used] = rank % -(-(rank.max() + 1) // leave_out)
    widths = np.bincount(set_of_label[used])
    sets = grouped(set_of_label[labels], rows, columns, 1 - widths / len(used))
    return replace(sets, widths=widths)


def grouped(numbers: Integers, rows: Integers, columns: Integers, weights: Floats) -> Subsamples:
    """From a list of pairs, each with the number of a subsample that lacks it."""
    order = np.argsort(numbers, kind="stable")
    starts = np.cumulative_sum(np.bincount(numbers, minlength=len(weights)), include_initial=True)
    return Subsamples(
        rows.astype(np.int32)[order], columns.astype(np.int32)[order], starts, weights
    )

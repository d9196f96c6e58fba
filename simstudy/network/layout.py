"""Where each network's matrix lies in an array of pairs.

One network's array is its matrix. Several networks' matrices lie end to end in a single row, so
that memory grows with the pairs inside networks. Arithmetic on pairs is the same either way, and
whatever needs to know a pair's agents asks the layout. Agents are numbered through all networks.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import groupby
from math import perm
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Integers, Mask

Array = np.ndarray[Any, Any]


class Batch(NamedTuple):
    """Consecutive networks of one shape, which NumPy can treat as one stack of matrices."""

    shape: tuple[int, int, int]  # networks, senders, receivers
    networks: slice
    senders: slice
    receivers: slice
    cells: slice

    def of_senders(self, values: Array) -> Array:
        """(..., G, n), from a value for every sender."""
        return values[..., self.senders].reshape(*values.shape[:-1], *self.shape[:2])

    def of_receivers(self, values: Array) -> Array:
        return values[..., self.receivers].reshape(*values.shape[:-1], *self.shape[::2])


class Layout:
    """`shapes` has each network's numbers of senders and of receivers."""

    def __init__(self, shapes: Iterable[Iterable[int]]) -> None:
        self.shapes: Integers = np.array(list(shapes), dtype=np.int64).reshape(-1, 2)
        counts = np.column_stack([self.shapes, self.shapes.prod(axis=1)])
        # Each network's first sender, first receiver and first cell, and then the totals.
        self.starts: Integers = np.cumulative_sum(counts, axis=0, include_initial=True).T
        senders, receivers, self.cells = self.starts[:, -1].tolist()
        self.single, self.sides = len(self.shapes) == 1, (senders, receivers)
        self.shape: tuple[int, int] = self.sides if self.single else (1, self.cells)
        self.largest = int(self.shapes.max(initial=0))

    def __len__(self) -> int:
        return len(self.shapes)

    @cached_property
    def batches(self) -> list[Batch]:
        batches, first = [], 0
        for (n, m), alike in groupby(self.shapes.tolist()):
            last = first + len(list(alike))
            spans = (slice(*side[[first, last]].tolist()) for side in self.starts)
            batches.append(Batch((last - first, n, m), slice(first, last), *spans))
            first = last
        return batches

    def stacks(self, values: Array) -> list[Array]:
        """A view (..., G, n, m) for each batch."""
        if self.single:
            return [values[..., None, :, :]]
        return [values[..., 0, b.cells].reshape(values.shape[:-2] + b.shape) for b in self.batches]

    def matrices(self, values: Array) -> Iterator[Array]:
        """A view (..., n, m) for each network."""
        for stack in self.stacks(values):
            yield from np.moveaxis(stack, -3, 0)

    def each(self, function: Callable[..., Array], *values: Array) -> Array:
        """A function from stacks of matrices to such a stack, applied to every network."""
        stacks = [function(*own) for own in zip(*map(self.stacks, values), strict=True)]
        return stacks[0][..., 0, :, :] if self.single else _end_to_end(stacks, 3)[..., None, :]

    def total(self, function: Callable[..., Array], *values: Array) -> Array:
        """The sum over networks of a function from stacks (..., G, n, m) to numbers (..., G)."""
        each = (function(*own).sum(axis=-1) for own in zip(*map(self.stacks, values), strict=True))
        return np.asarray(sum(each))

    def by_sender(self, values: Array) -> Array:
        """(..., senders): the sums over each sender's pairs."""
        return self._sums(values, -1)

    def by_receiver(self, values: Array) -> Array:
        return self._sums(values, -2)

    def by_network(self, values: Array) -> Array:
        return np.add.reduceat(self.by_sender(values), self.starts[0, :-1], axis=-1)

    def of_sender(self, values: Array) -> Array:
        """For each pair, its sender's value. It broadcasts to an array of pairs."""
        if self.single:
            return values[..., None]
        return np.repeat(values, np.repeat(*self.shapes.T[::-1]), axis=-1)[..., None, :]

    def of_receiver(self, values: Array) -> Array:
        return (values if self.single else values.take(self._receivers, axis=-1))[..., None, :]

    @property
    def margins(self) -> tuple[tuple[Callable[[Array], Array], Callable[[Array], Array]], ...]:
        """For the senders and then the receivers: their sums, and their values by pair."""
        return (self.by_sender, self.of_sender), (self.by_receiver, self.of_receiver)

    def outer_sum(self, senders: Array, receivers: Array) -> Array:
        return self.of_sender(senders) + self.of_receiver(receivers)

    def network_of(self, side: int) -> Integers:
        """The network of each sender (side 0) or of each receiver (side 1)."""
        return np.repeat(np.arange(len(self)), self.shapes[:, side])

    def transposed(self, values: Array) -> Array:
        """For each pair, the value of the other direction."""
        return self.each(lambda stack: stack.mT, values)

    def mirrored(self, values: Array) -> Array:
        """Symmetric matrices with these upper triangles."""
        return np.where(self.compare(np.greater), self.transposed(values), values)

    def compare(self, relation: np.ufunc) -> Mask:
        """The pairs whose sender and receiver are so related: `np.equal` gives the diagonal."""
        related = np.empty(self.shape, dtype=bool)
        for stack in self.stacks(related):
            stack[:] = relation.outer(*map(np.arange, stack.shape[1:]))
        return related

    def arrangements(self, roles: int) -> int:
        """The number of ways to put distinct agents of one network in so many roles."""
        return sum(batch.shape[0] * perm(batch.shape[1], roles) for batch in self.batches)

    def ends(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
        """The senders and the receivers of the pairs in these places of an array."""
        if self.single:
            return rows, columns
        network = np.searchsorted(self.starts[2], columns, side="right") - 1
        sender, receiver = np.divmod(columns - self.starts[2, network], self.shapes[network, 1])
        return sender + self.starts[0, network], receiver + self.starts[1, network]

    def places(self, senders: Integers, receivers: Integers) -> tuple[Integers, Integers]:
        """The inverse of `ends`."""
        if self.single:
            return senders, receivers
        network = self.network_of(0)
        first = self.starts[:, network]
        row_starts = first[2] + (np.arange(len(network)) - first[0]) * self.shapes[network, 1]
        return np.zeros_like(senders), (row_starts - first[1])[senders] + receivers

    def _sums(self, values: Array, axis: int) -> Array:
        if self.single:
            return values.sum(axis=axis)
        return _end_to_end([stack.sum(axis=axis) for stack in self.stacks(values)], 2)

    @cached_property
    def _receivers(self) -> Integers:
        numbers = (b.of_receivers(np.arange(self.sides[1]))[:, None] for b in self.batches)
        each = zip(numbers, self.batches, strict=True)
        return _end_to_end([np.broadcast_to(own, batch.shape) for own, batch in each], 3)


@lru_cache(maxsize=64)
def single_layout(senders: int, receivers: int) -> Layout:
    return Layout([(senders, receivers)])


def _end_to_end(stacks: list[Array], axes: int) -> Array:
    """Flatten so many last axes of each, and join them."""
    flat = [s.reshape(*s.shape[:-axes], int(np.prod(s.shape[-axes:]))) for s in stacks]
    return flat[0] if len(flat) == 1 else np.concatenate(flat, axis=-1)

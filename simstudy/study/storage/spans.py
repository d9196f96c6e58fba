"""Runs of replications: the unit in which work is handed out and rows are stored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simstudy.arrays import Mask
from simstudy.study.definition.replication import Row


@dataclass(frozen=True)
class Span:
    """Replications `start` to `stop - 1` of some estimators, in the store's folder `key`."""

    key: str
    start: int
    stop: int
    estimators: tuple[str, ...]

    def __len__(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class Chunk:
    """A finished span."""

    span: Span
    rows: list[Row]
    seconds: float


def missing_spans(key: str, missing: Mapping[str, Mask]) -> Iterator[Span]:
    """The longest runs of replications that lack the same estimators."""
    table = np.array(list(missing.values()))
    changes = np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1
    for start, stop in pairwise([0, *changes.tolist(), table.shape[1]]):
        if lacking := tuple(name for name, mask in missing.items() if mask[start]):
            yield Span(key, start, stop, lacking)

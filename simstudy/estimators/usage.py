"""What an estimator asked for, from which a study learns the status of one that gives none."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from simstudy.arrays import Floats

Usage = list[tuple[str, Floats | None]]  # each fit's status, and each estimate's with its values

_current: ContextVar[Usage | None] = ContextVar("usage", default=None)


@contextmanager
def watching() -> Iterator[Usage]:
    """Gives what is used inside the block. A block inside another hides its usage from that."""
    usage: Usage = []
    token = _current.set(usage)
    try:
        yield usage
    finally:
        _current.reset(token)


def note_use(status: str, values: Floats | None = None) -> None:
    if (usage := _current.get()) is not None:
        usage.append((status, values))

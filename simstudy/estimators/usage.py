"""What an estimator used, from which a study learns the status of one that gives none."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Usage:
    estimates: list[Any] = field(default_factory=list)  # every Estimate that was made
    separated: bool = False  # whether it met a separated fit of a full sample
    separated_subsample: bool = False


_current: ContextVar[Usage | None] = ContextVar("usage", default=None)


@contextmanager
def watching() -> Iterator[Usage]:
    """Gives what is used inside the block. A block inside another hides its usage from that."""
    usage = Usage()
    token = _current.set(usage)
    try:
        yield usage
    finally:
        _current.reset(token)


def current_usage() -> Usage:
    """Where to note what is used. Outside `watching`, the notes are thrown away."""
    return _current.get() or Usage()

"""What a fit tells its user about the choices it made, and the phrases those messages share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from simstudy.errors import SimstudyWarning, warn
from simstudy.messages import Message, Part


class Notes(list[str]):
    """The remarks that a summary prints. Those that need action are also warnings."""

    def add(self, *parts: Part) -> None:
        if (message := Message(*parts)) not in self:
            self.append(message)

    def warn(self, *parts: Part) -> None:
        if (message := Message(*parts)) not in self:
            warn(message)
        self.add(message)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Make notes of the warnings that the estimators give, so that tables carry them too."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SimstudyWarning)
                yield
        finally:
            for one in caught:
                if isinstance(one.message, SimstudyWarning):
                    self.warn(one.message.message)
                else:
                    warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def listing(items: Iterable[object], total: int | None = None, limit: int = 8) -> str:
    """'a, b and c', cut short after `limit` items. Give `total` if `items` is lazy."""
    if total is None:
        items = list(items)
        total = len(items)
    shown = [str(item) for item in islice(items, limit)]
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

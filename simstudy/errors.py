"""The errors and warnings that simstudy raises on purpose."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from itertools import takewhile
from numbers import Integral
from traceback import walk_stack

from simstudy.messages import Message, Part


class _Explained(Exception):
    """Takes the parts of a `Message`."""

    def __init__(self, *parts: Part) -> None:
        self.message = Message(*(p if isinstance(p, Mapping | str) else str(p) for p in parts))
        super().__init__(self.message)


class SimstudyError(_Explained):
    """Base of every deliberate error. Its message names the cause and the remedy."""


class InputError(SimstudyError, ValueError):
    """The data or a setting cannot be used as given."""


class EstimationError(SimstudyError):
    """No estimate exists, or the solver did not find it."""


class SimstudyWarning(_Explained, UserWarning):
    """The result stands, but needs care in reading."""


def warn(*parts: Part, category: type[SimstudyWarning] = SimstudyWarning) -> None:
    """The warning points to the user's own line, however deep in the package it arises."""
    frames = (frame for frame, _ in walk_stack(sys._getframe()))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames)
    ours = takewhile({"simstudy", "contextlib", "functools"}.__contains__, packages)
    warnings.warn(category(*parts), stacklevel=len(list(ours)) + 1)


def check_choice(kind: str, value: object, valid: Iterable[str]) -> None:
    """Refuse a name that is not among the valid ones, listing them and the nearest."""
    names = list(valid)
    if isinstance(value, str) and value in names:
        return
    nearest = get_close_matches(str(value), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"Unknown {kind} {value!r}.{hint} Choose from: {', '.join(names)}.")


def check_integer(name: str, value: object, low: int, high: int | None = None) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and low <= int(value) <= (int(value) if high is None else high):  # type: ignore[call-overload]
        return
    allowed = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")

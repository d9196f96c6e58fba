"""Progress on standard error: a bar on a terminal, one line in a notebook, a few in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from time import monotonic

from rich import progress as bars
from rich.console import Console

from simstudy.errors import InputError

Progress = Callable[[str, int, int], None]  # of a label, the number done and the total

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_REWRITES = 1.0
_SECONDS_FOR_A_PACE = 3.0


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """The caller's own function, or else our display: by default, only if someone is watching."""
    if progress is None:
        console = Console(stderr=True)
        progress = console.is_interactive or console.is_jupyter
    if progress is True:
        with progress_bar() as display:
            yield display
    elif progress and not callable(progress):
        raise InputError(
            f"progress must be True, False or a function of (name, done, total), not {progress!r}."
        )
    else:
        yield progress or (lambda label, done, total: None)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Gives `progress(label, done, total)`. Nothing is shown unless it is called."""
    console = Console(stderr=True)
    terminal = console.is_interactive and not console.is_jupyter
    display = _Bar(console) if terminal else _Lines(in_place=console.is_jupyter)
    try:
        yield display
    finally:
        display.close()


@dataclass
class _Pace:
    """The speed of a count since its first result, which also waited for compiling and workers."""

    first: tuple[float, int] | None = None

    def time_left(self, now: float, done: int, total: int) -> str:
        """Empty until there is a pace to go by."""
        if not done or done >= total:
            return ""
        began, done_then = self.first = self.first or (now, done)
        if done <= done_then or now - began < _SECONDS_FOR_A_PACE:
            return ""
        seconds = (now - began) * (total - done) / (done - done_then)
        return f"{timedelta(seconds=round(seconds))} left"


class _Bar:
    """Shown only while a count is under way, so that results can be printed between counts."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._display: bars.Progress | None = None
        self._label, self._pace = "", _Pace()

    def __call__(self, label: str, done: int, total: int) -> None:
        if self._display is None or label != self._label:
            self.close()
            self._label, self._pace = label, _Pace()
            self._display = bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(),
                bars.MofNCompleteColumn(),
                bars.TimeElapsedColumn(),
                bars.TextColumn("{task.fields[left]}"),
                console=self._console,
                refresh_per_second=4,
                transient=True,
                redirect_stdout=False,
            )
            self._display.add_task(label, total=total, left="")
            self._display.start()
        left = self._pace.time_left(monotonic(), done, total)
        self._display.update(self._display.task_ids[0], completed=done, total=total, left=left)
        if done >= total:
            self.close()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


class _Lines:
    """Lines grow further apart as time passes, so that a week's log stays short.

    With `in_place`, as in a notebook's cell, each line overwrites the one before.
    """

    def __init__(self, in_place: bool) -> None:
        self._in_place = in_place
        self._counts: dict[str, tuple[float, float, _Pace]] = {}  # its start and its latest line
        self._width = 0  # of the line that is still open

    def __call__(self, label: str, done: int, total: int) -> None:
        now = monotonic()
        began, shown, pace = self._counts.setdefault(label, (now, now, _Pace()))
        left = pace.time_left(now, done, total)
        wait = max(_SECONDS_BETWEEN_LINES, (now - began) / 20)
        due = now - shown >= (_SECONDS_BETWEEN_REWRITES if self._in_place else wait)
        if done and (due or (done >= total and shown > began)):
            self._show(", ".join(filter(None, [f"{label}: {done:,} of {total:,}", left])))
            self._counts[label] = (began, now, pace)
        if done >= total:
            del self._counts[label]
            self.close()

    def close(self) -> None:
        if self._width:
            print(file=sys.stderr, flush=True)
            self._width = 0

    def _show(self, line: str) -> None:
        if self._in_place:
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr, flush=True)

"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich import progress as bars
from rich.console import Console

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Gives `progress(label, done, total)`. Nothing is shown unless it is called."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _Lines()
        return
    bar = _Bar(console)
    try:
        yield bar
    finally:
        bar.close()


class _Bar:
    """Shown only while a count is under way, so that results can be printed between counts."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._display: bars.Progress | None = None
        self._label = ""

    def __call__(self, label: str, done: int, total: int) -> None:
        if self._display is None or label != self._label:
            self.close()
            self._label = label
            self._display = bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(),
                bars.MofNCompleteColumn(),
                bars.TimeElapsedColumn(),
                bars.TimeRemainingColumn(),
                bars.TextColumn("left"),
                console=self._console,
                refresh_per_second=4,
                speed_estimate_period=3600,  # chunks can be a minute apart
                transient=True,
                redirect_stdout=False,
            )
            self._display.add_task(label, total=total)
            self._display.start()
        self._display.update(self._display.task_ids[0], completed=done, total=total)
        if done >= total:
            self.close()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


class _Lines:
    """Lines grow further apart as time passes, so that a week's log stays short."""

    def __init__(self) -> None:
        self._times: dict[str, tuple[float, float]] = {}  # a count's start and its latest line

    def __call__(self, label: str, done: int, total: int) -> None:
        now = monotonic()
        began, shown = self._times.setdefault(label, (now, now))
        elapsed = now - began
        due = now - shown >= max(_SECONDS_BETWEEN_LINES, elapsed / 20)
        if done and (due or (done >= total and shown > began)):
            left = timedelta(seconds=round(elapsed * (total - done) / done))
            print(f"{label}: {done:,} of {total:,}, {left} left", file=sys.stderr, flush=True)
            self._times[label] = (began, now)
        if done >= total:
            del self._times[label]

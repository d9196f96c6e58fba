"""Which replications to hand out next, and how many at a time."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from simstudy.study.storage.spans import Chunk, Span

# A chunk is long enough to be worth a file, and short enough to lose.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.1, 60.0
_MOST_REPLICATIONS = 250
_CHUNKS_AHEAD = 15  # for each worker: chunks shrink towards the end, so all finish together
_GROWTH = 4  # a few quick replications say little about the next hundred


@dataclass
class _Backlog:
    """One design's spans still to hand out, and the pace of its latest chunk."""

    spans: deque[Span]
    total: int = 0
    left: int = 0
    seconds_each: float = 0.0
    longest_timed: int = 0


class Schedule:
    """Hands out spans so that all designs advance in step.

    The share of replications done then tracks the share of time spent, however much the designs
    differ in cost, and an interrupted study has something to show for each.
    """

    def __init__(self, spans: Iterable[Span]) -> None:
        self._backlogs: dict[str, _Backlog] = {}
        for span in spans:
            backlog = self._backlogs.setdefault(span.key, _Backlog(deque()))
            backlog.spans.append(span)
            backlog.total = backlog.left = backlog.total + len(span)
        self.keys = tuple(self._backlogs)
        self.total = sum(backlog.total for backlog in self._backlogs.values())

    def next_span(self, workers: int) -> Span | None:
        waiting = [backlog for backlog in self._backlogs.values() if backlog.left]
        if not waiting:
            return None
        backlog = max(waiting, key=lambda each: each.left / each.total)
        seconds_left = sum(each.left * each.seconds_each for each in waiting)
        seconds = np.clip(
            seconds_left / (_CHUNKS_AHEAD * workers), _SHORTEST_SECONDS, _LONGEST_SECONDS
        )
        fitting = int(seconds / max(backlog.seconds_each, 1e-6))
        size = max(1, min(fitting, _GROWTH * backlog.longest_timed, _MOST_REPLICATIONS))

        span = backlog.spans.popleft()
        if size < len(span):
            backlog.spans.appendleft(replace(span, start=span.start + size))
            span = replace(span, stop=span.start + size)
        backlog.left -= len(span)
        return span

    def record(self, chunk: Chunk) -> None:
        backlog = self._backlogs[chunk.span.key]
        backlog.seconds_each = chunk.seconds / len(chunk.span)
        backlog.longest_timed = max(backlog.longest_timed, len(chunk.span))

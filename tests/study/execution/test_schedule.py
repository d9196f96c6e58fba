import heapq
from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simstudy.study.execution.schedule import Schedule
from simstudy.study.storage.spans import Chunk, Span, missing_spans


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=60))
def test_every_missing_row_is_handed_out_once_with_its_replications_others(lacking):
    schedule = Schedule(missing_spans("key", dict(zip("ab", np.array(lacking).T, strict=True))))
    handed = Counter()
    while span := schedule.next_span(2):
        handed.update((number, span.estimators) for number in range(span.start, span.stop))
        schedule.record(Chunk(span, [], 0.01))
    names = [tuple(n for n, lacks in zip("ab", row, strict=True) if lacks) for row in lacking]
    assert handed == Counter((number, each) for number, each in enumerate(names) if each)


def test_simulated_workers_stay_busy_to_the_end_with_few_chunks():
    cost = {"quick": 0.003, "slow": 0.4}
    schedule = Schedule(Span(key, 0, 1000, ("mle",)) for key in cost)
    free_at, chunks = [(0.0, worker, None) for worker in range(4)], 0
    while True:
        now, worker, finished = free_at[0]
        if finished:
            schedule.record(finished)
        if not (span := schedule.next_span(4)):
            break
        seconds = len(span) * cost[span.key]
        heapq.heapreplace(free_at, (now + seconds, worker, Chunk(span, [], seconds)))
        chunks += 1
    assert max(free_at)[0] < 1.01 * 403 / 4
    assert chunks < 400

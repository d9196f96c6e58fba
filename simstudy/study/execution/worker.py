"""The unit of work: a run of replications, computed wherever a backend sends it."""

import pickle
import threading
import time
from dataclasses import replace
from functools import lru_cache

from threadpoolctl import threadpool_limits

from simstudy.errors import SimstudyError
from simstudy.study.definition.replication import Experiment, replicate
from simstudy.study.storage import numerics
from simstudy.study.storage.spans import Chunk, Span

# Warning filters and thread limits belong to the process, so its threads must take turns.
_ONE_AT_A_TIME = threading.RLock()


def compute(experiment: Experiment, span: Span) -> Chunk:
    """Compute a span on one thread, since a sum's rounding depends on the thread count."""
    wanted = replace(experiment, estimators={e: experiment.estimators[e] for e in span.estimators})
    rows = []
    with _ONE_AT_A_TIME, threadpool_limits(1):
        began = time.perf_counter()
        for number in range(span.start, span.stop):
            rows += replicate(wanted, number).rows
        return Chunk(span, rows, time.perf_counter() - began)


def compute_packed(packed: bytes, span: Span, expected_numerics: str) -> Chunk:
    """Compute a span in another process, which must be running the same code."""
    if expected_numerics != numerics.NUMERICS:
        raise SimstudyError(
            "A worker's simstudy differs from the one that started the run. "
            "Install the same version everywhere, and start the workers and the run again."
        )
    return compute(_unpack(packed), span)


@lru_cache(maxsize=64)
def _unpack(packed: bytes) -> Experiment:
    """Cached, so that what a design works out on its first draw is worked out once."""
    try:
        return pickle.loads(packed)
    except ImportError as error:
        raise SimstudyError(
            f"A worker lacks a package that the study needs: {error}. Install it on every worker."
        ) from error

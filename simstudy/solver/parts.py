"""Long loops over subsamples, in parts: on several threads, and with news of progress."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

Progress = Callable[[int, int], None]


def in_parts(
    work: Callable[[slice], None], count: int, size: int, n_jobs: int, progress: Progress | None
) -> None:
    """Call `work` on consecutive slices of `range(count)`, each of at most `size` items."""
    parts = [slice(first, min(first + size, count)) for first in range(0, count, size)]
    with ExitStack() as stack:
        if n_jobs > 1 and len(parts) > 1:
            from threadpoolctl import threadpool_limits

            stack.enter_context(threadpool_limits(1))
            pool = ThreadPoolExecutor(n_jobs)
            stack.callback(pool.shutdown, cancel_futures=True)  # Ctrl-C need not wait for the rest
            finished = pool.map(work, parts)
        else:
            finished = map(work, parts)
        for part, _ in zip(parts, finished, strict=True):
            if progress is not None:
                progress(part.stop, count)

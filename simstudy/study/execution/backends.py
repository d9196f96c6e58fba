"""Where chunks are computed. Workers only compute: the calling process alone writes files."""

import logging
import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import cloudpickle
import joblib

from simstudy.errors import InputError, SimstudyError, SimstudyWarning, check_choice, check_integer
from simstudy.study.definition.replication import Experiment
from simstudy.study.execution.schedule import Schedule
from simstudy.study.execution.tether import follow_parent, ignore_interrupts, interrupts_held
from simstudy.study.execution.worker import compute, compute_packed
from simstudy.study.storage import numerics
from simstudy.study.storage.fingerprints import user_modules
from simstudy.study.storage.spans import Chunk

Experiments = Mapping[str, Experiment]
Chunks = Generator[Chunk, None, None]
Backend = Callable[[Schedule, Experiments], Chunks]

_MOST_WORKERS = 1024
_SECONDS_TO_FETCH = 30.0
_SECONDS_BETWEEN_LOOKS = 1.0  # at the number of workers, while no chunk comes back
_WORKER_DIED = (
    "A worker died: it was killed, crashed or ran out of memory. "
    "What was finished is stored, and the same command resumes from there."
)
_SCHEDULER_LOST = (
    "The connection to Dask's scheduler was lost. What was finished is stored. Start a scheduler "
    "and run the command again, with its address, to resume from there."
)


def choose_backend(backend: str | Mapping[str, Any], n_jobs: int) -> Backend:
    """The backend with this name, or with this `name` and further settings."""
    settings = dict(backend) if isinstance(backend, Mapping) else {"name": backend}
    name = str(settings.pop("name", None))
    check_choice("backend", name, _BACKENDS)
    execute, valid_settings = _BACKENDS[name]
    for setting in settings:
        check_choice(f"{name} setting", setting, valid_settings)
    if n_jobs != -1:
        check_integer("n_jobs, unless it is -1 for every core,", n_jobs, 1, _MOST_WORKERS)
    workers = joblib.cpu_count() if n_jobs == -1 else n_jobs
    return partial(execute, workers=workers, **settings)


def _on_joblib(schedule: Schedule, experiments: Experiments, workers: int) -> Chunks:
    spans = iter(partial(schedule.next_span, workers), None)
    if workers == 1 or schedule.total == 1:
        yield from (compute(experiments[span.key], span) for span in spans)
        return
    packed = {key: _pack(experiments[key]) for key in schedule.keys}
    parallel = joblib.Parallel(
        workers,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        initializer=follow_parent,
        initargs=(os.getpid(),),
    )
    task = joblib.delayed(compute_packed)
    # joblib replaces a worker whose memory has grown, as over many designs. No work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
    try:
        with ExitStack() as stack:
            with interrupts_held():
                chunks = parallel(task(packed[s.key], s, numerics.NUMERICS) for s in spans)
                stack.callback(_cancel, chunks)
            for chunk in chunks:  # noqa: UP028 (`yield from` would close it before _cancel does)
                yield chunk
    except BrokenExecutor as error:
        raise SimstudyError(_WORKER_DIED) from error


def _cancel(chunks: Chunks) -> None:
    with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks it cancels
        chunks.close()


def _on_dask(
    schedule: Schedule, experiments: Experiments, workers: int, address: str | None = None
) -> Chunks:
    # Not through joblib, whose Dask backend counts the workers only once, and never hears
    # of a task that the scheduler has given up on.
    try:
        import distributed
    except ImportError as error:
        raise InputError("backend=dask needs the extra: pip install 'simstudy[dask]'.") from error

    packed = {key: _pack(experiments[key]) for key in schedule.keys}
    with _dask_logs_silenced(), ExitStack() as stack:
        with interrupts_held():
            cluster = address or stack.enter_context(_local_cluster(workers))
        try:
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}). Check the address, or leave "
                "it out to start workers on this machine."
            ) from error
        if not address:
            client.run(ignore_interrupts)
        try:
            yield from _share_out(client, schedule, packed, address)
        except distributed.KilledWorker as error:
            raise SimstudyError(_WORKER_DIED) from error
        except (OSError, ImportError, RuntimeError, distributed.CancelledError) as error:
            _count_workers(client)  # a lost scheduler cancels every chunk, and is then the cause
            raise SimstudyError(
                f"Dask could not finish a batch ({type(error).__name__}: {error}). Check that the "
                "scheduler is up and that it and its workers have simstudy; then run again."
            ) from error


def _share_out(
    client: Any, schedule: Schedule, packed: Mapping[str, bytes], address: str | None
) -> Chunks:
    """Keep two chunks waiting for each worker, and say so whenever there is no worker."""
    running: set[Any] = set()
    finished = threading.Event()
    left, workers = schedule.total, None
    while left:
        before, workers = workers, _count_workers(client)  # they may come and go
        if address and not workers and before != 0:
            warnings.warn(
                f"Waiting for workers to join {address}, with {left:,} of {schedule.total:,} "
                "replications to go. If none is queued, start some, or stop this run and start it "
                "again later: what was finished is stored.",
                SimstudyWarning,
                stacklevel=2,
            )
        share = max(1, workers)
        while len(running) < 2 * share and (span := schedule.next_span(share)):
            task = partial(compute_packed, packed[span.key], span, numerics.NUMERICS)
            running.add(future := client.submit(task, pure=False))
            future.add_done_callback(lambda _: finished.set())
        finished.wait(_SECONDS_BETWEEN_LOOKS)
        finished.clear()
        for future in [future for future in running if future.done()]:
            try:
                chunk = future.result(_SECONDS_TO_FETCH)
            except TimeoutError:
                if future.status == "error":  # the chunk's own
                    raise
                break  # its worker has just left, so it must be computed again
            running.remove(future)
            left -= len(chunk.span)
            yield chunk


def _count_workers(client: Any) -> int:
    try:
        if client.status == "running":
            return len(client.nthreads())
    except OSError as error:
        raise SimstudyError(_SCHEDULER_LOST) from error
    raise SimstudyError(_SCHEDULER_LOST)


@contextmanager
def _dask_logs_silenced() -> Iterator[None]:
    """Dask's client logs tracebacks for each fault that it then raises, and that is reported."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ["distributed.client", "distributed.batched"]):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


_BACKENDS: dict[str, tuple[Callable[..., Chunks], list[str]]] = {
    "joblib": (_on_joblib, ["name"]),
    "dask": (_on_dask, ["name", "address"]),
}


def _local_cluster(workers: int) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Without a dashboard the scheduler still serves its health checks, by default on 8787.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs="CRITICAL",
    )


def _pack(experiment: Experiment) -> bytes:
    """Pickle for the journey, with the user's code inside, so that workers need no plug-in file."""
    parts = [experiment.design, *experiment.estimators.values()]
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {m for part in parts for m in user_modules(part) if m.__name__ not in registered}
    with ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(experiment)
        except Exception as error:
            raise InputError(
                f"The design or an estimator cannot be sent to workers ({error}). "
                "Keep open files and locks out of it, or set n_jobs=1."
            ) from error

"""Running a study: find what the folder lacks, compute it, and store it chunk by chunk."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.errors import InputError, SimstudyError
from simstudy.solver import warm_up
from simstudy.study import manifest, store
from simstudy.study.backends import choose_backend
from simstudy.study.definition import Study
from simstudy.study.replication import FAILED, Experiment, replicate
from simstudy.study.results import Results
from simstudy.study.schedule import Schedule, missing_spans
from simstudy.study.suitability import check_suitable
from simstudy.study.worker import Chunk, Span

Progress = Callable[[str, int, int], None]
_FAILURES_BEFORE_STOPPING = 20


def run_study(
    study: Study,
    directory: str | PathLike[str],
    *,
    n_jobs: int = -1,
    backend: str | Mapping[str, Any] = "joblib",
    progress: Progress | None = None,
) -> Results:
    """Compute the rows of `study` that `directory` lacks, and return all of the study's.

    Studies with different names can share a folder, and then share the rows they have in common.
    `progress(name, done, total)` counts the replications of this call.
    """
    if progress and not callable(progress):
        raise InputError(f"progress must be a function of (name, done, total), not {progress!r}.")
    folder = store.folder_named(directory)
    execute = choose_backend(backend, n_jobs)
    record = manifest.study_record(study)
    recorded = manifest.read_studies(folder).get(study.name) == record
    if not recorded or _missing(folder, record)[0]:
        experiments = _experiments(study, record)
        for case, entry in zip(study.cases, record["cases"], strict=True):
            check_suitable(case, experiments[entry["key"]])
        with store.locked(folder):
            spans, resumed = _missing(folder, record, repair=True)
            manifest.save_study(folder, study.name, record)
            if spans:
                schedule = Schedule(spans)
                report = partial(progress or _silent, study.name)
                report(0, schedule.total)
                warm_up()  # once here, so that the workers find the compiled code cached
                with closing(execute(schedule, experiments)) as computed:
                    chunks = _counted(computed, schedule, report)
                    if not resumed:
                        chunks = _unless_all_fail(chunks, experiments)
                    for chunk in chunks:
                        store.write_chunk(folder, chunk)
    return Results(folder, study.name, record, study)


def _experiments(study: Study, record: manifest.Record) -> dict[str, Experiment]:
    """One for each distinct design and seed, with its estimators by fingerprint."""
    experiments: dict[str, Experiment] = {}
    for case, entry in zip(study.cases, record["cases"], strict=True):
        calls = {entry["estimators"][e.label]["fingerprint"]: e.call for e in case.estimators}
        if entry["key"] in experiments:
            calls |= experiments[entry["key"]].estimators
        experiments[entry["key"]] = Experiment(
            case.design, calls, case.seed, tuple(entry["stream"])
        )
    return experiments


def _missing(
    folder: Path, record: manifest.Record, repair: bool = False
) -> tuple[list[Span], bool]:
    """The spans that the study lacks, and whether it has any rows at all."""
    wanted: dict[str, dict[str, int]] = {}
    for case in record["cases"]:
        counts = wanted.setdefault(case["key"], {})
        for name in (estimator["fingerprint"] for estimator in case["estimators"].values()):
            counts[name] = max(counts.get(name, 0), case["replications"])
    spans: list[Span] = []
    resumed = False
    for key, counts in wanted.items():
        numbers = np.arange(max(counts.values()), dtype=np.int32)
        missing = {name: numbers < replications for name, replications in counts.items()}
        for span in store.stored_spans(folder, key, repair):
            for name in missing.keys() & span.estimators:
                missing[name][span.start : span.stop] = False
                resumed = True
        spans += missing_spans(key, missing)
    return spans, resumed


def _counted(
    chunks: Iterable[Chunk], schedule: Schedule, report: Callable[[int, int], None]
) -> Iterator[Chunk]:
    done = 0
    for chunk in chunks:
        schedule.record(chunk)
        yield chunk
        done += len(chunk.span)
        report(done, schedule.total)


def _unless_all_fail(
    chunks: Iterator[Chunk], experiments: Mapping[str, Experiment]
) -> Iterator[Chunk]:
    """Hold chunks back until something works, so that a mended setup starts clean."""
    held, tried, untried = [], 0, set(experiments)
    for chunk in chunks:
        held.append(chunk)
        if any(row.status != FAILED for row in chunk.rows):
            yield from held
            yield from chunks
            return
        tried += len(chunk.span)
        untried.discard(chunk.span.key)
        if not untried and tried >= _FAILURES_BEFORE_STOPPING:
            break
    first = min(held, key=lambda each: each.span.start)
    number = first.span.start
    errors = replicate(experiments[first.span.key], number).errors  # again, for its traceback
    raise SimstudyError(
        f"Stopped, since every estimator failed in all {tried:,} replications tried. "
        f"Replication {number}, which `simstudy replay` can trace: {first.rows[0].error}"
    ) from (errors[0] if errors else None)


def _silent(name: str, done: int, total: int) -> None:
    """The progress report of a run that was given none."""

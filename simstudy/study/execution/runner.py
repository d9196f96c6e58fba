"""Running a study: find what the folder lacks, compute it, and store it chunk by chunk."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.averages.specification import warm_up
from simstudy.errors import SimstudyError
from simstudy.progress_display import Progress
from simstudy.study.definition.cases import Study
from simstudy.study.definition.replication import FAILED, Experiment, replicate
from simstudy.study.execution.backends import choose_backend
from simstudy.study.execution.schedule import Schedule
from simstudy.study.execution.suitability import check_suitable
from simstudy.study.storage import manifest, store
from simstudy.study.storage.spans import Chunk, Span, missing_spans

_FAILURES_BEFORE_STOPPING = 20


def complete(
    study: Study,
    folder: Path,
    n_jobs: int,
    backend: str | Mapping[str, Any],
    progress: Progress,
) -> manifest.Record:
    """Compute and store the rows of `study` that `folder` lacks, and return its record."""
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
                report = partial(progress, study.name)
                report(0, schedule.total)
                warm_up()  # once here, so that the workers find the compiled code cached
                with closing(execute(schedule, experiments)) as computed:
                    chunks = _counted(computed, schedule, report)
                    if not resumed:
                        chunks = _unless_all_fail(chunks, experiments)
                    for chunk in chunks:
                        store.write_chunk(folder, chunk)
    return record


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
        f"The run stopped, since every estimator failed in all {tried:,} replications tried. "
        f"`simstudy replay` can trace the error of replication {number}: {first.rows[0].error}"
    ) from (errors[0] if errors else None)

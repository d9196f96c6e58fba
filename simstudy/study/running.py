"""Running a study: from a few Python arguments, or from a `Study`."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from weakref import finalize

from simstudy.designs import Homophily
from simstudy.errors import InputError, SimstudyWarning, check_choice
from simstudy.progress_display import Progress, reporting
from simstudy.study.analysis.results import Results, write_summaries
from simstudy.study.definition.cases import Case, Estimator, Study
from simstudy.study.definition.config import design_label, grid_points
from simstudy.study.definition.seeds import DEFAULT_SEED
from simstudy.study.definition.settings import name_of, with_settings
from simstudy.study.execution.runner import complete
from simstudy.study.storage import derived, store

Named = str | Callable[..., Any]

_DESIGNS: dict[str, dict[str, Any]] = {
    "probit": {"family": "probit"},
    "logit": {"family": "logit"},
    "misspecified": {"family": "probit", "fitted_family": "logit"},
}


def run(
    design: Named | Mapping[str, Named] = "probit",
    estimators: Iterable[Named | Estimator] | Mapping[str, Named] = ("mle", "jackknife"),
    replications: int = 1000,
    *,
    grid: Mapping[str, Collection[Any]] | None = None,
    seed: int = DEFAULT_SEED,
    output_dir: str | PathLike[str] | None = None,
    name: str = "run",
    n_jobs: int = -1,
    backend: str | Mapping[str, Any] = "joblib",
    progress: Progress | bool | None = None,
) -> Results:
    """Run a Monte Carlo study, computing only what `output_dir` does not hold yet.

    Args:
        design: what draws each network: "probit", "logit", "misspecified", an object such as
            `Homophily(n=30)`, or your own function `design(rng)` that returns a `Draw`. A
            dictionary gives several designs by label.
        estimators: the names of built-in estimators, your own functions `estimator(sample)` that
            return an `Estimate`, or `Estimator`s with settings. A dictionary gives their labels.
        replications: the number of networks to draw for each case.
        grid: lists of values for the design's settings. Each combination is a case.
        seed: decides every draw. All the estimators see the same networks.
        output_dir: the folder that keeps the estimates and summary.csv. By default nothing is
            kept. A report there of other results is removed, but files that you edited stay.
        name: tells apart studies that share an `output_dir`.
        n_jobs: the number of worker processes, or -1 for one a core. Results do not depend on it.
        backend: "joblib", "dask", or `{"name": "dask", "address": ...}` for a running scheduler.
        progress: by default, progress is shown in a notebook or a terminal. True also shows it
            in a log, and False nowhere. A function is called as `progress(name, done, total)`.

    Returns:
        The stored replications, which `simstudy.table` and `simstudy.plot` present.

    Examples:
        >>> import simstudy
        >>> results = simstudy.run("probit", ["mle"], 5, grid={"n": [20, 30]}, n_jobs=1)
        >>> results.cases[["n", "replications"]]
            n  replications
        0  20             5
        1  30             5
    """
    chosen = _estimators(estimators)
    cases = tuple(
        Case(label, each, chosen, replications, seed, point)
        for label, each, point in _designs(design, grid_points(grid))
    )
    scratch = None if output_dir else TemporaryDirectory(prefix="simstudy-")
    directory = scratch.name if scratch else output_dir
    assert directory is not None
    results = run_study(
        Study(name, cases), directory, n_jobs=n_jobs, backend=backend, progress=progress
    )
    if scratch:
        finalize(results, scratch.cleanup)
    else:
        _replace_summaries(results)
    return results


def run_study(
    study: Study,
    directory: str | PathLike[str],
    *,
    n_jobs: int = -1,
    backend: str | Mapping[str, Any] = "joblib",
    progress: Progress | bool | None = None,
) -> Results:
    """Compute the rows of `study` that `directory` lacks, and return all of the study's.

    Studies with different names can share a folder, and then share the rows they have in common.
    `progress(name, done, total)` counts the replications of this call.
    """
    folder = store.folder_named(directory)
    with reporting(progress) as report:
        record = complete(study, folder, n_jobs, backend, report)
    return Results(folder, study.name, record, study)


def _replace_summaries(results: Results) -> None:
    """Write the summaries, and remove the folder's report unless it shows the same numbers."""
    folder = results.directory
    before = _summaries(folder)
    had_page = (folder / derived.PAGE).is_file()
    try:
        write_summaries(results, folder)
    finally:
        if _summaries(folder) != before:
            derived.remove_report(folder)
    if had_page and not (folder / derived.PAGE).is_file():
        warnings.warn(
            f"The page, figures and tables in {folder} showed earlier results, and were removed. "
            "`simstudy report` makes them for these.",
            SimstudyWarning,
            stacklevel=3,
        )


def _summaries(folder: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in folder.glob("summary*.csv") if path.is_file()}


def _designs(
    designs: Named | Mapping[str, Named], points: list[dict[str, Any]]
) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    labelled = designs.items() if isinstance(designs, Mapping) else [(None, designs)]
    for label, given in labelled:
        if isinstance(given, str):
            check_choice("design", given, _DESIGNS)
        elif not callable(given):
            raise InputError(f"A design is a name or a callable design(rng), not {given!r}.")
        for point in points:
            if isinstance(given, str):
                design = with_settings(Homophily, _DESIGNS[given] | point)
            else:
                design = with_settings(given, point)
            yield design_label(design) if label is None else str(label), design, point


def _estimators(given: Any) -> tuple[Estimator, ...]:
    if isinstance(given, Mapping):
        return tuple(Estimator(str(label), function) for label, function in given.items())
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(
        each
        if isinstance(each, Estimator)
        else Estimator(each if isinstance(each, str) else name_of(each), each)
        for each in listed
    )

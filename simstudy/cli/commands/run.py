"""`simstudy run`: run the study that a config describes, then report it."""

from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from simstudy.cli.configs import Job, read_jobs
from simstudy.errors import InputError

if TYPE_CHECKING:
    from simstudy.study.definition.cases import Study


def main(argv: list[str]) -> None:
    folders: dict[str, list[Job]] = {}
    for job in read_jobs("run", argv):
        for key in ("output_dir", "n_jobs", "backend"):
            if job.config.get(key) in (None, ""):
                raise InputError(f"The config must set {key}.")
        folders.setdefault(str(job.config["output_dir"]), []).append(job)
    if not folders:
        return

    # Imported late, so that --help and a mistyped key do not wait for numba and pandas.
    from simstudy.cli.commands.report import publish
    from simstudy.progress_display import progress_bar
    from simstudy.report import check_outputs
    from simstudy.study.running import run_study

    studies = {folder: _one_study(jobs) for folder, jobs in folders.items()}
    for jobs in folders.values():
        for job in jobs:
            check_outputs(job.config)
    for folder, study in studies.items():
        config = folders[folder][0].config
        with progress_bar() as progress:
            results = run_study(
                study, folder, n_jobs=config["n_jobs"], backend=config["backend"], progress=progress
            )
        publish(results, results.directory)


def _one_study(jobs: list[Job]) -> "Study":
    """The jobs of a multirun as one study, with a column for each key that they vary."""
    from simstudy.study.definition.config import study_from_config

    studies = [study_from_config(_command_line_first(job)) for job in jobs]
    if len(jobs) == 1:
        return studies[0]
    given = [_given(job) for job in jobs]
    varied = [key for key in given[0] if len({each[key] for each in given}) > 1]
    cases = []
    for job, study, texts in zip(jobs, studies, given, strict=True):
        swept = {key.removeprefix("dgp."): _value(job.config, key, texts[key]) for key in varied}
        cases += [replace(case, parameters={**swept, **case.parameters}) for case in study.cases]
    config = {"multirun": [study.config for study in studies]}
    return replace(studies[0], cases=tuple(cases), config=config)


def _given(job: Job) -> dict[str, str]:
    pairs = (override.lstrip("+").partition("=") for override in job.overrides)
    return {key: text for key, _, text in pairs}


def _value(config: Any, key: str, text: str) -> Any:
    """The typed value of a setting; for a config group or a list, the text that chose it."""
    for part in key.split("."):
        config = config.get(part, {}) if isinstance(config, dict) else {}
    return text.strip("'") if isinstance(config, dict | list) else config


def _command_line_first(job: Job) -> dict[str, Any]:
    """The config, in which nothing typed on the command line is silently overruled by a case."""
    config, given = deepcopy(job.config), _given(job)
    cases = [case for case in _part(config, "cases").values() if isinstance(case, dict)]
    for case in cases:
        for key in given.keys() & {"estimators", "replications"}:
            case.pop(key, None)
        for name in _part(case, "grid").keys() & _typed_under("grid", given):
            del case["grid"][name]
    fixed = [_part(config, "grid"), *(_part(c, key) for c in cases for key in ("grid", "dgp"))]
    grids = [_part(each, "grid") for each in (config, *cases)]
    fixed += [_part(grid, name) for grid in grids for name in grid]  # the settings swept in step
    for name in _typed_under("dgp", given):
        if any(name in settings for settings in fixed):
            raise InputError(
                f"The study sets {name} itself, so dgp.{name} would be ignored. "
                f"Give it as a grid instead: grid.{name}=[{given[f'dgp.{name}']}]."
            )
    return config


def _typed_under(group: str, given: dict[str, str]) -> set[str]:
    return {key.partition(".")[2] for key in given if key.startswith(f"{group}.")}


def _part(config: dict[str, Any], key: str) -> dict[str, Any]:
    """A nested mapping. Anything else is left for the config's reader to refuse."""
    return config[key] if isinstance(config.get(key), dict) else {}

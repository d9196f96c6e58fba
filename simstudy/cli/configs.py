"""The edge where Hydra's command line becomes plain dictionaries.

Hydra only composes. The work is done after it has returned, so every config of a sweep is checked
before any runs, and errors do not pass through Hydra's own reporting.
"""

import argparse
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError, safe_load

from simstudy.cli import config_files, launchers
from simstudy.cli.paths import as_typed, quoted
from simstudy.errors import InputError, check_choice
from simstudy.resources import bundled


@dataclass(frozen=True)
class Job:
    """One composed config, and the user's overrides that led to it."""

    config: dict[str, Any]
    overrides: list[str]


def read_jobs(command: str, argv: list[str]) -> list[Job]:
    """Compose conf/<command>.yaml: one job, several with -m, none after --help or --cfg."""
    config_dir, sweeping, rest = _own_flags(command, argv)
    flags = [word for word in rest if word.startswith("-") or "=" not in word]
    overrides = [as_typed(word, sweeping) for word in rest if word not in flags]
    folders = [bundled("conf")]
    if sweeping:
        flags.append("--multirun")
    if config_dir is not None:
        config_files.check_files(config_dir)
        folders.append(config_dir)
        flags.append(f"--config-dir={config_dir}")
    # A user's plug-in is imported from beside its configs, or from the working folder.
    places = (str(folder.resolve()) for folder in [*folders[1:], Path.cwd()])
    sys.path += [place for place in dict.fromkeys(places) if place not in sys.path]
    all_estimators = [_select_all_estimators(folders, overrides)] if command == "run" else []
    # `grid` starts empty, and Hydra would want a + before each new key.
    overrides = [f"++{word}" if word.startswith("grid.") else word for word in overrides]
    jobs: list[Job] = []
    problems: list[Exception] = []

    @hydra.main(str(bundled("conf")), command, version_base="1.3")
    def collect(config: DictConfig) -> None:
        typed: Any = OmegaConf.to_container(HydraConfig.get().overrides.task)
        given = [word for word in typed if word not in all_estimators]
        try:
            resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
            jobs.append(Job(resolved, given))
        except OmegaConfBaseException as error:
            problems.append(error)  # raised here, Hydra would print a line of its own first

    with TemporaryDirectory() as scratch, _plain_errors(command, folders):
        quiet = [
            f"hydra.run.dir={quoted(scratch)}",
            f"hydra.sweep.dir={quoted(scratch)}",
            f"++hydra.callbacks.simstudy._target_={launchers.__name__}.CheckSweep",
            "hydra.output_subdir=null",
            "hydra/job_logging=none",
            "hydra/hydra_logging=none",
        ]
        with _as_command_line([f"simstudy {command}", *quiet, *all_estimators, *overrides, *flags]):
            try:
                collect()
            except SystemExit as stop:
                if stop.code:
                    raise
        if problems:
            raise problems[0]
    for folder, job in product(folders[1:], jobs):
        config_files.check_paths(folder, job.config)
    return jobs


def _own_flags(command: str, argv: list[str]) -> tuple[Path | None, bool, list[str]]:
    """The user's folder of configs, whether -m was given, and the other words."""
    parser = argparse.ArgumentParser(f"simstudy {command}", add_help=False, allow_abbrev=False)
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--cfg", "-c")  # or -c would be taken as short for -cd
    found, rest = parser.parse_known_args(argv)
    return found.config_dir, found.multirun, rest + ([f"--cfg={found.cfg}"] if found.cfg else [])


def _options(folders: list[Path], group: str) -> list[str]:
    return [path.stem for folder in folders for path in sorted(folder.glob(f"{group}/[!.]*.yaml"))]


def _keys(command: str) -> list[str]:
    """The shipped configs' keys, among which to look for one that was misspelt."""
    conf = bundled("conf")
    keys = {*safe_load((conf / f"{command}.yaml").read_bytes())} - {"defaults", "hydra"}
    groups = ("backend", "dgp", "study") if command == "run" else ("backend", "profile")
    for path in (path for group in groups for path in conf.glob(f"{group}/[!.]*.yaml")):
        if path.parent.name != "study":  # a study sets the keys at the top
            keys |= {f"{path.parent.name}.{key}" for key in safe_load(path.read_bytes())}
    return sorted(keys.union(groups))


def _select_all_estimators(folders: list[Path], overrides: list[str]) -> str:
    """Select every file of the group, so that `estimators` can name any of them."""
    if any(word.startswith("estimator=") for word in overrides):
        raise InputError("Choose estimators with a list, as in estimators=[mle,jackknife].")
    names = dict.fromkeys(_options(folders, "estimator"))
    return f"estimator=[{','.join(map(quoted, names))}]"


@contextmanager
def _as_command_line(argv: list[str]) -> Iterator[None]:
    """Hydra reads sys.argv, and prints its errors and exits unless told to raise them."""
    before, setting = sys.argv, os.environ.get("HYDRA_FULL_ERROR")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, "1"
    try:
        yield
    finally:
        sys.argv = before
        if setting is None:
            del os.environ["HYDRA_FULL_ERROR"]
        else:
            os.environ["HYDRA_FULL_ERROR"] = setting


@contextmanager
def _plain_errors(command: str, folders: list[Path]) -> Iterator[None]:
    try:
        yield
    except launchers.SweepRefused as refusal:
        raise InputError(str(refusal)) from None
    except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
        if isinstance(error, UnicodeDecodeError):
            config_files.check_encodings(folders[-1])
        if isinstance(error, MissingConfigException):
            group, _, option = (error.missing_cfg_file or "").rpartition("/")
            if group in launchers.GROUPS:  # installing it would not help
                raise InputError(launchers.REFUSAL) from error
            if group and (options := _options(folders, group)):
                check_choice(group, option, options)
        if ambiguous := re.match(r"Ambiguous value for argument '(.*?)=(.*)'", str(error)):
            key, values = ambiguous.groups()
            raise InputError(
                f"{key} was given several values. Write {key}=[{values}] for a list, "
                "or add -m to run each in turn."
            ) from error
        text = re.split(r"\n\s*(?:Config search path|See https|full_key|To append)", str(error))[0]
        reason = " ".join((text or str(error.__cause__)).split()).rstrip(".")
        hint = ""
        if unknown := re.match(r"Could not override '([^']*)'", reason):
            nearest = get_close_matches(unknown[1], _keys(command), n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest and nearest[0] != unknown[1] else ""
        remedy = f"`simstudy {command} --cfg job` lists the settings, given as key=value."
        raise InputError(f"{reason}.{hint} {remedy}") from error

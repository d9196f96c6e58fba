"""`simstudy replicate`: rebuild the paper's exhibits and compare them with the published ones."""

from pathlib import Path
from typing import Any

from simstudy.cli.configs import read_jobs
from simstudy.errors import InputError, check_choice
from simstudy.files import as_path

_KEYS = (
    *("exhibits", "tables_dir", "output_dir", "data_dir", "download", "seed", "n_jobs", "backend"),
    *("profile.max_replications", "profile.bootstrap", "profile.tables_dir"),
)


def main(argv: list[str]) -> None:
    configs = [job.config for job in read_jobs("replicate", argv)]
    for config in configs:
        _check_keys(config)
    if len({_folder(config, "tables_dir") for config in configs}) < len(configs):
        raise InputError(
            "The runs of this sweep would overwrite each other's tables. "
            "Give each its own folder, as in 'tables_dir=tables/${seed}'."
        )
    for config in configs:
        _replicate(config)


def _check_keys(config: dict[str, Any]) -> None:
    """Hydra lets + add any key, which would be ignored, and ~ remove one that is needed."""
    profile = config["profile"] if isinstance(config.get("profile"), dict) else {}
    given = [*(key for key in config if key != "profile"), *(f"profile.{key}" for key in profile)]
    for key in given:
        check_choice("config key", key, _KEYS)
    if absent := [key for key in _KEYS if key not in given]:
        raise InputError(f"The config must set {', '.join(absent)}.")


def _replicate(config: dict[str, Any]) -> None:
    # Imported late, so that --help and a mistyped key do not wait for numba and pandas.
    from simstudy.cli.progress import progress_bar
    from simstudy.paper.datasets import DataFolder
    from simstudy.paper.rebuild import replicate
    from simstudy.paper.workspace import Workspace

    data_dir = None if config["data_dir"] is None else _folder(config, "data_dir")
    with progress_bar() as progress:
        workspace = Workspace(
            _folder(config, "output_dir"),
            _study_config,
            DataFolder(data_dir, config["download"]),
            seed=config["seed"],
            max_replications=config["profile"]["max_replications"],
            bootstrap=config["profile"]["bootstrap"],
            n_jobs=config["n_jobs"],
            backend=config["backend"],
            progress=progress,
        )
        for text in replicate(workspace, _folder(config, "tables_dir"), config["exhibits"]):
            print(text, end="\n\n", flush=True)


def _study_config(name: str) -> dict[str, Any]:
    (job,) = read_jobs("run", [f"study=paper/{name}"])
    return job.config


def _folder(config: dict[str, Any], key: str) -> Path:
    value = config[key]
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise InputError(f"{key} must name a folder, not {value!r}.")
    return as_path(str(value))

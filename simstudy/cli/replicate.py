"""`simstudy replicate`: rebuild the paper's exhibits and compare them with the published ones."""

from pathlib import Path
from typing import Any

from simstudy.cli.configs import read_jobs
from simstudy.errors import InputError


def main(argv: list[str]) -> None:
    configs = [job.config for job in read_jobs("replicate", argv)]
    if len({_folder(config, "tables_dir") for config in configs}) < len(configs):
        raise InputError(
            "The runs of this sweep would overwrite each other's tables. "
            "Give each its own folder, as in 'tables_dir=tables/${seed}'."
        )
    for config in configs:
        _replicate(config)


def _replicate(config: dict[str, Any]) -> None:
    # Imported late, so that --help and a mistyped key do not wait for numba and pandas.
    from simstudy.cli.progress import progress_bar
    from simstudy.paper.datasets import DataFolder
    from simstudy.paper.replication import replicate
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
    return Path(str(value)).expanduser()

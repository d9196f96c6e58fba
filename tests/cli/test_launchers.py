import sys

import pytest

from simstudy.cli.configs import read_jobs
from simstudy.errors import InputError

FILES = {
    "hydra/launcher/queue.yaml": "_target_: hydra_plugins.queue.Launcher",
    "hydra/sweeper/search.yaml": "_target_: hydra_plugins.search.Sweeper",
    "study/queued.yaml": "# @package _global_\ndefaults:\n  - override /hydra/launcher: queue",
}


@pytest.mark.parametrize(
    "choice",
    ["hydra/launcher=queue", "hydra/launcher=absent", "hydra/sweeper=search", "study=queued"],
)
def test_a_launcher_is_refused_wherever_it_is_chosen(choice, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"n_jobs=.*backend=dask"):
        read_jobs("run", ["-m", "--config-dir", str(tmp_path), choice, "seed=1,2"])


def test_hydras_own_launcher_may_be_named():
    jobs = read_jobs("run", ["-m", "hydra/launcher=basic", "seed=1,2"])
    assert [job.config["seed"] for job in jobs] == [1, 2]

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


def test_hydras_own_launcher_may_be_named(capsys):
    jobs = read_jobs("run", ["-m", "hydra/launcher=basic", "seed=1,2"])
    assert [job.config["seed"] for job in jobs] == [1, 2]
    assert not capsys.readouterr().err


def test_a_long_sweep_does_not_start_in_silence(capsys, monkeypatch):
    monkeypatch.setattr("simstudy.cli.launchers._MANY_JOBS", 1)
    read_jobs("run", ["-m", "seed=1,2"])
    assert "Composing the configs of 2 jobs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["seed=range(20000)"], "over 10,000 jobs"),
        (["seed=range(1000000000000)"], "over 10,000 jobs"),
        (["seed=range(400)", "dgp.n=range(20,60)"], "over 10,000 jobs"),
        (["study=swept"], "over 10,000 jobs"),
        (["seed=range(3,3)"], "gives seed no value"),
        (["dgp=glob(absent*)"], "gives dgp no value"),
    ],
)
def test_a_sweep_that_is_empty_or_too_large_is_refused(words, message, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "study").mkdir()
    in_file = "# @package _global_\nhydra: {sweeper: {params: {seed: range(50000)}}}"
    (tmp_path / "study/swept.yaml").write_text(in_file)
    with pytest.raises(InputError, match=message):
        read_jobs("run", ["-m", "--config-dir", str(tmp_path), *words])

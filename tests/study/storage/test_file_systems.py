"""Runs on a file system that has no locks or cannot sync, as some network drives."""

import errno
import os

import pytest

import simstudy
from simstudy import SimstudyError, SimstudyWarning

fcntl = pytest.importorskip("fcntl")


def refuse(monkeypatch, module, name, code):
    def refusal(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(module, name, refusal)


def run(folder, replications):
    grid = {"n": [14]}
    return simstudy.run("probit", ["mle"], replications, grid=grid, output_dir=folder, n_jobs=1)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_without_locks_a_run_warns_and_resumes(tmp_path, monkeypatch, code):
    run(tmp_path, 2)  # leaves a .lock, which must not pass for another run's
    anothers = next(tmp_path.glob("chunks/*")) / ".chunk.1.partial"
    anothers.touch()
    refuse(monkeypatch, fcntl, "flock", code)
    with pytest.warns(SimstudyWarning, match="has no locks"):
        assert len(run(tmp_path, 4).estimates) == 4
    assert anothers.exists()


def test_a_file_system_that_cannot_sync_is_written_to(tmp_path, monkeypatch):
    refuse(monkeypatch, os, "fsync", errno.EINVAL)
    assert len(run(tmp_path, 2).estimates) == 2


@pytest.mark.parametrize(("module", "name"), [(fcntl, "flock"), (os, "fsync")])
def test_a_failing_disk_is_still_an_error(tmp_path, monkeypatch, module, name):
    refuse(monkeypatch, module, name, errno.EIO)
    with pytest.raises(SimstudyError, match="Cannot write"):
        run(tmp_path, 2)

"""Runs broken off in real processes must resume, and end as an unbroken run does."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.cli.main import main

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and limits")

# While the file named by GATE exists, workers sign in beside it and then stall, a few draws in.
PLUGIN = """
import os
import time
from pathlib import Path

from simstudy.estimators import ESTIMATORS

def gated(sample):
    gate = Path(os.environ.get("GATE", "no gate"))
    if gate.exists() and len(list(gate.parent.glob("out/chunks/*/*.parquet"))) >= 2:
        gate.with_name(f"{os.getpid()}.pid").touch()
        while gate.exists():
            time.sleep(0.02)
    time.sleep(0.004)
    return ESTIMATORS["split_jackknife"](sample)
"""


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    plugins = tmp_path_factory.mktemp("plugins")
    (plugins / "gated_plugin.py").write_text(PLUGIN)
    return [
        *("run", "--config-dir", str(plugins), "+estimator.gated._target_=gated_plugin.gated"),
        *("estimators=[mle,gated]", "dgp.n=14", "replications=120", "n_jobs=2"),
    ]


def finish(arguments, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simstudy.report.write_report", lambda *_: None)  # figures are slow
        main([*arguments, f"output_dir={folder}"])
    return simstudy.load(folder).estimates


@pytest.fixture(scope="module")
def unbroken(arguments, tmp_path_factory):
    return finish([*arguments, "n_jobs=1"], tmp_path_factory.mktemp("unbroken"))


@pytest.fixture
def start(tmp_path):
    """Starts a Python process behind a closed gate, and ends whatever is left of it afterwards."""
    (tmp_path / "gate").touch()
    started = []
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(*words):
        process = subprocess.Popen(
            [sys.executable, *words],
            cwd=tmp_path,
            env=os.environ | {"GATE": str(tmp_path / "gate")},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def stalled_worker(folder):
    return int(wait_for(lambda: list(folder.glob("*.pid")))[0].stem)


def interrupt(run, worker, folder):
    os.killpg(run.pid, signal.SIGINT)  # as a terminal does


def kill(run, worker, folder):
    run.kill()


def kill_worker(run, worker, folder):
    os.kill(worker, signal.SIGKILL)


def fill_disk(run, worker, folder):
    psutil.Process(run.pid).rlimit(psutil.RLIMIT_FSIZE, (500, 500))
    (folder / "gate").unlink()


@pytest.mark.parametrize(
    ("mishap", "status", "message"),
    [
        (interrupt, 130, "Interrupted"),
        (kill, -signal.SIGKILL, ""),
        (kill_worker, 2, "A worker died"),
        (fill_disk, 2, "Cannot write"),
    ],
)
def test_a_broken_run_resumes(
    arguments, unbroken, start, tmp_path, capsys, mishap, status, message
):
    run = start("-m", "simstudy", *arguments, "output_dir=out")
    worker = stalled_worker(tmp_path)
    with pytest.raises(SystemExit):
        finish(arguments, tmp_path / "out")
    assert "Another run is writing" in capsys.readouterr().err

    mishap(run, worker, tmp_path)
    errors = run.communicate(timeout=180)[1]  # the pipe stays open while any worker lives
    assert run.returncode == status and message in errors and "Traceback" not in errors

    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/chunks/*/*.parquet")}
    with pytest.warns(simstudy.SimstudyWarning, match="Run it again"):
        assert 0 < len(simstudy.load(tmp_path / "out").estimates) < len(unbroken)
    assert_frame_equal(finish(arguments, tmp_path / "out"), unbroken, check_exact=True)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.parametrize(("backend", "mark"), [("joblib", "popen_loky"), ("dask", "spawn_main")])
def test_ctrl_c_while_workers_start_prints_one_line(arguments, start, backend, mark):
    if backend == "dask":
        pytest.importorskip("distributed")
    run = start("-m", "simstudy", *arguments, "output_dir=out", f"backend={backend}")

    def a_worker_has_started():
        with suppress(psutil.Error):
            children = psutil.Process(run.pid).children()
            return any(mark in " ".join(child.cmdline()) for child in children)

    wait_for(a_worker_has_started)
    os.killpg(run.pid, signal.SIGINT)
    assert run.communicate(timeout=180)[1] == "Interrupted. The same command resumes it.\n"
    assert run.returncode == 130


def test_dask_survives_a_killed_worker_and_needs_no_plugin_file(
    arguments, unbroken, start, tmp_path
):
    distributed = pytest.importorskip("distributed")

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    silent = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "silence_logs": "CRITICAL"}
    with distributed.LocalCluster(n_workers=0, **loopback, **silent) as cluster:
        address = cluster.scheduler_address
        # The workers start in a folder from which the plug-in cannot be imported.
        for _ in range(2):
            start(
                *("-m", "distributed.cli.dask_worker", address, "--host=127.0.0.1", "--nthreads=1"),
                *("--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"),
            )
        cluster.wait_for_workers(2)

        def kill_one():
            try:
                os.kill(stalled_worker(tmp_path), signal.SIGKILL)
            finally:
                (tmp_path / "gate").unlink()

        with ThreadPoolExecutor() as threads:
            killed = threads.submit(kill_one)
            rows = finish(
                [*arguments, "backend=dask", f"backend.address={address}"], tmp_path / "out"
            )
            killed.result()
        assert len(cluster.scheduler.workers) == 1
    assert_frame_equal(rows, unbroken, check_exact=True)


def test_dask_says_what_it_waits_for_and_that_its_scheduler_is_lost(arguments, start, tmp_path):
    pytest.importorskip("distributed")
    loopback = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
    file = tmp_path / "scheduler.json"
    scheduler = start(
        "-m", "distributed.cli.dask_scheduler", *loopback, "--port=0", f"--scheduler-file={file}"
    )
    address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
    on_dask = ("backend=dask", f"backend.address={address}", "output_dir=out")
    run = start("-m", "simstudy", *arguments, *on_dask)
    assert f"Waiting for workers to join {address}, with 120 of 120" in run.stderr.readline()
    start("-m", "distributed.cli.dask_worker", address, *loopback, "--nthreads=1", "--no-nanny")
    os.kill(stalled_worker(tmp_path), signal.SIGKILL)
    while (line := run.stderr.readline()).startswith("run: "):  # progress
        pass
    assert 0 < int(re.search(r"Waiting for workers .* with (\d+) of 120", line)[1]) < 120
    scheduler.kill()
    (line,) = run.stderr.read().splitlines()
    assert line.startswith("error: The connection to Dask's scheduler was lost.")
    assert run.wait(180) == 2


def test_a_local_dask_cluster_listens_on_loopback_and_gives_the_same_results():
    pytest.importorskip("distributed")
    hosts = set()

    def note_listeners(name, done, total):
        if done:
            for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    sockets = process.net_connections()
                    hosts.update(each.laddr.ip for each in sockets if each.status == "LISTEN")

    study = {"replications": 8, "grid": {"n": [14]}, "n_jobs": 1}
    on_dask = simstudy.run(**study, backend="dask", progress=note_listeners)
    assert_frame_equal(on_dask.estimates, simstudy.run(**study).estimates, check_exact=True)
    assert hosts == {"127.0.0.1"}

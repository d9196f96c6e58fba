import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import simstudy
from simstudy.cli.configs import read_jobs
from simstudy.cli.main import main
from simstudy.study import study_from_config

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
SMALL = ["dgp.n=14", "replications=5", "n_jobs=1"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("simstudy.report.write_report", lambda *_: None)


def files():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file()}


def test_run_writes_one_folder_and_a_second_run_or_report_changes_nothing(capsys):
    main(["run", "dgp=probit", "dgp.regime=medium", "estimators=[mle,jackknife]", *SMALL])
    printed = capsys.readouterr().out
    assert {path.parts[:2] for path in files()} == {("outputs", "run")}
    assert Path("outputs/run/index.html").is_file()
    summary = pd.read_csv("outputs/run/summary.csv")
    assert list(summary)[:9] == [
        *("design", "estimator", "term", "measure", "value", "mcse"),
        *("replications", "failed", "separated"),
    ]
    results = simstudy.load("outputs/run")
    bias = results.estimates.query("estimator == 'mle'")["estimate"].mean() - 1
    assert summary["value"][0] == pytest.approx(bias) and f"{bias:.3f}" in printed
    assert results.config["dgp"]["regime"] == "medium"

    before = files()
    main(["run", "dgp.regime=medium", *SMALL, "n_jobs=2"])
    assert files() == before
    Path("outputs/run/summary.csv").unlink()
    main(["report", "outputs/run"])
    assert pd.read_csv("outputs/run/summary.csv").equals(summary)


@pytest.mark.parametrize("dgp", ["probit", "logit", "misspecified"])
def test_the_command_and_python_describe_the_same_study(no_figures, dgp):
    main(["run", f"dgp={dgp}", *SMALL])
    chunks = set(Path().rglob("*.parquet"))
    simstudy.run(dgp, replications=5, grid={"n": [14]}, output_dir="outputs/run")
    assert set(Path().rglob("*.parquet")) == chunks


def test_a_multirun_is_one_study_with_a_column_for_each_key(no_figures):
    main(["run", "-m", "dgp=probit,logit", "dgp.n=12,14", "seed=2", *SMALL[1:], "output_dir=o"])
    main(["report", "o", "--output", "elsewhere"])
    summary = pd.read_csv("elsewhere/summary.csv")
    assert len(summary.groupby(["dgp", "n"])) == 4
    assert {path.name for path in Path().iterdir()} == {"o", "elsewhere"}
    swept = simstudy.load("o").estimates.query("dgp == 'logit' and n == 12")
    alone = simstudy.run("logit", replications=5, grid={"n": [12]}, seed=2, n_jobs=1).estimates
    assert swept["estimate"].tolist() == alone["estimate"].tolist()


@pytest.mark.parametrize(("name", "cases"), [("sparsity", 14), ("size", 7), ("power", 12)])
def test_the_shipped_studies_run(no_figures, name, cases):
    main(["run", f"study={name}", "replications=1", "n_jobs=1"])
    results = simstudy.load(f"outputs/{name}")
    assert len(results.cases) == cases
    assert (results.estimates["status"] != "failed").mean() > 0.9


def test_every_estimator_in_the_catalogue_can_be_built():
    (job,) = read_jobs("run", [])
    study = study_from_config(job.config | {"estimators": list(job.config["estimator"])})
    labels = {estimator.label for estimator in study.cases[0].estimators}
    assert labels >= set(simstudy.estimators.ESTIMATORS)


def test_the_command_line_overrules_a_cases_own_settings(no_figures):
    main(["run", "study=sparsity", "estimators=[mle]", "grid.density=[0.3]", *SMALL])
    cases = simstudy.load("outputs/sparsity").estimates[["design", "estimator", "density"]]
    expected = [["probit", "mle", 0.3], ["logit", "mle", 0.3]]
    assert cases.drop_duplicates().to_numpy().tolist() == expected


def test_replay_shows_the_traceback_and_saves_a_network_that_fit_reads(no_figures, capsys):
    Path("faulty_plugin.py").write_text("def faulty(sample):\n    return 1 / 0\n")
    faulty = ["+estimator.faulty._target_=faulty_plugin.faulty", "estimators=[mle,faulty]"]
    main(["run", *faulty, "grid.n=[20,24]", *SMALL[1:], "output_dir=o"])
    assert "warning: run: faulty failed in 10 of 10" in capsys.readouterr().err
    main(["replay", "o", "--replication", "3", "--where", "n=24"])
    out, err = capsys.readouterr()
    assert "replication 3: the same as" in out and "return 1 / 0" in err
    (saved,) = Path("o/replays").iterdir()
    pairs = pd.read_csv(saved)
    fit = simstudy.fit(f"y ~ {pairs.columns[3]} | sender + receiver", pairs, method="mle")
    with pytest.warns(simstudy.SimstudyWarning):
        stored = simstudy.load("o").estimates.query("n == 24 and replication == 3")
    assert fit.coef().item() == pytest.approx(stored["estimate"].iloc[0], abs=1e-6)


def test_the_worked_example_runs_by_config_and_from_python(no_figures, capsys, monkeypatch):
    main(["run", "--config-dir", str(EXAMPLE), "study=distance", "replications=3", "n_jobs=2"])
    by_config = simstudy.load("outputs/distance").estimates
    assert set(by_config["status"]) == {"ok"} and "half_corrected" in set(by_config["estimator"])
    main(["replay", "outputs/distance", "--replication", "2", "--where", "n=20"])
    out, err = capsys.readouterr()
    assert "the same as the stored" in out and "NOT" not in out and "warning" not in err

    chunks = set(Path().rglob("*.parquet"))
    subprocess.run([sys.executable, EXAMPLE / "from_python.py", "3"], check=True)
    assert set(Path().rglob("*.parquet")) == chunks
    assert simstudy.load("outputs/distance").estimates.equals(by_config)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rnu", "Did you mean 'run'"),
        ("run dgp.regime=thin", "dense, medium, sparse, very_sparse"),
        ("run estimators=[mle,jacknife]", "Did you mean 'jackknife'"),
        ("run estimator=mle", "estimators=[mle,jackknife]"),
        ("run dgp.n=2", "from 6"),
        ("run dgp.density=0.99", "density"),
        ("run dgp=tobit", "logit, misspecified, probit"),
        ("run study=sparse", "Did you mean 'sparsity'"),
        ("run ~seed", "must set seed"),
        ("run replicas=3", "Did you mean 'replications'"),
        ("run dgp.regim=sparse", "Did you mean 'dgp.regime'"),
        ("replicate exhibit=table2 download=false", "Did you mean 'exhibits'"),
        ("run estimators=mle,jackknife", "estimators=[mle,jackknife]"),
        ("replicate +replications=5 download=false", "Unknown config key 'replications'"),
        ("replicate ~seed download=false", "must set seed"),
        ("run +replicas=3", "Did you mean 'replications'"),
        ("run replications=many", "whole number"),
        ("run estimators=[mle", "key=value"),
        ("run seed=${nothing}", "nothing"),
        ("run study=size dgp.n=30", "grid.n=[30]"),
        ("run +estimator.mle.speed=2", "setting 'speed'"),
        ("run -m dgp.n=14,2", "from 6"),
        ("run --config-dir nowhere", "not found"),
        ("report nowhere", "holds no study"),
        ("replay . --replication 1", "holds no study"),
    ],
)
def test_a_mistake_ends_in_one_line_and_leaves_no_file(capsys, command, message):
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    out, err = capsys.readouterr()
    assert stop.value.code == 2 and message in err and err.count("\n") == 1 and not out
    assert not list(Path().iterdir())


def test_a_users_config_is_never_silently_shadowed(capsys):
    Path("conf/dgp").mkdir(parents=True)
    Path("conf/dgp/probit.yaml").write_text("n: 7")
    with pytest.raises(SystemExit):
        main(["run", "--config-dir", "conf"])
    assert "Rename it" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["", "run", "report", "replay"])
def test_help_loads_no_numerical_library(command):
    words = [sys.executable, "-X", "importtime", "-m", "simstudy", *command.split(), "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert done.stdout.startswith(f"usage: simstudy {command}") and "numpy" not in done.stderr


def test_a_mistake_in_a_figure_is_refused_before_simulating(capsys):
    with pytest.raises(SystemExit):
        main(["run", "++figures.mine.measures=[covrage]", "replications=2", "n_jobs=1"])
    assert "covrage" in capsys.readouterr().err
    assert not Path("outputs").exists()


def test_replay_reads_the_data_where_the_run_did(no_figures, data_dir, monkeypatch, capsys):
    monkeypatch.setenv("SIMSTUDY_DATA", "empty")
    monkeypatch.setattr("pooch.retrieve", lambda *_, **__: pytest.fail("Tried to download."))
    link = Path("data").absolute()
    link.symlink_to(data_dir)
    trade = ["dgp=trade", f"dgp.data_dir={link}", "dgp.download=false", "grid.n=[40]"]
    main(["run", *trade, "estimators=[mle]", "replications=2", "n_jobs=1"])
    replay = ["replay", "outputs/run", "--replication", "1"]
    main(replay)
    assert ": the same as the stored rows" in capsys.readouterr().out

    link.unlink()
    with pytest.raises(SystemExit):
        main(replay)
    assert "download=false" in capsys.readouterr().err
    monkeypatch.setenv("SIMSTUDY_DATA", str(data_dir))
    main(replay)
    assert ": the same as the stored rows" in capsys.readouterr().out

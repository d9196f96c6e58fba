import re
from pathlib import Path

import numpy as np
import pytest

import simstudy
from simstudy.cli.configs import read_jobs
from simstudy.cli.main import main
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import Estimate
from simstudy.report import check_outputs, write_report
from simstudy.report.standard import standard_figures
from simstudy.study.definition.config import study_from_config
from simstudy.study.running import run_study

EXAMPLE = Path(__file__).parents[2] / "examples/paper"
NAME = r"_<script>$\x$ & ../a"


def unreliable(sample):
    if sample.network.links.sum() % 4:
        raise ValueError("odd <b>count</b>")
    return Estimate((NAME,), np.array([sample.network.density]), np.array([np.nan]), truth=0.5)


def broken(sample):
    raise ValueError("never works")


def test_failures_are_shown_and_names_stay_text(tmp_path):
    results = simstudy.run("probit", {NAME: unreliable, "b": broken}, 8, grid={"n": [12]}, n_jobs=1)
    with pytest.warns(SimstudyWarning):
        page = write_report(results, tmp_path / "report").read_text(encoding="utf-8")
    failures = (results.estimates["status"] == "failed").sum()
    assert 8 < failures < 16
    assert f"{failures} of the estimates ended in an error" in page
    assert "odd &lt;b&gt;count" in page
    assert "<script>" not in page
    assert (tmp_path / "report/tables/estimates_script_x_a.tex").exists()
    assert [path.name for path in tmp_path.iterdir()] == ["report"]


def test_one_replication_is_enough_for_a_report(tmp_path, monkeypatch):
    results = simstudy.run("probit", ["mle", "describe"], 1, grid={"n": [20]}, n_jobs=1)
    monkeypatch.setattr("simstudy.report.study_report.MOST_FIGURES", 3)
    assert "Estimates of density" in write_report(results, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (["grid.regime=[dense,medium]"], [("regime", ["bias", "rmse", "rejection"])]),
        (
            ["+cases={a:{dgp:{n:30}},b:{dgp:{n:40,beta:0.5}}}"],
            [("agents", ["bias", "rmse", "rejection"])],
        ),
        (
            ["grid.density=[0.3,0.04]", "dgp.n=25"],
            [("density", ["median_bias", "median_absolute_error", "rejection", "no_mle"])],
        ),
    ],
)
def test_the_standard_figures_follow_the_study(settings, expected, tmp_path):
    (job,) = read_jobs("run", ["replications=4", "estimators=[mle]", *settings])
    results = run_study(study_from_config(job.config), tmp_path, n_jobs=1)
    curves = [each.arguments for each in standard_figures(results) if "x" in each.arguments]
    assert [(each["x"], each["measures"]) for each in curves] == expected


def test_the_worked_example_makes_what_its_text_uses(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["run", "--config-dir", str(EXAMPLE), "study=section", "replications=2", "n_jobs=1"])
    folder, source = tmp_path / "outputs/section", (EXAMPLE / "section.tex").read_text("utf-8")
    used = {f"{name}.pdf" for name in re.findall(r"includegraphics\{(\w+)\}", source)}
    assert {path.name for path in folder.glob("figures/*.pdf")} == used
    assert r"\label{tab:main}" in (folder / "tables/main.tex").read_text("utf-8")
    links = re.findall(r'(?:src|href)="([^#"]+)"', (folder / "index.html").read_text("utf-8"))
    assert links and all((folder / link).is_file() for link in links)
    printed = capsys.readouterr().out
    assert "0 [0, 0.66]" in printed and "(0)" not in printed


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"a": {"measures": "rsme"}}, "In figures.a: Unknown measure"),
        ({"a": {"measures": "rmse", "colour": "red"}}, "Unknown key"),
        ({"a": {"measures": "rmse", "formats": "docx"}}, "Unknown format"),
        ({"../a": {"measures": "rmse"}}, "only letters"),
    ],
)
def test_a_mistake_in_a_listed_figure_is_refused_at_once(entry, message):
    with pytest.raises(InputError, match=message):
        check_outputs({"figures": entry})

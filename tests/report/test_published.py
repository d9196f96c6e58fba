"""Published values beside ours: in a table, on the command line, and in the shipped studies."""

import csv

import pandas as pd
import pytest

import simstudy
from simstudy.cli.configs import read_jobs
from simstudy.cli.main import main
from simstudy.errors import InputError, SimstudyWarning
from simstudy.report import check_outputs
from simstudy.study.definition.config import study_from_config
from simstudy.study.running import run_study

STUDY = """# @package _global_
name: mine
dgp: {n: 20}
estimators: [mle]
replications: 6
n_jobs: 1
published: paper.csv
figures: {above: {measures: my_measures.above, formats: png}}
"""


def test_each_published_value_stands_beside_ours(known, errors, tmp_path):
    rows = [("exact", "sd", None, "2.00"), ("twin", "sd", None, "0.5000")]
    rows += [("twin", "coverage", 0.9, "0.9"), ("wide", "bias", None, "0")]
    paper = pd.DataFrame(rows, columns=["estimator", "measure", "level", "published"])
    chosen = {"where": {"scale": 2, "shape": "flat"}, "estimators": ["exact", "twin"]}
    chosen["published"] = paper.assign(scale=2, shape="flat", replications=40)
    table = simstudy.table(known, ["sd", "coverage"], **chosen)
    table.save(tmp_path / "t.csv")
    header, *lines = csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines())
    assert header[:4] == ["", "SD: Ours", "SD: Published", "Coverage: Ours"]
    ours = [f"{errors(name, 2, 'flat').std(ddof=1):.3f}" for name in ("exact", "twin")]
    assert [line[1:3] for line in lines] == [[ours[0], "2.00"], [ours[1], "0.5000"]]
    assert lines[1][-1] == "SD: Published: differs" and "0.5000*" in str(table)
    assert "* Differs" in table.notes
    with pytest.raises(InputError, match=r"coverage at level=0\.9"):
        simstudy.table(known, "coverage", **chosen)
    assert (
        simstudy.table(known, "coverage", level=0.9, **chosen).to_frame()["published"].count() == 1
    )


def test_a_study_file_and_the_commands_give_verdicts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/mine.yaml").write_text(STUDY)
    (tmp_path / "my_measures.py").write_text("def above(rows): return (rows.estimate > 1).mean()")
    (tmp_path / "paper.csv").write_text(
        "estimator,measure,published,replications\nmle,median,9.00,500"
    )
    main(["run", "--config-dir", ".", "study=mine"])
    folder = tmp_path / "outputs/mine"
    assert "Against the paper: differs 1." in capsys.readouterr().out
    assert pd.read_csv(folder / "comparison.csv")["verdict"].tolist() == ["differs"]
    page = (folder / "index.html").read_text("utf-8")
    assert "Cells that are not reproduced" in page and "figures/above.png" in page
    main(["table", str(folder), "median", "my_measures.above", "--published", "paper.csv"])
    assert "9.00*" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["jochmans2018", "jochmans_otsu", "graham2017"])
def test_every_published_cell_of_a_shipped_study_has_its_result(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the published values ship with the package
    (job,) = read_jobs("run", [f"study={name}", "replications=2"])
    check_outputs(job.config)
    results = run_study(study_from_config(job.config), tmp_path, n_jobs=1)
    cells = results.against(job.config["published"])
    assert cells["reproduced"].count() == {"jochmans2018": 120, "jochmans_otsu": 18}.get(name, 30)


def test_a_report_runs_no_code_that_a_stored_config_names(tmp_path):
    listed = ["+tables.t.measures=os.getcwd", "+figures.f.measures=bias", "+figures.f.formats=svg"]
    (job,) = read_jobs("run", ["replications=2", "dgp.n=20", "estimators=[mle]", *listed])
    run_study(study_from_config(job.config), tmp_path, n_jobs=1)
    with pytest.warns(SimstudyWarning, match="runs no code"):
        simstudy.report.write_report(simstudy.load(tmp_path), tmp_path)

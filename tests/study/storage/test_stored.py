"""stored/ holds a sample of each format. They must always open: never regenerate them."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import simstudy
from simstudy.averages import Triangles
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study import Estimator
from simstudy.study.definition.seeds import design_stream

FOLDER = Path(__file__).parent / "stored" / "format_1"


def assert_summary_holds(now, folder):
    """Later releases may add measures."""
    then = pd.read_csv(folder / "summary.csv")
    now = now[now["measure"].isin(then["measure"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(now[list(then)], then, check_dtype=False)


def test_the_first_format_opens_and_gives_the_summary_stored_with_it():
    results = simstudy.load(FOLDER)
    with pytest.warns(simstudy.SimstudyWarning, match="an example of a"):
        statuses = set(results.estimates["status"])
    assert statuses == {"ok", "separated", "separated_subsample", "failed"}
    assert_summary_holds(results.summary(), FOLDER)
    assert results.estimates[["conf_low", "conf_level", "p_value"]].isna().all(axis=None)


def test_the_second_format_opens_with_its_estimators_own_intervals():
    folder = FOLDER.with_name("format_2")
    results = simstudy.load(folder)
    assert_summary_holds(results.summary(), folder)
    own = results.estimates.query("estimator == 'lopsided'")
    assert (own["conf_high"] - own["estimate"]).tolist() == pytest.approx(3 * own["std_error"])
    assert set(own["conf_level"]) == {0.95} and set(own["null_value"]) == {0}


def test_a_folder_of_the_first_format_is_resumed_and_keeps_its_rows(tmp_path):
    earlier = FOLDER.with_name("format_1_built_ins")
    folder = shutil.copytree(earlier, tmp_path / "study")
    name = simstudy.load(folder).name
    with pytest.warns(simstudy.SimstudyWarning, match=f"stay, as the study '{name}@1'"):
        simstudy.run(Homophily(n=12), ["mle"], 3, output_dir=folder, name=name, n_jobs=1)
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 2
    assert len(simstudy.load(folder).estimates) == 3
    assert_summary_holds(simstudy.load(folder, f"{name}@1").summary(), earlier)


def test_its_designs_still_have_the_same_random_streams():
    cases = json.loads((FOLDER / "manifest.json").read_text())["studies"]["run"]["cases"]
    streams = [list(design_stream(Homophily(**case["parameters"]))) for case in cases]
    assert streams == [case["stream"] for case in cases]


def test_a_scripts_own_estimator_cannot_be_replayed_from_the_folder_alone():
    with pytest.raises(InputError, match=r"Call \.replay"):
        simstudy.load(FOLDER).replay(0)


@pytest.mark.parametrize("given", [{"estimators": None}, {"output_dir": 3}, {"progress": "yes"}])
def test_an_argument_of_the_wrong_type_gets_a_plain_error(given):
    with pytest.raises(InputError):
        simstudy.run(replications=1, n_jobs=1, **given)


def test_an_incomplete_manifest_is_called_damaged(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format_version": 1, "studies": {"run": {}}}')
    with pytest.raises(InputError, match="is damaged"):
        simstudy.load(tmp_path)


@pytest.mark.parametrize("name", ["format_1_built_ins", "format_2_built_ins"])
def test_a_releases_built_ins_still_report_and_replay(name, tmp_path, capsys):
    folder = FOLDER.with_name(name)
    main(["report", str(folder), "--output", str(tmp_path)])
    assert_summary_holds(pd.read_csv(tmp_path / "summary.csv"), folder)
    results = simstudy.load(folder)
    with pytest.warns(simstudy.SimstudyWarning, match="The code has changed"):
        again = pd.concat(each.estimates for each in results.replay(1))
    stored = results.estimates.query("replication == 1")
    if name == "format_1_built_ins":  # 0.2 corrected a test's standard error; this is its value
        stored = stored.assign(
            std_error=stored["std_error"].mask(stored["estimator"] == "test", 0.00935277)
        )
    for column in ("estimate", "std_error", "conf_low"):
        assert again[column].tolist() == pytest.approx(stored[column].tolist(), nan_ok=True)


def test_built_ins_are_stored_under_names_that_hold_no_path(tmp_path):
    averages = Estimator("averages", "estimate_averages", {"averages": [Triangles("cyclic")]})
    simstudy.run(Homophily(n=12), ["mle", averages], 1, output_dir=tmp_path, n_jobs=1)
    targets = re.findall(r'"_target_": "(.*)"', (tmp_path / "manifest.json").read_text())
    assert targets == ["Homophily", "mle", "estimate_averages", "Triangles"]
    assert simstudy.load(tmp_path).replay(0)[0].matches

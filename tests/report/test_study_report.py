import numpy as np
import pytest

import simstudy
from simstudy.errors import SimstudyWarning
from simstudy.estimators import Estimate
from simstudy.report import write_report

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


def test_one_replication_is_enough_for_a_report(tmp_path):
    results = simstudy.run("probit", ["mle", "describe"], 1, grid={"n": [20]}, n_jobs=1)
    assert "Estimates of density" in write_report(results, tmp_path).read_text(encoding="utf-8")

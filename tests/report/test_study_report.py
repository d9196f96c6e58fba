import re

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


def test_a_sweep_gets_its_figures_and_a_later_report_clears_them(tmp_path):
    results = simstudy.run("probit", ["mle", "jackknife"], 5, grid={"n": [20, 30]}, n_jobs=1)
    page = write_report(results, tmp_path).read_text(encoding="utf-8")
    curves = {f"{name}_by_n" for name in ("performance", "bias", "rmse", "rejection", "no_mle")}
    for suffix in ("pdf", "png"):
        made = {path.stem for path in tmp_path.glob(f"figures/*.{suffix}")}
        assert made == curves | {"distributions", "qq", "zip"}
    assert set(re.findall(r'(?:src|href)="(#|data:|[^"]*)', page)) == {"#", "data:"}
    bias = results.summary().query("n == 30 and estimator == 'mle' and measure == 'bias'").iloc[0]
    assert f"{bias['value']:.3f}<small>({bias['mcse']:.3f})" in page

    (tmp_path / "figures" / "mine.pdf").touch()
    write_report(simstudy.run("probit", ["mle"], 5, n_jobs=1), tmp_path)
    left = {path.stem for path in tmp_path.glob("figures/*")}
    assert left == {"distributions", "qq", "zip", "mine"}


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

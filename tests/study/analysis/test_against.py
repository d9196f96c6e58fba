"""Verdicts on a user's published values, and the files that hold them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy import Draw, Estimate, Network, SimstudyWarning
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study.analysis.published import read_published
from simstudy.study.analysis.verdicts import COLUMNS, judge

HEADING = "scale,estimator,measure,level,published,replications"


def noise(rng, scale=1.0):
    return Draw(Network(1 + scale * rng.standard_normal((6, 6))), {"m": 1.0}, "gaussian")


def one(sample):
    return Estimate("m", sample.network.outcome[0, 1], 1.0)


def no_errors(sample):
    return Estimate("m", sample.network.outcome[0, 2], np.nan)


@pytest.fixture(scope="module")
def results():
    return simstudy.run(noise, [one, no_errors], 200, grid={"scale": [0.5, 1.0]}, n_jobs=1)


def paper(*lines, heading=HEADING):
    return pd.DataFrame([line.split(",") for line in lines], columns=heading.split(","))


def test_the_truth_is_reproduced_and_a_false_value_differs(results):
    # The estimate is normal with a mean of 1 and an SD of `scale`, and its standard error is 1.
    true = {"sd": "1.000", "iqr": "1.349", "median": "1.000", "mean": "1.000", "mean_se": "1.000"}
    lines = [f"1,one,{measure},,{value},1000" for measure, value in true.items()]
    lines += ["1,one,coverage,0.8,0.800,1000", "1,one,coverage,,0.800,1000"]
    lines += ["0.5,one,sd,,1.000,200", "0.5,one,median,,1.400,1000"]
    found = results.against(paper(*lines))
    assert found["verdict"].tolist() == ["reproduced"] * 6 + ["differs"] * 3
    assert list(found) == [*COLUMNS, "scale", "level", "replications"]
    draws = results.estimates.query("estimator == 'one' and scale == 1")["estimate"]
    error = np.sqrt(stats.sem(draws) ** 2 * (1 + 200 / 1000) + 0.0005**2)
    assert found.loc[3, "z"] == pytest.approx((draws.mean() - 1) / error)


def test_a_short_run_of_a_heavy_tailed_estimator_seldom_differs():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(300, 20)) * np.where(rng.random((300, 20)) < 0.02, 10, 1)
    without_each = np.array([np.delete(draws, k, 1).std(1, ddof=1) for k in range(20)])
    cells = pd.DataFrame({"value": draws.std(1, ddof=1), "mcse": without_each.std(0) * 19**0.5})
    cells = cells.assign(measure="sd", replications=20, published="1.726", paper_replications=1000)
    assert (abs(cells["value"] - 1.726) > 3 * cells["mcse"]).mean() > 0.3
    assert (judge(cells, ["measure"])["verdict"] == "differs").mean() < 0.01


@pytest.mark.parametrize("rate", [0.01, 0.02, 0.05, 0.95])
def test_a_short_run_of_a_true_rate_differs_no_more_often_than_is_promised(rate):
    cells = pd.DataFrame({"value": np.arange(21) / 20, "measure": "rejection", "replications": 20})
    found = judge(cells.assign(published=f"{rate:.3f}", paper_replications=1000), ["measure"])
    differs = found["verdict"] == "differs"
    assert stats.binom.pmf(range(21), 20, rate)[differs].sum() < 1 / 370
    assert differs[10]


def test_own_measures_are_judged_and_a_measure_that_no_draw_gave_is_skipped(results):
    rows = paper("1,one,above,,0.500,1000", "1,no_errors,coverage,,0.950,1000")
    with pytest.warns(SimstudyWarning, match=r"Row 2 .* is skipped"):
        found = results.against(rows, measures={"above": lambda r: (r["estimate"] > 1).mean()})
    assert found["verdict"].tolist() == ["reproduced", "skipped"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "2,one,sd,,1.0,100",
            r"Row 2 .*scale=2.* no result: its scale is '2'. Choose from: 0.5, 1",
        ),
        ("1,once,sd,,1.0,100", "Row 2 .* Did you mean 'one'"),
        ("1,one,,,1.0,100", "Row 2 .* its measure is empty"),
        ("1,one,stdev,,1.0,100", "Row 2 .* its measure is 'stdev'"),
        (",one,sd,,1.0,100", "Row 2 .* matches 2 results. Say which, in a column called scale"),
        ("1,one,sd,,1.0*,100", "Row 2 .* Give one number"),
        ("1,one,Coverage,,94.5,100", "Row 2 .* not between 0 and 1"),
        ("1,one,rejection,0.05,0.05,100", "Row 2 .* 0.95 for a 5% test"),
        ("1,one,sd,,1.0,", "Row 2 .* the paper's number"),
    ],
)
def test_a_bad_row_is_named(results, line, message):
    with pytest.raises(InputError, match=message):
        results.against(paper("1,one,sd,,1.0,100", line))


def test_names_are_matched_in_the_capitals_that_a_paper_prints(results):
    typed = results.against(paper("1,ONE,RMSE,,1.0,100", heading=HEADING.title()))
    assert typed.equals(results.against(paper("1,one,rmse,,1.0,100")))
    own = {"RMSE": lambda rows: 7.0}  # an exact name comes first
    assert results.against(paper("1,one,RMSE,,1.0,100"), measures=own)["reproduced"].item() == 7


def test_a_setting_that_is_not_swept_must_agree_too(results):
    study = simstudy.run(Homophily(n=20), ["mle"], 3, n_jobs=1)
    heading = "table,n,estimator,measure,published,replications"
    assert len(study.against(paper("2,20,mle,sd,0.1,100", heading=heading))) == 1
    with pytest.raises(InputError, match=r"its n is '50'. Choose from: 20"):
        study.against(paper("2,50,mle,sd,0.1,100", heading=heading))
    with pytest.raises(InputError, match="its n is '50'"):
        study.against(paper("2,50,mle,sd,0.1,100", heading=heading.replace(",n,", ",N,")))
    unknown = paper("1,20,one,sd,1.0,100", "1,50,one,sd,1.0,100", heading="scale" + heading[5:])
    with pytest.warns(SimstudyWarning, match="same result, since n is not a setting"):
        results.against(unknown)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("design,estimator,measure,published,replications\né,a,bias,-0.050,1000\n", "utf-8-sig"),
        (
            "Design;Estimator;Measure;Published ;Replications;\r\né;a;bias;-0,050;1.000;\r\n;;;;;",
            "cp1252",
        ),
        (
            "design\testimator\tmeasure\tpublished\treplications\ré\ta \tbias\t−5.0%\t1,000",
            "utf-16",
        ),
        (
            "sep=,\ndesign,estimator,measure,published,replications\né,a,bias,-5.0E-02,1000.0",
            "utf-8",
        ),
    ],
)
def test_a_file_is_read_as_spreadsheets_save_it(text, encoding, tmp_path):
    (tmp_path / "paper.csv").write_bytes(text.encode(encoding))
    rows = read_published(tmp_path / "paper.csv").rows
    assert rows.to_numpy().tolist() == [["é", "a", "bias", "-0.050", 1000]]


def test_a_workbook_keeps_the_digits_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["estimator", "measure", "published", "replications"])
    book.active.append(["a", "mean", 1.1, 1000])
    book.active["C2"].number_format = "0.000"
    book.save(tmp_path / "paper.xlsx")
    assert read_published(tmp_path / "paper.xlsx").rows["published"].item() == "1.100"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no column estimator"),
        (b"estimator,measure,value\na,sd,1", "has no column published, replications"),
        (b"estimator,measure,published,replications\n", "no published values"),
        (b"estimator,measure,published,replications\na,sd,1,25,1000", "beyond its last heading"),
        (b"PK not a workbook", "cannot be read"),
    ],
)
def test_a_bad_file_gets_one_plain_error(content, message, tmp_path):
    (tmp_path / "paper.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_published(tmp_path / "paper.csv")

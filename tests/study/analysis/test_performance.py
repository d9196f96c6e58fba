"""Comparisons, levels, and the intervals, p-values and measures that users bring."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy import Draw, Estimate, Network, SimstudyWarning
from simstudy.errors import InputError
from simstudy.study.analysis.performance import compare
from simstudy.study.analysis.planning import replications_for

COUNT = 60


def noise(rng, scale=1.0):
    return Draw(Network(1 + scale * rng.standard_normal((6, 6))), {"m": 1.0}, "gaussian")


def first_row(sample):
    return sample.network.outcome[0, 1:]


def normal(sample):
    return Estimate("m", first_row(sample).mean(), stats.sem(first_row(sample)))


def student(sample, level=0.95):
    test, plain = stats.ttest_1samp(first_row(sample), 0), normal(sample)
    low, high = test.confidence_interval(level)
    own = {"conf_low": low, "conf_high": high, "p_value": test.pvalue, "level": level}
    return Estimate("m", plain.estimate, plain.std_error, **own)


def shaky(sample):
    if first_row(sample)[0] > 1.5:
        raise ValueError("too high")
    return Estimate("m", np.median(first_row(sample)), 0.5)


def run(*estimators, count=COUNT, **options):
    return simstudy.run(noise, estimators, count, n_jobs=1, **options)


def values(frame, estimator, column="value"):
    return frame[frame["estimator"] == estimator].set_index("measure")[column]


@pytest.fixture(scope="module")
def results():
    results = run(normal, student, shaky)
    with pytest.warns(SimstudyWarning, match="shaky failed"):
        assert len(results.estimates) == 3 * COUNT
    return results


def rows_of(results, estimator):
    return results.estimates.query("estimator == @estimator").set_index("replication")


def test_an_estimators_own_interval_and_p_value_are_the_ones_measured(results):
    rows, found = rows_of(results, "normal"), values(results.summary(), "student")
    margin = stats.t.ppf(0.975, 4) * rows["std_error"]
    assert found["coverage"] == (abs(rows["estimate"] - 1) <= margin).mean()
    assert found["coverage"] > values(results.summary(), "normal")["coverage"]
    assert found["rejection"] == pytest.approx(1 - found["coverage"])
    assert found["interval_length"] == pytest.approx(2 * margin.mean())
    assert found["power"] == (abs(rows["estimate"]) > margin).mean()


def test_another_level_never_uses_an_interval_made_for_95(results):
    with pytest.warns(SimstudyWarning, match=r"student has its own 95% .* level=0\.95"):
        summary = results.summary(level=0.8)
    rows, own = rows_of(results, "normal"), values(summary, "student")
    t = rows["estimate"] / rows["std_error"]
    covered = abs(rows["estimate"] - 1) <= stats.norm.ppf(0.9) * rows["std_error"]
    assert values(summary, "normal")["coverage"] == covered.mean()
    assert own[["coverage", "rejection", "interval_length"]].isna().all()
    assert own["power"] == (abs(t) > stats.t.ppf(0.9, 4)).mean()  # a p-value serves at any level


def test_a_p_value_tests_the_truth_only_if_the_estimate_names_it():
    def of_truth(sample):
        return Estimate("m", 1.0, 1.0, truth=1.0, p_value=0.05)

    def of_zero(sample):
        return Estimate("m", 1.0, 1.0, p_value=0.05)

    with pytest.warns(SimstudyWarning, match="p-values of of_zero test a value of zero"):
        summary = run(of_truth, of_zero, count=2).summary()
    assert values(summary, "of_truth")[["rejection", "power"]].tolist() == [1, 0]
    assert values(summary, "of_zero")[["rejection", "power"]].tolist() == [0, 1]


def test_a_missing_own_interval_counts_as_failed_and_not_as_the_normal_one():
    def lost(sample):
        return Estimate("m", 1.0, 1.0, conf_low=np.nan, conf_high=np.nan)

    failed = values(run(lost, count=2).summary(), "lost", "failed")
    assert failed[["bias", "coverage", "rejection"]].tolist() == [0, 2, 2]


def test_a_comparison_is_a_paired_test_on_the_replications_that_both_have(results):
    pair = pd.concat(
        [rows_of(results, e)["estimate"] for e in ("shaky", "normal")], axis=1
    ).dropna()
    own, baseline = pair.to_numpy().T
    compared = results.compare("normal")
    assert list(compared) == list(results.summary())
    assert set(compared["estimator"]) == {"student", "shaky"}
    bias = compared.query("estimator == 'shaky' and measure == 'bias'").iloc[0]
    assert bias["value"] / bias["mcse"] == pytest.approx(stats.ttest_rel(own, baseline).statistic)
    assert (bias["replications"], bias["failed"]) == (len(pair), COUNT - len(pair))
    assert len(pair) < COUNT
    same = compared.query("estimator == 'student' and measure in ['rmse', 'median_bias']")
    assert (same[["value", "mcse"]] == 0).all(axis=None)


def test_comparisons_stay_within_a_case_and_swap_sign_with_the_baseline():
    results = run(normal, student, count=10, grid={"scale": [1.0, 3.0]})
    forth, back = results.compare("normal"), results.compare("student")
    summary = results.summary().set_index(["estimator", "scale", "measure"])["value"]
    assert forth["value"].tolist() == pytest.approx(
        (summary["student"] - summary["normal"]).tolist()
    )
    assert forth["value"].tolist() == (-back["value"]).tolist()
    assert forth["mcse"].tolist() == back["mcse"].tolist()


def test_a_users_measure_gets_a_value_and_an_error(results):
    own = {"mine": lambda rows: (rows["estimate"] - rows["truth"]).mean()}
    rows = results.estimates.query("estimator != 'student'")
    for frame in results.summary(measures=own), compare(rows, "normal", measures=own):
        found, errors = values(frame, "shaky"), values(frame, "shaky", "mcse")
        assert found["mine"] == pytest.approx(found["bias"])
        assert errors["mine"] == pytest.approx(errors["bias"], rel=0.15)


@pytest.mark.parametrize(("measure", "variance"), [("coverage", 0.95 * 0.05), ("bias", 1.0)])
def test_few_pilots_are_so_lucky_that_they_ask_for_too_few_replications(measure, variance):
    errors = np.random.default_rng(0).normal(size=(400, 100))
    values = 1.0 * (abs(errors) < 1.959964) if measure == "coverage" else errors
    pilots = pd.DataFrame({"value": values.mean(axis=1), "mcse": stats.sem(values, axis=1)})
    pilots = pilots.assign(measure=measure, replications=100, failed=0)
    ratio = replications_for(pilots, 0.005, paired=False) / (variance / 0.005**2)
    assert (ratio < 1).mean() < 0.05 and ratio.median() < 2.2


def test_the_replications_needed_allow_for_the_pilots_error(results):
    needed = results.replications_needed("coverage", 0.01).set_index("estimator")
    covered = round(COUNT * needed.loc["normal", "value"])
    low = stats.binomtest(covered, COUNT).proportion_ci(method="wilson").low
    assert needed.loc["normal", "needed"] == np.ceil(low * (1 - low) / 0.01**2)
    paired = results.replications_needed("bias", 0.01, "normal").set_index("estimator")["needed"]
    assert paired["student"] is pd.NA and paired["shaky"] > COUNT
    rates = results.replications_needed("coverage", 0.01, "normal")
    assert (rates["needed"] > COUNT * (rates["mcse"] / 0.01) ** 2).all()


def test_a_notebook_shows_the_main_measures_with_names_as_text():
    results = simstudy.run(noise, {"<b>mine": normal}, 5, n_jobs=1, name="a<i>")
    page, bias = results._repr_html_(), (results.estimates["estimate"] - 1).mean()
    assert f"<td>{bias:.3f} (" in page and "&lt;b&gt;mine" in page and "a&lt;i&gt;" in page
    assert "failed" not in page and "separated" not in page


def test_a_notebook_counts_and_explains_failures(results):
    page = results._repr_html_()
    assert "<th>failed</th>" in page and "<b>failed</b> draws are left out" in page


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.compare("norml"), "Did you mean 'normal'"),
        (lambda r: r.summary(level=95), "between 0 and 1"),
        (lambda r: r.summary(measures=[len]), "map names to functions"),
        (lambda r: r.summary(measures={"bias": len}), "built-in measure"),
        (lambda r: r.summary(measures={"m": lambda rows: rows["estimate"]}), "one number"),
        (lambda r: r.replications_needed("bias", 0), "positive number"),
        (lambda r: Estimate("m", 0, 1, conf_low=0), "both conf_low and conf_high"),
        (lambda r: Estimate("m", 0, 1, conf_low=1, conf_high=0), "above its conf_high"),
        (lambda r: Estimate("m", 0, 1, p_value=5), "from 0 to 1"),
    ],
)
def test_mistakes_get_a_plain_error(results, ask, message):
    with pytest.raises(InputError, match=message):
        ask(results)

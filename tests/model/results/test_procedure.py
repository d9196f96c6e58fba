"""Bootstrap intervals, leverage-corrected errors and advice, as `fit` hands them on."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.averages import estimate_averages
from simstudy.errors import EstimationError, InputError, SimstudyWarning
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.report.coefficients import coefficient_plot, coefficient_table

FORMULA = "link ~ log_distance + same_sector"
BOOTSTRAP = {"interval": "bootstrap", "draws": 39}
OWN = ["p_value", "conf_low", "conf_high"]
pytestmark = pytest.mark.filterwarnings("ignore:A few pairs have")


@pytest.fixture
def small(firms):
    return firms.query("sender <= 24 and receiver <= 24")


@pytest.mark.parametrize("method", ["mle", "jackknife", "bias_reduced"])
@pytest.mark.parametrize("level", [0.95, 0.8])
def test_the_intervals_are_the_estimators_own(fit, small, method, level):
    result = fit(FORMULA, small, method=method, seed=3, n_jobs=2, **BOOTSTRAP)
    sample, options = Sample(result.network, "probit", seed=3), BOOTSTRAP | {"vcov": "dyadic"}
    expected = [
        ESTIMATORS[method](sample, level=level, **options),
        estimate_averages(sample, method=method, level=level, **options),
    ]
    tables = result.tidy(level), result.marginal_effects(level=level)
    for table, estimate in zip(tables, expected, strict=True):
        assert_allclose(table[OWN].T, [getattr(estimate, name) for name in OWN])
    plain = fit(FORMULA, small, method=method)
    assert_allclose(result.tidy().iloc[:, :3], plain.tidy().iloc[:, :3])
    assert not np.allclose(result.confint(level), plain.confint(level))


def test_the_draws_are_shown_as_progress_and_made_once(fit, small):
    calls = []
    result = fit(FORMULA, small, progress=lambda *call: calls.append(call), **BOOTSTRAP)
    assert calls.count(("Bootstrap", 39, 39)) == 1
    result.confint(0.9), result.marginal_effects(), result.summary(marginal_effects=True)
    assert calls.count(("Bootstrap", 39, 39)) == 2


def test_every_form_of_the_summary_says_what_its_intervals_are(fit, small):
    result = fit(FORMULA, small, **BOOTSTRAP)
    summary = result.summary()
    for text in (str(summary), summary._repr_html_(), coefficient_table(summary)):
        assert "bootstrap, 39 draws" in text
        assert "fitted probit model" in text
        assert f"{result.confint().conf_low.iloc[0]:.3f}" in text
    assert json.loads(summary.to_json())["draws"] == 39
    (axes,) = coefficient_plot(summary).axes
    assert "bootstrap" in axes.get_xlabel()
    assert_allclose(np.array(axes.collections[0].get_segments())[:, :, 0], result.confint())
    with pytest.warns(SimstudyWarning, match="does not use the bootstrap"):
        result.wald("same_sector")


def test_failed_draws_are_in_the_summary_and_can_leave_no_bound(fit, small, monkeypatch):
    own, drawn = Sample.refit, []

    def fails_twice(sample, *arguments):
        drawn.append(sample)
        if len(drawn) in (3, 4):
            raise EstimationError("did not converge")
        return own(sample, *arguments)

    monkeypatch.setattr(Sample, "refit", fails_twice)
    with pytest.warns(SimstudyWarning, match="2 of 19 bootstrap draws could not be fitted"):
        summary = fit(FORMULA, small, interval="bootstrap", draws=19).summary()
    assert "2 of 19 bootstrap draws" in coefficient_table(summary)
    assert r"$-\infty$ & $\infty$" in coefficient_table(summary)
    (axes,) = coefficient_plot(summary).axes
    assert [list(line.get_xdata()) for line in axes.lines].count([0, 1]) == 2


def test_a_tests_warnings_stay_with_its_table(fit, small):
    result = fit(FORMULA, small, method="mle")
    with pytest.warns(SimstudyWarning):
        test = result.test(lambda y: y.T @ y)
    assert "badly biased" in coefficient_table(result.summary(tests=[test]))
    assert "much too small" in coefficient_table(result.summary(tests=[test]))
    assert "badly biased" not in str(result.summary(tests=[replace(test, notes=())]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": "boot"}, "Did you mean 'bootstrap'"),
        ({"draws": 999}, "applies only with"),
        ({"interval": "bootstrap", "draws": 5}, "from 19"),
    ],
)
def test_bad_settings_are_refused_before_the_data_are_read(options, message):
    with pytest.raises(InputError, match=message):
        simstudy.fit(FORMULA, "no such file", **options)


def test_advice_on_trade_flows_ends_once_it_is_taken(data_dir):
    formula = "trade ~ ldist + border + comfrt_wto | s2_ex + s1_im"
    data = data_dir / "Log of Gravity.dta"
    with pytest.warns(SimstudyWarning):
        recommended = simstudy.fit(formula, data, family="poisson").recommended
    assert recommended == {"method": "mle", "vcov": "dyadic_hc3"}
    advised = simstudy.fit(formula, data, family="poisson", **recommended)
    assert not advised.summary().notes


def test_corrected_errors_reach_coefficients_and_averages(mle):
    plain, corrected = (
        mle("flow ~ log(km) + pact", family="poisson", vcov=vcov)
        for vcov in ("dyadic", "dyadic_hc3")
    )
    assert (corrected.se() > plain.se()).all()
    assert (corrected.marginal_effects().std_error > plain.marginal_effects().std_error).all()

"""Numbers that are computed rightly, and must still come with a warning or not at all."""

from dataclasses import replace

import numpy as np
import pytest

import simstudy
from simstudy.errors import EstimationError, SimstudyWarning
from simstudy.estimators import ESTIMATORS


def test_a_missing_value_code_is_pointed_out(fit, firms):
    firms.loc[firms.index[firms["link"] == 0][0], "log_distance"] = 9999
    with pytest.warns(SimstudyWarning, match="log_distance reaches 9999"):
        fit("link ~ log_distance", firms)


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
def test_a_separated_conditional_logit_is_refused_though_the_mle_exists():
    rng = np.random.default_rng(22)
    x = rng.normal(size=(12, 12))
    data = {"y": 1.0 * (2 * x - 2.5 + rng.logistic(size=x.shape) > 0), "x": x}
    np.fill_diagonal(data["y"], 0)
    assert np.isfinite(simstudy.fit("y ~ x", data, family="logit", method="mle").coef()["x"])
    with pytest.raises(EstimationError, match="conditional_logit has no finite estimate"):
        simstudy.fit("y ~ x", data, family="logit", method="conditional_logit")


def shift_the_jackknife(monkeypatch, shifts):
    def shifted(sample, vcov, **settings):
        mle = ESTIMATORS["mle"](sample, vcov=vcov)
        return replace(mle, estimate=mle.estimate + shifts * mle.std_error)

    monkeypatch.setitem(ESTIMATORS, "jackknife", shifted)


def test_a_wild_correction_warns(fit, firms, monkeypatch):
    shift_the_jackknife(monkeypatch, np.array([-4, 0]))
    with pytest.warns(SimstudyWarning, match="lands 4.. standard errors from"):
        fit("link ~ log_distance + same_sector", firms)


def test_a_negative_scale_is_refused(fit, firms, monkeypatch):
    shift_the_jackknife(monkeypatch, np.array([0, -1000]))
    with pytest.raises(EstimationError, match="impossible scale = -"):
        fit("sales ~ log_distance", firms, family="tobit")


@pytest.mark.filterwarnings("ignore:Recommended")
def test_a_wild_correction_of_an_average_warns(mle):
    options = {"family": "poisson", "method": "jackknife", "vcov": "information"}
    result = mle("flow ~ pact + offset(-log(km))", **options)
    with pytest.warns(SimstudyWarning, match="moves an average by"):
        assert "moves an average" in " ".join(result.summary(marginal_effects=True).notes)
    steady = mle("flow ~ pact + log(km)", **options).summary(marginal_effects=True)
    assert "moves an average" not in " ".join(steady.notes)

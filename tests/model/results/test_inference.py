"""Offsets, effects alone, joint tests, likelihoods and tables, against statsmodels on dummies."""

import pickle

import maketables
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.genmod import families

from simstudy.errors import InputError, SimstudyWarning


def peer(formula, flows, family=None, **options):
    model = smf.glm(
        f"{formula} + C(o) + C(d)", flows, family=family or families.Poisson(), **options
    )
    return model.fit(tol=1e-12)


def test_an_offset_enters_the_fit_and_moves_with_its_variable(mle, flows):
    result = mle("flow ~ pact + offset(-log(km))", family="poisson")
    assert result.coef().to_dict() == pytest.approx({"pact": 0.452616}, abs=1e-5)
    mean = peer("flow ~ pact", flows, offset=-np.log(flows.km)).fittedvalues
    assert_allclose(result.predict({"km": lambda km: km / 2}), 2 * mean, rtol=1e-6)
    slope = result.marginal_effects().estimate["km"]
    assert slope == pytest.approx(-(mean / flows.km).mean(), rel=1e-4)
    twice = mle(
        "flow ~ pact + offset(log(km)) + offset(-2 * log(km)) + offset(o)", family="poisson"
    )
    assert_allclose(twice.average(at={"km": 500}), result.average(at={"km": 500}), rtol=1e-5)


@pytest.mark.parametrize("term", ["pact:offset(km)", "offset(C(tier))", "I(offset(km) * 2)"])
def test_an_offset_is_a_numeric_term_of_its_own(mle, term):
    with pytest.raises(InputError, match="offset"):
        mle(f"flow ~ {term}", family="poisson")


@pytest.mark.parametrize("terms", ["1", "0"])
def test_effects_alone(mle, flows, terms):
    result = mle(f"flow ~ {terms}", family="poisson", method="weighted_jackknife")
    assert_allclose(result.predict(), peer("flow ~ 1", flows).fittedvalues, rtol=1e-6)
    assert result.tidy().empty
    assert f"{peer('flow ~ 1', flows).llf:,.2f}" in str(result)
    assert np.isfinite(mle(f"link ~ {terms}", method="jackknife").test("reciprocity").p_value)
    with pytest.raises(InputError, match="no covariate"):
        result.marginal_effects()


@pytest.mark.parametrize(
    ("family", "outcome", "same"),
    [("logit", "link", families.Binomial()), ("gaussian", "flow", families.Gaussian())],
)
def test_the_likelihood_and_the_covariance(mle, flows, family, outcome, same):
    result = mle(f"{outcome} ~ km + pact", family=family, vcov="information")
    used = flows[np.isfinite(result.fixed_effects().loc[flows.o].sender.to_numpy())]
    expected, terms = peer(f"{outcome} ~ km + pact", used, same), ["km", "pact"]
    assert (result.log_likelihood(), result.nobs) == (pytest.approx(expected.llf), len(used))
    covariance = expected.cov_params().loc[terms, terms]
    pd.testing.assert_frame_equal(result.vcov(), covariance, check_names=False, rtol=1e-4, atol=0)


def test_wald_tests(mle, flows):
    result = mle("flow ~ log(km) + pact + C(tier)", family="poisson", vcov="information")
    expected = peer("flow ~ lkm + pact + C(tier)", flows.assign(lkm=np.log(flows.km)))
    for ours, theirs in [
        (["tier"], "C(tier)[T.1], C(tier)[T.2]"),
        (["C(tier)[T.1] = C(tier)[T.2] = 0"], "C(tier)[T.1], C(tier)[T.2]"),
        (["pact = 0.4, log(km) = -0.7"], "pact = 0.4, lkm = -0.7"),
        (["tier", "C(tier)[T.1] = C(tier)[T.2]"], "C(tier)[T.1], C(tier)[T.2]"),
        (
            ["log(km) = -0.8", "pact / 2 - 0.25 == -C(tier)[T.2]"],
            "lkm = -0.8, pact + 2 * C(tier)[T.2] = 0.5",
        ),
    ]:
        test, other = result.wald(*ours), expected.wald_test(theirs, scalar=True)
        assert_allclose([test.statistic, test.p_value], [other.statistic, other.pvalue], rtol=1e-5)
        assert test.df == 2
    for wrong in (
        ["pakt"],
        ["pact * log(km) = 1"],
        ["pact = 0", "pact = 1"],
        [],
        [""],
        ["pact > 0"],
    ):
        with pytest.raises(InputError):
            result.wald(*wrong)


def test_an_id_in_a_term_has_no_marginal_effect(mle):
    options = {"family": "poisson", "self_links": "keep", "vcov": "dyadic_hc3"}
    result = mle("flow ~ pact + I(o == d)", "domestic.csv", **options)
    with pytest.warns(SimstudyWarning, match="names the agents"):
        assert list(result.marginal_effects().index) == ["pact"]
    with pytest.raises(InputError, match="names the agents"):
        result.predict({"o": 1})
    advised, plain = (
        mle(f"flow ~ pact + {home}", "domestic.csv", **options) for home in ("same(o, d)", "home")
    )
    assert_allclose(advised.marginal_effects(), plain.marginal_effects())


def test_a_result_can_be_pickled(mle):
    result = mle("link ~ I(km - km.mean()) + poly(tier, 2) + I(pact == 1)", "labelled_pact.dta")
    result.marginal_effects()
    copy = pickle.loads(pickle.dumps(result))
    assert_allclose(copy.marginal_effects(), result.marginal_effects())


def test_every_method_has_a_covariance(mle):
    result = mle("link ~ log(km) + pact", family="logit", method="conditional_logit")
    assert_allclose(np.sqrt(np.diag(result.vcov())), result.se())


def test_several_fits_go_into_one_table(mle):
    fits = [mle("link ~ pact"), mle("flow ~ log(km) + pact", family="poisson", method="jackknife")]
    latex = maketables.ETable(fits).make(type="tex")
    for result in fits:
        assert f"{result.coef()['pact']:.3f}" in latex
        assert f"({result.se()['pact']:.3f})" in latex
    assert all(word in latex for word in ("flow", "poisson", "jackknife", "240"))

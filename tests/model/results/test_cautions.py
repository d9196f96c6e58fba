"""Situations in which a plausible wrong number is easy to give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy.errors import EstimationError, InputError, SimstudyWarning
from tests.networks import simulate


def with_treaty(firms, outcome, exceptions=0):
    """A dummy that is one only where the outcome is zero, but for a few exceptions."""
    zero, positive = firms.index[firms[outcome] == 0], firms.index[firms[outcome] > 0]
    return firms.assign(treaty=firms.index.isin([*zero[::40], *positive[:exceptions]]))


@pytest.mark.parametrize(("family", "outcome"), [("probit", "link"), ("tobit", "sales")])
@pytest.mark.parametrize("method", ["mle", "weighted_jackknife"])
def test_separation_is_an_error_that_names_the_term(fit, firms, family, outcome, method):
    with pytest.raises(EstimationError, match=r"separated by treaty:.*bias_reduced"):
        data = with_treaty(firms, outcome)
        fit(f"{outcome} ~ log_distance + treaty", data, family=family, method=method)


def test_bias_reduced_is_finite_under_separation_and_shows_no_mle(fit, firms):
    with pytest.warns(SimstudyWarning, match="separated by treaty"):
        data = with_treaty(firms, "link")
        result = fit("link ~ log_distance + treaty", data, method="bias_reduced")
    assert -5 < result.coef()["treaty"] < 0
    for panel in result.summary(marginal_effects=True).panels:
        assert panel.table["mle"].isna().all()
        assert np.isfinite(panel.table["estimate"]).all()
    with pytest.raises(EstimationError, match="treaty"):
        result.test()


@pytest.mark.parametrize(
    ("family", "outcome", "method"),
    [("logit", "link", "bias_reduced"), ("poisson", "sales", "mle")],
)
def test_separation_in_a_leave_out_sample_is_avoided(fit, firms, family, outcome, method):
    data = with_treaty(firms, outcome, exceptions=1)
    with pytest.warns(SimstudyWarning, match="in 1 of the leave-out samples"):
        result = fit(f"{outcome} ~ log_distance + treaty", data, family=family)
    assert result.recommended["method"] == method
    assert "pairs keep treaty from separating" in " ".join(result.summary().notes)


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (lambda f: f["size"], "absorb"),
        (lambda f: f["size"] + np.log(f.receiver), "absorb"),
        (lambda f: (25 + f["size"] + np.log(f.receiver)).astype("float32"), "absorb"),
        (lambda f: 3.0, "absorb"),
        (lambda f: 2 * f.log_distance - f["size"], "collinear"),
    ],
)
def test_redundant_terms_are_dropped_aloud(fit, firms, column, reason):
    with pytest.warns(SimstudyWarning, match=f"Dropped extra: .*{reason}"):
        result = fit("link ~ log_distance + extra", firms.assign(extra=column))
    assert_allclose(result.tidy(), fit("link ~ log_distance", firms).tidy())
    assert "Dropped extra" in str(result.summary())


def test_a_term_absorbed_but_for_rounding_warns(fit, firms):
    firms["extra"] = (firms["size"] + np.log(firms.receiver)).round(2)
    with pytest.warns(SimstudyWarning, match="extra"):
        fit("link ~ log_distance + extra", firms)


def test_nothing_left_to_estimate_is_an_error(fit, firms):
    with pytest.raises(InputError, match=r"No covariate is left \(size"):
        fit("link ~ size", firms)


@pytest.mark.filterwarnings("ignore:The correction moves")
@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize(
    ("family", "outcome"),
    [("probit", "link"), ("poisson", "sales"), ("gaussian", "sales"), ("tobit", "sales")],
)
def test_rescaling_a_column_only_rescales_its_coefficient(fit, firms, family, outcome, scale):
    firms = firms.query("sender <= 20 and receiver <= 20")

    def estimates(data):
        formula = f"{outcome} ~ log_distance + same_sector"
        result = fit(formula, data, family=family, method="weighted_jackknife")
        return result.tidy()[["estimate", "std_error"]].to_numpy(copy=True)

    expected, scaled = (
        estimates(firms),
        estimates(firms.eval(f"log_distance = log_distance * {scale}")),
    )
    scaled[0] *= scale
    assert_allclose(scaled, expected, rtol=1e-5)
    if outcome == "sales":
        scaled = estimates(firms.assign(sales=firms.sales * scale))
        assert_allclose(scaled / (1 if family == "poisson" else scale), expected, rtol=1e-5)


def test_agents_with_no_links_or_all_are_named_and_predicted(fit, firms):
    firms.loc[firms.sender == 3, "link"] = 0
    firms.loc[firms.sender == 9, "link"] = 1
    result = fit("link ~ log_distance", firms.sample(frac=1, random_state=0))
    firms["predicted"] = result.predict()
    assert firms.groupby("sender").predicted.mean()[[3, 9]].tolist() == [0, 1]
    assert result.fixed_effects().sender[[3, 9]].tolist() == [-np.inf, np.inf]
    (note,) = result.summary().notes
    assert "78 pairs" in note
    assert "1 sender with no links (3); 1 sender with every link (9)" in note


def test_disconnected_groups_are_pointed_out(fit, firms):
    firms["link"] *= (firms.sender <= 20) == (firms.receiver <= 20)
    with pytest.warns(SimstudyWarning, match="2 disconnected groups"):
        fit("link ~ log_distance", firms)


@pytest.mark.parametrize(("factor", "cause"), [(0.5, "not a count"), (10, "times its mean")])
def test_poisson_information_errors_warn_of_other_variances(fit, firms, factor, cause):
    options = {"family": "poisson", "vcov": "information", "method": "mle"}
    assert not fit("sales ~ log_distance + same_sector", firms, **options).summary().notes
    with pytest.warns(SimstudyWarning, match=cause):
        fit(f"I(sales * {factor}) ~ log_distance + same_sector", firms, **options)


def test_a_dummy_for_domestic_flows_is_not_doubled(mle):
    options = {"family": "poisson", "self_links": "keep", "method": "jackknife"}
    result = mle("flow ~ log(km) + pact + home", "domestic.csv", **options)
    assert_allclose(result.coef(), [-0.764135, 0.455142, 2.409632], atol=0.03)
    assert "variation of home lies in a few" in " ".join(result.summary().notes)


@pytest.mark.parametrize(
    ("family", "local"), [("zero_inflated_negative_binomial", True), ("negative_binomial", False)]
)
def test_a_maximum_that_may_be_local_is_called_so(family, local):
    network = simulate(family, 18, level=3.0)
    matrices = {"y": network.outcome, "x": network.covariates[0]}
    result = simstudy.fit("y ~ x", matrices, family=family, method="mle", vcov="dyadic_hc3")
    assert any("local" in note for note in result.summary().notes) == local

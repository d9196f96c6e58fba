"""A user's own binary family gets all that a built-in one gets, from what it declares."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, log_ndtr, ndtr

import simstudy
from simstudy import Family, Sample
from simstudy.averages import estimate_averages, specification_test
from simstudy.designs import Homophily
from simstudy.errors import EstimationError, InputError
from simstudy.estimators import ESTIMATORS
from simstudy.families import FAMILIES
from tests.networks import simulate


def mills(y, index):
    sign = 2 * y - 1
    return sign * np.exp(-(index**2) / 2 - log_ndtr(sign * index)) / np.sqrt(2 * np.pi)


OWN = {
    "logit": Family(
        "mine",
        objective=lambda y, index: y * index - np.logaddexp(0, index),
        gradient=lambda y, index: y - expit(index),
        hessian=lambda y, index: -expit(index) * expit(-index),
        mean=expit,
        draw=lambda rng, index: rng.random(index.shape) < expit(index),
        outcome="binary",
        shocks="logistic",
        shock_scale=np.pi / np.sqrt(3),
    ),
    "probit": Family(
        "mine",
        objective=lambda y, index: log_ndtr((2 * y - 1) * index),
        gradient=mills,
        hessian=lambda y, index: -mills(y, index) * (index + mills(y, index)),
        mean=ndtr,
        outcome="binary",
        shocks="normal",
    ),
}


def with_a_silent_agent(name):
    network = simulate(name, 20)
    return network.with_outcome(network.outcome * (np.arange(20) > 0)[:, None])


@pytest.mark.parametrize(
    ("name", "refused"), [("logit", "dzemski"), ("probit", "conditional_logit")]
)
def test_every_estimator_average_and_test_is_the_built_in_familys(name, refused):
    network = with_a_silent_agent(name)
    own, built_in = Sample(network, OWN[name]), Sample(network, name)
    calls = [ESTIMATORS[method] for method in ESTIMATORS if method != refused]
    for call in [*calls, estimate_averages, specification_test]:
        ours, theirs = call(own), call(built_in)
        assert ours.status == theirs.status
        assert_allclose(ours.estimate, theirs.estimate, atol=1e-3 * theirs.std_error.min())
        assert_allclose(ours.std_error, theirs.std_error, rtol=1e-3)
    with pytest.raises(InputError, match="family only"):
        ESTIMATORS[refused](own)


def test_it_gets_the_same_checks_warnings_bootstrap_and_calibration():
    network = with_a_silent_agent("logit")
    data = {"y": network.links, "x": network.covariates[0]}

    def outcomes(family):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = simstudy.fit("y ~ x", data, family=family, method="bias_reduced")
        drawn = simstudy.calibrate(result, density=0.2)(np.random.default_rng(0)).network
        interval = ESTIMATORS["mle"](result.sample, interval="bootstrap", draws=19)
        return [str(each.message) for each in caught], drawn.links, interval.conf_low

    ours, theirs = outcomes(OWN["logit"]), outcomes("logit")
    assert ours[0] == theirs[0]
    assert_array_equal(ours[1], theirs[1])
    assert_allclose(ours[2], theirs[2], rtol=1e-4)
    with pytest.raises(InputError, match="outcomes of 0 or 1"):
        simstudy.fit("y ~ x", data | {"y": 2 * data["y"]}, family=OWN["logit"])
    with pytest.raises(EstimationError, match="bias_reduced"):
        simstudy.fit("y ~ x", data | {"y": 1.0 * (data["x"] > 0)}, family=OWN["logit"])


@pytest.mark.parametrize("family", ["logit", FAMILIES["logit"], OWN["logit"]])
def test_a_sparse_logit_has_one_density_however_it_is_given(family):
    draw = Homophily(family, "sparse")(np.random.default_rng(0))
    assert draw.network.density == pytest.approx(0.121, abs=5e-4)


@pytest.mark.parametrize("name", OWN)
@pytest.mark.parametrize(
    "settings",
    [
        {"mean_degree": 3, "reciprocity": 0.4, "transitivity": 1.0},
        {"regime": "medium", "random_agents": True},
        {"shocks": "skewed", "heteroskedasticity": 0.3},
        {"fitted_family": "gaussian", "receivers": 9, "networks": 2},
    ],
)
def test_a_design_has_the_built_in_familys_draws_and_truth(name, settings):
    ours, theirs = (
        Homophily(family, n=14, **settings)(np.random.default_rng(0))
        for family in (OWN[name], name)
    )
    assert_array_equal(ours.network.outcome, theirs.network.outcome)
    assert ours.truth == pytest.approx(theirs.truth, rel=1e-6)


def test_it_has_a_pseudo_true_value_as_the_fitted_family():
    ours, theirs = (Homophily("logit", n=14, fitted_family=f) for f in (OWN["probit"], "probit"))
    assert ours.truth == pytest.approx(theirs.truth, rel=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_built_in_family_is_one_design_by_name_and_as_an_object(name):
    designs = [Homophily(family, "sparse", n=12) for family in (name, FAMILIES[name])]
    assert_array_equal(*(design(np.random.default_rng(0)).network.outcome for design in designs))
    assert designs[0].label == designs[1].label and designs[0].truth == designs[1].truth

"""Networks with gaps, two kinds of agent, or an offset, against dummies and against identities."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from simstudy.averages import Mean, estimate_averages, specification_test
from simstudy.errors import InputError
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.families import FAMILIES
from simstudy.network import OFFSET, Network, crowded_terms, leave_out_sets, network_sets
from tests.networks import dummies, simulate

GLMS = {
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "logit": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
    "gaussian": sm.families.Gaussian(),
}


def incomplete(family, kind, offset=None):
    whole = simulate(family, 30, self_links=True, level=0.3)
    y, x = whole.outcome.copy(), whole.covariates
    if kind == "bipartite":
        return Network(y[:18], x[:, :18], bipartite=True, offset=offset and offset * x[0, :18] ** 2)
    village = np.arange(30) // 15
    absent = village[:, None] != village
    y[absent if kind == "villages" else np.random.default_rng(0).random(y.shape) < 0.3] = np.nan
    return Network(y, x, missing="omit", offset=offset and offset * x[0] ** 2)


@pytest.mark.parametrize("kind", ["gaps", "bipartite"])
@pytest.mark.parametrize("family", GLMS)
def test_estimates_and_errors_equal_statsmodels_on_dummies(family, kind):
    network = incomplete(family, kind, offset=0.1)
    sample = Sample(network, family)
    active = sample.fit.active
    model = sm.GLM(*dummies(network, active), GLMS[family], offset=network.offset[active])
    peer = model.fit(tol=1e-12)
    ours = ESTIMATORS["mle"](sample)
    np.testing.assert_allclose(ours.estimate, peer.params[:2], rtol=1e-6)
    np.testing.assert_allclose(ours.std_error, peer.bse[:2], rtol=1e-5)
    np.testing.assert_allclose(sample.fit.mean()[active], peer.fittedvalues, rtol=1e-5, atol=1e-7)
    if kind == "bipartite" and family != "probit":  # a pair is its own cluster
        robust = ESTIMATORS["mle"](sample, vcov="dyadic").std_error
        np.testing.assert_allclose(robust, model.fit(cov_type="HC0").bse[:2], rtol=1e-5)


@pytest.mark.parametrize("kind", ["gaps", "villages", "bipartite"])
@pytest.mark.parametrize("family", ["logit", "poisson", "tobit"])
def test_the_jackknife_equals_refitting_each_subsample_afresh(family, kind):
    network = incomplete(family, kind, offset=0.1)
    general = replace(FAMILIES[family], name="general")

    def statistic(subsample):
        fit = Sample(subsample, general).fit
        return [*fit.parameters, fit.mean()[network.pairs].mean()]

    sample = Sample(network, family)
    coefficients = ESTIMATORS["jackknife"](sample, leave_out=5).estimate
    mean = estimate_averages(sample, ["mean"], leave_out=5, target="population")
    expected = simstudy.jackknife(statistic, network, leave_out=5)
    np.testing.assert_allclose([*coefficients, *mean.estimate], expected, rtol=1e-5)
    assert np.isfinite(mean.std_error).all()


@pytest.mark.parametrize("kind", ["gaps", "bipartite"])
@pytest.mark.parametrize("name", sorted(set(ESTIMATORS) - {"dzemski"}))
def test_every_estimator_is_near_the_mle_and_moves_with_an_offset(name, kind):
    network = incomplete("logit", kind)
    shifted = Network(
        network.outcome,
        network.covariates,
        missing="omit",
        bipartite=network.bipartite,
        offset=0.2 * network.covariates[0],
    )
    mle = ESTIMATORS["mle"](Sample(network, "logit"))
    plain, moved = (ESTIMATORS[name](Sample(each, "logit")) for each in (network, shifted))
    assert np.all(np.abs(plain.estimate - mle.estimate) < 2 * mle.std_error)
    np.testing.assert_allclose(plain.estimate - moved.estimate, [0.2, 0], atol=1e-5)


@given(st.integers(6, 15), st.integers(6, 15), st.integers(1, 2), st.integers(0, 99))
def test_sets_leave_each_pair_out_once_and_take_little_from_an_agent(rows, columns, width, seed):
    y = np.where(np.random.default_rng(seed).random((rows, columns)) < 0.2, np.nan, 1.0)
    network = Network(y, missing="omit", bipartite=True)
    sets, times = network_sets(network, width), np.zeros(y.shape)
    for k in range(len(sets)):
        times[sets.dropped(k)] += 1
        assert max(np.bincount(side).max() for side in sets.dropped(k)) <= width
    assert np.array_equal(times, network.pairs)


def test_villages_have_finite_effects_and_one_normalisation_each():
    senders, receivers = Sample(incomplete("gaussian", "villages"), "gaussian").fit.effects()
    np.testing.assert_allclose(senders.reshape(2, 15).sum(1), receivers.reshape(2, 15).sum(1))


def test_an_agent_with_one_pair_leaves_the_jackknifed_mean_finite():
    whole = simulate("poisson", 20, level=2.0)
    y = whole.outcome.copy()
    y[0, 2:], y[0, 1] = np.nan, 5
    sample = Sample(Network(y, whole.covariates, missing="omit"), "poisson")
    assert estimate_averages(sample, ["mean"]).estimate == pytest.approx(np.nanmean(y), rel=0.02)


def test_an_offset_can_be_moved():
    sample = Sample(incomplete("poisson", "gaps", offset=0.1), "poisson")
    doubled = Mean({OFFSET: sample.network.offset + np.log(2)}, name="doubled")
    plain, twice = estimate_averages(sample, [Mean(), doubled]).estimate
    assert twice == pytest.approx(2 * plain)


def test_what_is_not_validated_for_gaps_is_refused_by_name():
    sample = Sample(incomplete("probit", "gaps"), "probit")
    with pytest.raises(InputError, match="The reciprocity test needs every pair"):
        specification_test(sample, "reciprocity")
    with pytest.raises(InputError, match="clustering needs every pair"):
        estimate_averages(sample, ["clustering"])
    with pytest.raises(InputError, match="weighted_jackknife"):
        ESTIMATORS["dzemski"](sample)


DISTANCE = np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
HALF = np.random.default_rng(1).random((30, 30)) < 0.5
CROWDED = {
    "home": {"home": DISTANCE == 0},
    "next": {"next": np.eye(30, k=1)},
    "neighbours": {"neighbours": DISTANCE == 1},
    "home as the base level": {"near": HALF & (DISTANCE > 0), "far": ~HALF & (DISTANCE > 0)},
}


@pytest.mark.parametrize("case", CROWDED)
def test_a_term_in_few_diagonals_gets_other_sets(case):
    rng, terms = np.random.default_rng(0), {"x": np.random.default_rng(2).normal(size=(30, 30))}
    terms |= CROWDED[case]
    y = rng.poisson(np.exp(1 + 0.3 * terms["x"] + sum(CROWDED[case].values())))
    network = Network(y, terms, self_links="home" in case)
    assert crowded_terms(network) == list(CROWDED[case])
    sample = Sample(network, "poisson")
    mle, corrected = (ESTIMATORS[name](sample, vcov="dyadic") for name in ("mle", "jackknife"))
    assert corrected.status == "ok"
    assert np.all(np.abs(corrected.estimate - mle.estimate) < 0.3 * mle.std_error)


def test_an_ordinary_network_keeps_the_papers_sets():
    assert network_sets(simulate("probit", 20, covariates=5)) is leave_out_sets(20)


def test_a_model_may_have_effects_alone():
    y = simulate("poisson", 12, level=1.0).outcome
    for family in ("poisson", "tobit"):
        sample = Sample(Network(y), family)
        assert len(ESTIMATORS["weighted_jackknife"](sample, vcov="dyadic").terms) == (
            family == "tobit"
        )
    fitted = np.where(np.isnan(y), 0, Sample(Network(y), "poisson").fit.mean())
    np.testing.assert_allclose(fitted.sum(axis=1), np.nansum(y, axis=1))


def test_a_fits_status_equals_the_documented_words():
    status = Sample(simulate("probit", 20), "probit").fit.status
    assert (status == "ok", status == "converged", status != "separated") == (True, True, True)

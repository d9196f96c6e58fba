"""The sandwich corrected for leverage, against the hat matrix written out in dummies."""

import numpy as np
import pytest
import statsmodels.api as sm

from simstudy.averages import estimate_averages
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.estimators.inference import leverage
from simstudy.families import FAMILIES
from simstudy.network import Network
from tests.networks import dummies, simulate


def by_deleting_each_dyad(fit):
    """Σ d d′, d being one Newton step of the sample that lacks a dyad, from explicit matrices."""
    network, count, (n, m) = fit.network, len(fit.finite), fit.network.shape
    terms, size = len(network.terms), len(fit.parameters)
    score, curvature, dyads = fit.score(), fit.curvature(expected=True), {}
    for i, j in np.argwhere(fit.active):
        z = np.zeros((fit.family.arity, size + count * (n + m)))
        for d in range(count):
            z[d, d * terms : (d + 1) * terms] = network.covariates[:, i, j]
            z[d, size + d * (n + m) + np.array([i, n + j])] = 1
        z[count:, count * terms : size] = np.eye(len(fit.extras))
        sums = dyads.setdefault((min(i, j), max(i, j)), [0, 0])
        sums[0], sums[1] = sums[0] + z.T @ score[:, i, j], sums[1] + z.T @ curvature[..., i, j] @ z
    whole = sum(hessian for _, hessian in dyads.values())
    moving = np.delete(np.arange(len(whole)), np.arange(count * terms, size))  # all but the extras
    steps = []
    for g, h in dyads.values():
        step = np.linalg.lstsq((whole - h)[np.ix_(moving, moving)], g[moving], 1e-11)[0]
        steps.append(np.linalg.lstsq(whole, g + h[:, moving] @ step, 1e-11)[0][:size])
    return np.transpose(steps) @ steps


@pytest.mark.parametrize(
    ("family", "options"),
    [
        *((family, {}) for family in ("probit", "poisson", "tobit", "ordered_probit")),
        ("zero_inflated_negative_binomial", {"level": 3.0, "size": 18}),
        ("gaussian", {"directed": False}),
        ("poisson", {"self_links": True}),
    ],
)
def test_it_equals_deleting_each_dyad(family, options, monkeypatch):
    monkeypatch.setattr(leverage, "_NUMBERS_AT_ONCE", 300)
    sample = Sample(simulate(family, **{"size": 13, "level": 0.5} | options), FAMILIES[family])
    ours = ESTIMATORS["mle"](sample, vcov="dyadic_hc3").covariance
    np.testing.assert_allclose(ours, by_deleting_each_dyad(sample.fit), rtol=1e-3, atol=1e-7)


def test_a_bipartite_linear_model_has_the_textbook_hc3():
    whole = simulate("gaussian", 20, self_links=True)
    sample = Sample(Network(whole.outcome[:8], whole.covariates[:, :8], bipartite=True), "gaussian")
    peer = sm.OLS(*dummies(sample.network)).fit(cov_type="HC3").bse[:2]
    coefficients = ESTIMATORS["mle"](sample, vcov="dyadic_hc3").std_error
    effects = estimate_averages(sample, vcov="dyadic_hc3").std_error
    np.testing.assert_allclose([coefficients, effects], [peer, peer], rtol=1e-5)


def test_an_outlier_that_sets_a_tobits_scale_leaves_it_near_the_refitted_jackknife():
    network = simulate("tobit", 14, level=0.5)
    outcome = network.outcome.copy()
    outcome[3, 5] = 25.0
    sample = Sample(network.with_outcome(outcome), "tobit")
    without = (sample.network.without([i, j], [j, i]) for i in range(14) for j in range(i))
    shifts = [Sample(each, "tobit").fit.parameters - sample.fit.parameters for each in without]
    ratios = ESTIMATORS["mle"](sample, vcov="dyadic_hc3").std_error / np.linalg.norm(shifts, axis=0)
    assert np.all((ratios > 0.5) & (ratios < 2))

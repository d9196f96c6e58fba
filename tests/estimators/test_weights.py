"""The jackknives' weights, on networks for which the right answer is known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simstudy
from simstudy import Network, Sample
from simstudy.averages import Mean, estimate_averages
from simstudy.estimators import ESTIMATORS
from simstudy.estimators.correction import corrected
from simstudy.network import agent_sets, half_sets, network_sets, random_labeling
from tests.networks import dummies, simulate


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def with_gaps(y):
    """Three of the wrapped diagonals are lacking, so that every set has as many pairs."""
    offsets = np.subtract.outer(*[np.arange(len(y))] * 2) % len(y)
    return Network(np.where(np.isin(offsets, (2, 3, 7)), np.nan, y), missing="omit")


BALANCED = {
    "gaps": with_gaps(noise((12, 12))),
    "wide": Network(noise((6, 10)), bipartite=True),
    "tall": Network(noise((11, 7)), bipartite=True),
    "many": Network.pool(
        [Network(noise((9, 9), g), agents=range(9 * g, 9 * g + 9)) for g in (0, 1)]
    ),
}


@pytest.mark.parametrize("leave_out", [1, 2, 3])
@pytest.mark.parametrize("kind", BALANCED)
def test_the_jackknife_turns_the_plain_variance_into_the_unbiased_one(kind, leave_out):
    """Its expectation for outcomes of variance 1, which for a quadratic is a sum over a basis."""
    network = BALANCED[kind]
    count, sets = network.pairs.sum(), network_sets(network, leave_out)
    kept = [network.without(*sets.dropped(k)).observed[network.pairs] for k in range(len(sets))]
    basis = np.eye(count)
    values = np.array([[basis[:, own].var(axis=1).sum()] for own in kept])
    assert corrected(basis.var(axis=1).sum(keepdims=True), values, sets) == pytest.approx(1.0)


@pytest.mark.parametrize("bipartite", [False, True])
def test_with_gaps_at_random_the_estimators_follow_the_papers_formula(bipartite):
    whole = simulate("logit", 18, covariates=1, self_links=True)
    y = np.where(noise((18, 18), 5) > 1, np.nan, whole.outcome)[: 14 if bipartite else 18]
    x = whole.covariates[:, : len(y)]

    def fitted(outcome):
        return Sample(Network(outcome, x, missing="omit", bipartite=bipartite), "logit")

    offsets = (np.arange(18) - np.arange(len(y))[:, None]) % 18
    sample, sets = fitted(y), range(0 if bipartite else 1, 18)
    slopes = [fitted(np.where(offsets == k, np.nan, y)).fit.parameters[0] for k in sets]
    expected = len(sets) * sample.fit.parameters[0] - (len(sets) - 1) * np.mean(slopes)
    assert ESTIMATORS["jackknife"](sample).estimate[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["agents", "halves"])
def test_the_other_jackknives_remove_a_bias_in_one_over_each_side(name):
    network = Network(noise((8, 14)), bipartite=True)
    labeling = random_labeling(network, np.random.default_rng(0))
    sets = agent_sets(network) if name == "agents" else half_sets(network, labeling)

    def biases(own):
        return np.array([1 / own.observed.any(axis=side).sum() for side in (0, 1)])

    values = np.array([biases(network.without(*sets.dropped(k))) for k in range(len(sets))])
    assert_allclose(corrected(biases(network), values, sets), 0, atol=1e-12)


def test_equal_precisions_give_the_plain_jackknife_though_the_sets_are_unequal():
    sets = network_sets(BALANCED["wide"], 3)
    values, precision = noise((len(sets), 2)), np.array([[2.0, 0.5], [0.5, 1.0]])
    weighted = corrected(np.zeros(2), values, sets, np.array([precision] * len(sets)))
    assert np.ptp(sets.weights) > 0
    assert_allclose(weighted, corrected(np.zeros(2), values, sets))


def test_an_average_takes_the_mean_over_relabelings():
    sample, mean = Sample(simulate("poisson", 10, level=1.0), "poisson", seed=3), Mean({1: 1.0})
    expected = simstudy.jackknife(
        lambda own: mean.value(Sample(own, "poisson").fit), sample.network, relabelings=3, seed=3
    )
    assert estimate_averages(sample, [mean], relabelings=3).estimate[0] == pytest.approx(expected)


def test_the_weighted_jackknife_of_many_networks_is_that_of_least_squares_on_dummies():
    networks = []
    for g, n in enumerate((7, 9)):
        own, names = simulate("gaussian", n, g), [(g, k) for k in range(n)]
        x = own.covariates * np.array([50.0, 0.1])[:, None, None]
        networks.append(Network(30 * own.outcome, x, (), names, offset=20 * noise((n, n), 9)))
    pooled = Network.pool(networks)

    def least_squares(network):
        hessian = score = 0.0
        for own in network.split():
            y, z = dummies(own)
            within = z[:, :2] - z[:, 2:] @ np.linalg.lstsq(z[:, 2:], z[:, :2])[0]
            hessian += within.T @ within
            score += within.T @ (y - own.offset[own.observed])
        return hessian, score

    sets, full = network_sets(pooled), np.linalg.solve(*least_squares(pooled))
    each = [least_squares(pooled.without(*sets.dropped(k))) for k in range(len(sets))]
    mean = np.linalg.solve(*map(sum, zip(*each, strict=True)))
    ours = ESTIMATORS["weighted_jackknife"](Sample(pooled, "gaussian")).estimate
    assert_allclose(ours, 8 * full - 7 * mean, rtol=1e-6)

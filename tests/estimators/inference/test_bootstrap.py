"""The bootstrap's ranks, its draws, and what it makes of separated ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simstudy
from simstudy import Estimate, Network, Sample
from simstudy.designs import Homophily
from simstudy.errors import EstimationError, SimstudyWarning
from simstudy.estimators import ESTIMATORS, Bootstrapped
from simstudy.estimators.inference.bootstrap import resample
from tests.networks import simulate


def scripted(t_ratios, separated=0):
    """An interval whose draws have the |t| of 1, 2, 3... The last few are separated."""
    sample = Sample(simulate("gaussian", 6, covariates=1), "gaussian")
    truth, numbers = sample.fit.parameters[0], iter(range(1, t_ratios + 1))

    def estimator(of):
        if of is sample:
            return Estimate("x1", 2 * 30.5, 2.0)
        t = next(numbers)
        if t > t_ratios - separated:
            return Estimate("x1", truth + 10, 1e-9, "separated")
        return Estimate("x1", truth + (-1) ** t * t * 3.0, 3.0)

    return Bootstrapped(estimator, t_ratios, level=0.9)(sample)


def test_the_critical_value_and_the_p_value_are_those_of_an_exact_monte_carlo_test():
    found = scripted(39)  # with the sample's own, 40 values, of which 10 are at least its 30.5
    assert_allclose([found.conf_low, found.conf_high], [[61 - 2 * 36], [61 + 2 * 36]])
    assert found.p_value == pytest.approx(10 / 40)


def test_separated_draws_never_set_the_critical_value():
    with pytest.warns(SimstudyWarning, match="9 of 39 bootstrap draws have no finite estimate"):
        assert scripted(39, separated=9).conf_high == pytest.approx(61 + 2 * 27)
    with pytest.raises(EstimationError, match="too many for an interval"):
        scripted(39, separated=20)


def test_a_very_sparse_networks_default_interval_is_near_that_of_the_information():
    network = Homophily(regime="very_sparse")(np.random.default_rng(7)).network
    data = {"y": network.links, "x": network.covariates[0]}
    with pytest.warns(SimstudyWarning) as caught:
        result = simstudy.fit("y ~ x", data, method="weighted_jackknife", interval="bootstrap")
    assert_allclose(result.confint().loc["x"], [0.64, 1.32], atol=0.05)
    assert any("bias_reduced" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
def test_a_collapsed_sandwich_does_not_widen_a_poisson_interval():
    network = simulate("poisson", 12, level=0.5)
    rare = np.zeros((12, 12))
    for count, places in ((1, slice(1)), (0, slice(None, 40, 8))):
        rare[*np.argwhere(network.outcome == count)[places].T] = 1
    sample = Sample(Network(network.outcome, rare), "poisson")
    with pytest.warns(SimstudyWarning, match="no finite estimate"):
        found = ESTIMATORS["mle"](sample, vcov="dyadic", interval="bootstrap", draws=59)
    assert (found.conf_high - found.estimate) / found.std_error < 4


@pytest.mark.parametrize("family", ["logit", "poisson", "gaussian"])
def test_undirected_networks_are_drawn_undirected(family):
    network = Network.pool([simulate(family, n, directed=False) for n in (12, 14)])
    for drawn in resample(Sample(network, family), 2, lambda sample: sample.network):
        for y in drawn.layout.matrices(drawn.outcome):
            assert_array_equal(y, y.T)

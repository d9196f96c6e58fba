"""A design's draws have the means and the dependence that its settings and its truth state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr, owens_t

from simstudy import Network, Sample
from simstudy.designs import Homophily
from simstudy.designs.resizing import resized
from tests.networks import simulate


def flat(index, **settings):
    """One network in which every pair has this index."""
    design = Homophily(n=300, beta=0.0, lower=index / 2, upper=index / 2, **settings)
    return design(np.random.default_rng(0)).network


@pytest.mark.parametrize("correlation", [0.6, -0.4])
def test_reciprocity_is_the_correlation_of_a_dyads_normal_shocks(correlation):
    y, (i, j) = flat(-0.6, reciprocity=correlation).links, np.triu_indices(300, 1)
    both = ndtr(-0.6) - 2 * owens_t(-0.6, np.sqrt((1 - correlation) / (1 + correlation)))
    shares = np.mean([y[i, j], y[j, i], y[i, j] * y[j, i]], axis=1)
    assert_allclose(shares, [ndtr(-0.6), ndtr(-0.6), both], atol=0.008)


def test_transitivity_favours_pairs_with_many_paths_and_keeps_the_density():
    before, after = flat(-0.6), flat(-0.6, transitivity=3.0)
    assert after.density == pytest.approx(before.density, abs=0.005)
    change, paths = after.links - before.links, before.links @ before.links
    assert paths[change > 0].min() > 298 * ndtr(-0.6) ** 2 > paths[change < 0].max()


def test_every_agent_of_a_resized_network_comes_from_that_network():
    networks = []
    for g, (n, m) in enumerate([(7, 10), (9, 6)]):
        whole = simulate("gaussian", 10, g, self_links=True)
        networks.append(Network(whole.outcome[:n, :m], whole.covariates[:, :n, :m], bipartite=True))
    model = Sample(Network.pool(networks), "gaussian").fit
    larger = resized(model, 24, np.random.default_rng(0))
    each = (fit.network.layout.matrices(fit.mean()) for fit in (model, larger))
    for old, new in zip(*each, strict=True):
        assert new.shape == (12, 12)
        assert_array_equal(np.unique(new.round(9)), np.unique(old.round(9)))

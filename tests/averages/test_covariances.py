"""The covariances of averages: alone and together, and among agents who recur or differ in kind."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simstudy import Network, Sample
from simstudy.averages import Mean, Motif, estimate_averages
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS, VCOVS
from tests.networks import simulate

MUTUAL = Motif(lambda a, b: a.outcome * b.mean, [(0, 1), (1, 0)])


def test_a_motif_that_reads_outcomes_leaves_an_effects_error_alone():
    sample = Sample(Homophily(regime="sparse")(np.random.default_rng(0)).network, "probit")
    for averages in (["marginal_effects"], ["marginal_effects", MUTUAL]):
        found = estimate_averages(sample, averages, "bias_reduced")
        assert found.std_error[0] == pytest.approx(0.007164, abs=1e-6)


@pytest.mark.parametrize("vcov", VCOVS)
@pytest.mark.parametrize(
    ("family", "method", "target", "directed"),
    [
        ("logit", "bias_reduced", "population", False),
        ("poisson", "jackknife", "conditional", True),
        ("gaussian", "mle", "population", True),
    ],
)
def test_no_average_depends_on_the_others_asked_for(family, method, target, directed, vcov):
    sample = Sample(simulate(family, 16, covariates=1, directed=directed), family)
    averages = [MUTUAL, "marginal_effects", "cyclic_triangles", "mean"]
    together = estimate_averages(sample, averages, method, vcov, target)
    alone = [estimate_averages(sample, [one], method, vcov, target) for one in averages]
    assert_allclose(together.estimate, [one.estimate[0] for one in alone])
    assert_allclose(together.std_error, [one.std_error[0] for one in alone])


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("vcov", VCOVS)
def test_a_linear_models_effects_have_its_coefficients_covariance(vcov, directed):
    sample = Sample(simulate("gaussian", 10, directed=directed), "gaussian")
    effects = estimate_averages(sample, method="mle", vcov=vcov)
    assert_allclose(effects.covariance, ESTIMATORS["mle"](sample, vcov=vcov).covariance, rtol=1e-5)


def agents_variance(sample, average):
    population, conditional = (
        estimate_averages(sample, [average], "mle", target=target).std_error[0]
        for target in ("population", "conditional")
    )
    return population**2 - conditional**2


def by_brute_force(terms):
    """Theorem 3's term, from a list of (the agents in a term, its value)."""
    mean, sums = np.mean([value for _, value in terms]), {}
    for agents, value in terms:
        for agent in set(agents):
            sums[agent] = sums.get(agent, 0.0) + (value - mean) / len(terms)
    return sum(total**2 for total in sums.values())


def poisson(names, seed, receivers=(), **kind):
    whole, width = simulate("poisson", len(names), seed, 1.0, self_links=True), len(receivers)
    y, x = (values[..., : width or None] for values in (whole.outcome, whole.covariates))
    return Network(y, x, (), names, bipartite=width > 0, receivers=receivers, **kind)


@pytest.mark.parametrize(
    "networks",
    [
        pytest.param([poisson(range(9), 0, self_links=True)], id="self-links"),
        pytest.param([poisson(range(10), 0, range(7))], id="bipartite"),
        pytest.param([poisson(range(9), 0), poisson(range(12, 4, -1), 1)], id="periods"),
        pytest.param(
            [poisson(range(9), 0, range(6)), poisson(range(4, 12), 1, range(2, 9))],
            id="bipartite periods",
        ),
    ],
)
def test_each_agent_is_drawn_from_the_population_once(networks):
    sample, terms = Sample(Network.pool(networks), "poisson"), []
    for own, means in zip(networks, sample.network.layout.matrices(sample.fit.mean()), strict=True):
        for i, j in np.argwhere(own.pairs):
            terms.append((((False, own.agents[i]), (own.bipartite, own.receivers[j])), means[i, j]))
    assert agents_variance(sample, Mean()) == pytest.approx(by_brute_force(terms))


def test_a_motif_in_networks_of_unequal_size_has_theorem_3s_term():
    networks = [poisson(range(6), 0), poisson(range(10, 20), 1)]
    sample, terms = Sample(Network.pool(networks), "poisson"), []
    for own, p in zip(networks, sample.network.layout.matrices(sample.fit.mean()), strict=True):
        for i, j, k in permutations(range(own.size), 3):
            terms.append(([own.agents[a] for a in (i, j, k)], p[i, j] * p[j, k] * p[k, i]))
    motif = Motif(lambda a, b, c: a.mean * b.mean * c.mean, [(0, 1), (1, 2), (2, 0)])
    for average in (motif, "cyclic_triangles"):
        assert agents_variance(sample, average) == pytest.approx(by_brute_force(terms))

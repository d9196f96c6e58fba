"""Several networks are one network with gaps, which the single network's code can check."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from simstudy import Network, Sample
from simstudy.averages import Motif, estimate_averages, specification_test
from simstudy.designs import Homophily
from simstudy.estimators import ESTIMATORS
from simstudy.families import FAMILIES
from simstudy.network import agent_sets, half_sets, network_sets, random_labeling
from simstudy.solver import solve
from simstudy.solver.general import GeneralSolver
from tests.networks import simulate


def named(network, names, bipartite=False):
    if bipartite:
        y, x = network.outcome[:, 2:], network.covariates[:, :, 2:]
        return Network(y, x, (), names, missing="omit", bipartite=True, receivers=names[2:])
    kind = network.directed, network.self_links
    return Network(network.outcome, network.covariates, (), names, *kind)


def villages(family, sizes=(12, 12, 9, 14), bipartite=False, **kind):
    return [
        named(simulate(family, n, seed, **kind), [(seed, k) for k in range(n)], bipartite)
        for seed, n in enumerate(sizes)
    ]


def as_one(networks):
    pairs, first = block_diag(*(n.pairs for n in networks)), networks[0]
    y = np.where(pairs, block_diag(*(n.links for n in networks)), np.nan)
    x = [block_diag(*own) for own in zip(*(n.covariates for n in networks), strict=True)]
    return Network(y, x, (), (), first.directed, first.self_links, "omit", first.bipartite)


KINDS = [{}, {"directed": False}, {"self_links": True}, {"bipartite": True}]


@pytest.mark.parametrize(
    ("family", "kind"),
    [("probit", kind) for kind in KINDS]
    + [("logit", {}), ("poisson", KINDS[1]), ("gaussian", KINDS[3]), ("tobit", {})]
    + [("ordered_probit", KINDS[1])],
)
def test_estimates_and_errors_are_those_of_one_network_with_gaps(family, kind):
    networks = villages(family, **kind)
    many, one = Sample(Network.pool(networks), family), Sample(as_one(networks), family)
    methods = ["mle"] + ["analytical", "bias_reduced"] * FAMILIES[family].binary
    for name in methods + ["conditional_logit"] * (family == "logit"):
        for vcov in ("information", "dyadic", "dyadic_hc3")[: 1 if "cond" in name else 3]:
            ours, theirs = (ESTIMATORS[name](sample, vcov=vcov) for sample in (many, one))
            assert_allclose(ours.estimate, theirs.estimate, atol=1e-6)
            assert_allclose(ours.covariance, theirs.covariance, rtol=1e-4)
    options = {"method": "mle", "vcov": "dyadic", "target": "population"}
    ours, theirs = (estimate_averages(sample, **options) for sample in (many, one))
    assert_allclose([ours.estimate, ours.std_error], [theirs.estimate, theirs.std_error], rtol=1e-4)
    for ours, theirs in zip(many.fit.effects(), one.fit.effects(), strict=True):
        assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("family", ["probit", "logit", "poisson", "gaussian"])
def test_compiled_subsamples_are_those_of_the_general_solver(family):
    network = Network.pool(villages(family, (30, 10, 10), level=-0.8))
    network = network.filled(
        network.outcome, network.covariates, offset=0.3 * network.covariates[0] ** 2
    )
    sets = network_sets(network)[:6]
    ours = solve(network, FAMILIES[family]).refit(sets)
    theirs = GeneralSolver(network, FAMILIES[family]).refit(sets)
    assert_allclose(ours.parameters, theirs.parameters, atol=1e-7)
    assert_allclose(ours.concentrated_hessian, theirs.concentrated_hessian, rtol=1e-3)
    assert_allclose(ours.indices(slice(0, 6)), theirs.indices(slice(0, 6)), atol=1e-3)


def test_separation_is_found_in_the_sample_and_in_a_subsample():
    network = Network.pool(villages("probit"))
    fit = Sample(network, "probit").fit
    zeros, ones = (np.flatnonzero(fit.active & (network.outcome == y)) for y in (0, 1))
    for marked, status in (
        (zeros[::30], "separated"),
        ([*zeros[::30], ones[9]], "separated_subsample"),
    ):
        rare = np.isin(np.arange(network.pairs.size), marked).reshape(network.pairs.shape)
        sample = Sample(network.filled(network.outcome, [network.covariates[0], rare]), "probit")
        assert ESTIMATORS["jackknife"](sample).status == status


@settings(max_examples=25)
@given(st.lists(st.sets(st.integers(0, 13), min_size=6), min_size=2, max_size=4), st.booleans())
def test_a_pair_is_left_out_once_and_in_all_periods_together(years, shuffled):
    network = Network.pool([Network(np.eye(len(ids)), agents=sorted(ids)) for ids in years])
    labeling = random_labeling(network, np.random.default_rng(0)) if shuffled else None
    sets, layout, set_of = network_sets(network, labeling=labeling), network.layout, {}
    assert len(set(sets.receivers)) == len(sets.receivers) == network.pairs.sum()
    assert sets.weights.sum() == pytest.approx(len(sets) - 1)
    for k in range(len(sets)):
        senders, receivers = layout.ends(*sets.dropped(k))
        assert len(set(senders)) == len(set(receivers)) == len(senders)
        for i, j in zip(senders, receivers, strict=True):
            assert set_of.setdefault((network.agents[i], network.agents[j]), k) == k


@pytest.mark.parametrize("name", ["jackknife", "weighted_jackknife", "agent_jackknife", "dzemski"])
def test_a_network_given_twice_gives_its_own_estimate_and_error(name):
    network = simulate("probit", 20)
    once, twice = Sample(network, "probit"), Sample(Network.pool([network] * 2), "probit")
    ours, theirs = (ESTIMATORS[name](sample, vcov="dyadic") for sample in (twice, once))
    assert_allclose([ours.estimate, ours.std_error], [theirs.estimate, theirs.std_error], rtol=1e-4)


def test_averages_and_tests_of_a_network_given_twice_are_its_own():
    network = simulate("gaussian", 14, level=2.0)
    samples = Sample(Network.pool([network] * 2), "gaussian"), Sample(network, "gaussian")
    mutual = Motif(lambda a, b: a.outcome * b.mean, [(0, 1), (1, 0)])
    averages = ["marginal_effects", "cyclic_triangles", "clustering", mutual]
    each = [estimate_averages(s, averages, vcov="dyadic", target="population") for s in samples]
    pairs = [each] + [
        [specification_test(sample, test, "weighted_jackknife") for sample in samples]
        for test in ("reciprocity", "transitivity", "transitive_triangles")
    ]
    for ours, theirs in pairs:
        assert_allclose(ours.estimate, theirs.estimate, rtol=1e-4)
        assert_allclose(ours.std_error, theirs.std_error, rtol=0.02)  # β's leverage halves


def test_triangles_pool_over_the_triads_of_unequal_networks():
    sample = Sample(Network.pool(villages("logit")), "logit")
    brute = Motif(lambda a, b, c: a.mean * b.mean * c.mean, [(0, 1), (0, 2), (2, 1)])
    both = estimate_averages(sample, ["transitive_triangles", brute], "mle", target="population")
    means = [
        m * ~np.eye(len(m), dtype=bool) for m in sample.network.layout.matrices(sample.fit.mean())
    ]
    triads = sum(len(m) * (len(m) - 1) * (len(m) - 2) for m in means)
    assert_allclose(both.estimate, sum((m @ m * m).sum() for m in means) / triads)
    assert both.std_error[0] == pytest.approx(both.std_error[1], rel=1e-3)


def test_halves_and_agents_are_taken_from_every_network():
    network = Network.pool(villages("probit", (8, 10)))
    halves = half_sets(network, random_labeling(network, np.random.default_rng(0)))
    for sets, senders in ((halves, [4, 5]), (agent_sets(network), [7, 9])):
        kept = network.without(*sets.dropped(0)).split()
        assert [int(one.observed.any(axis=1).sum()) for one in kept] == senders


def test_one_network_is_the_case_of_one():
    design = Homophily(n=12, covariates="normal", missing=0.1)
    one, many = (replace(design, networks=g)(np.random.default_rng(0)).network for g in (1, 3))
    assert_allclose(one.outcome, many.split()[0].outcome)
    assert not np.allclose(one.covariates, many.split()[1].covariates)
    assert many.size == 36 and not many.clusters

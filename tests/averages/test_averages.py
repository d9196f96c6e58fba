from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm

import simstudy
from simstudy.averages import (
    Clustering,
    Contrast,
    MarginalEffect,
    Mean,
    Motif,
    Triangles,
    estimate_averages,
    motifs,
    specification_test,
)
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators import Sample
from simstudy.families import FAMILIES
from simstudy.network import Network
from tests.networks import dummies, simulate

TRANSITIVE, CYCLIC = [(0, 1), (0, 2), (2, 1)], [(0, 1), (1, 2), (2, 0)]


def product_of_means(*links):
    return np.prod(np.broadcast_arrays(*(link.mean for link in links)), axis=0)


def by_brute_force(matrix, links):
    """{arrangement of agents: the product of its links}"""
    agents = permutations(range(len(matrix)), max(map(max, links)) + 1)
    return {a: np.prod([matrix[a[s], a[r]] for s, r in links]) for a in agents}


def mean_of(terms):
    return np.mean(list(terms.values()))


@pytest.fixture(scope="module")
def sample():
    return Sample(simulate("logit", 11, seed=2), "logit")


@pytest.mark.parametrize("changes", [None, {1: 1.0}])
def test_triangles_and_clustering_against_brute_force(sample, changes):
    fit = sample.fit
    x = fit.network.covariates
    shift = fit.parameters[1] * (1 - x[1]) if changes else 0
    p = 1 / (1 + np.exp(-fit.index()[0] - shift))
    transitive = mean_of(by_brute_force(p, TRANSITIVE))
    assert Triangles("transitive", changes).value(fit) == pytest.approx(transitive)
    assert Triangles("cyclic", changes).value(fit) == pytest.approx(
        mean_of(by_brute_force(p, CYCLIC))
    )
    paths = mean_of(by_brute_force(p, TRANSITIVE[1:]))
    assert Clustering(changes).value(fit) == pytest.approx(transitive / paths)
    assert Mean(changes).value(fit) == pytest.approx(p[fit.network.pairs].mean())


@pytest.mark.parametrize("links", [[(0, 1), (1, 0)], CYCLIC, [(0, 1), (2, 1), (3, 0), (2, 3)]])
def test_motifs_and_theorem_3_against_brute_force(sample, links, monkeypatch):
    monkeypatch.setattr(motifs, "_ARRANGEMENTS_AT_ONCE", 3000)
    terms, motif = by_brute_force(sample.fit.mean(), links), Motif(product_of_means, links)
    average = mean_of(terms)
    assert motif.value(sample.fit) == pytest.approx(average)
    mu = [sum(m - average for a, m in terms.items() if i in a) * 11 / len(terms) for i in range(11)]
    conditional, population = (
        estimate_averages(sample, [motif], "mle", target=target).std_error[0]
        for target in ("conditional", "population")
    )
    assert population**2 - conditional**2 == pytest.approx(np.mean(np.square(mu)) / 11)


def test_built_in_averages_have_the_errors_of_the_same_motifs(sample):
    built_in = [Triangles("transitive"), Triangles("cyclic"), Mean(), Clustering()]
    shapes = [TRANSITIVE, CYCLIC, [(0, 1)], TRANSITIVE[1:]]
    settings = {"method": "mle", "vcov": "dyadic", "target": "population"}
    ours = estimate_averages(sample, built_in, **settings)
    own = estimate_averages(sample, [Motif(product_of_means, s) for s in shapes], **settings)
    assert ours.covariance[:3, :3] == pytest.approx(own.covariance[:3, :3], rel=1e-6)
    ratio = np.array([1, 0, 0, -ours.estimate[3]]) / own.estimate[3]
    assert ours.covariance[3, 3] == pytest.approx(ratio @ own.covariance @ ratio, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "model"), [("probit", sm.Probit), ("logit", sm.Logit), ("poisson", sm.Poisson)]
)
def test_marginal_effects_against_statsmodels(name, model):
    sample = Sample(simulate(name, 16), name)
    peer = model(*dummies(sample.network)).fit(disp=0, tol=1e-12).get_margeff(dummy=True)
    ours = estimate_averages(sample, method="mle")
    assert ours.estimate == pytest.approx(peer.margeff[:2])
    if name != "probit":  # there statsmodels takes the observed information
        assert ours.std_error == pytest.approx(peer.margeff_se[:2], rel=1e-5)


@pytest.mark.parametrize("name", ["tobit", "ordered_probit", "zero_inflated_negative_binomial"])
def test_effects_and_their_gradients_against_finite_differences(name):
    fit = Sample(simulate(name, 18, level=3.5 if "zero" in name else 0.5), name).fit
    x, effect = fit.network.covariates, MarginalEffect("x", {0: 1.0})
    small = Contrast("x", {0: x[0] - 1e-5}, {0: x[0] + 1e-5})
    assert effect.value(fit) == pytest.approx(small.value(fit) / 2e-5, rel=1e-6)

    linear, step = effect.linearize(fit), np.random.default_rng(0).normal(size=len(fit.parameters))
    above, below = (replace(fit, parameters=fit.parameters + h * step) for h in (1e-4, -1e-4))
    index_moves = np.tensordot(step[: fit.coefficients.size].reshape(-1, 2), x, 1)
    predicted = np.vdot(linear.by_pair[: len(index_moves)], index_moves) + linear.direct @ step
    assert predicted == pytest.approx((effect.value(above) - effect.value(below)) / 2e-4, rel=1e-4)


def test_the_jackknife_of_an_average_is_the_public_jackknife():
    sample = Sample(simulate("probit", 16), "probit")
    ours = estimate_averages(sample, [Clustering(), Mean({1: 1.0})], leave_out=2)

    def statistic(network):
        return Mean({1: 1.0}).value(Sample(network, "probit").fit)

    assert ours.estimate[1] == pytest.approx(simstudy.jackknife(statistic, sample.network, 2))
    assert ours.estimate[0] == estimate_averages(sample, [Clustering()], leave_out=2).estimate[0]


def test_a_motif_that_reads_outcomes_keeps_a_constant_constant(sample):
    motif = Motif(lambda a, b, c: 1 + 0 * a.outcome * b.outcome * c.outcome, TRANSITIVE)
    assert estimate_averages(sample, [motif]).estimate[0] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("name", ["probit", "poisson"])
def test_a_motif_with_outcomes_gives_the_transitivity_test(name):
    sample = Sample(simulate(name, 14), name)
    motif = Motif(lambda a, b, c: (a.outcome - a.mean) * b.outcome * c.outcome, TRANSITIVE)
    ours = estimate_averages(sample, [motif], "mle")
    assert ours.estimate == pytest.approx(specification_test(sample, method="mle").estimate)


def test_the_mean_outcome_has_the_textbook_standard_error(sample):
    residuals = np.where(sample.network.observed, sample.network.links - sample.fit.mean(), 0)
    expected = np.sqrt(np.sum(np.triu(residuals + residuals.T) ** 2)) / 110
    observed, fitted = Motif(lambda link: link.outcome, [(0, 1)]), Mean()
    errors = estimate_averages(sample, [observed, fitted], "mle", "dyadic").std_error
    assert errors == pytest.approx([expected, expected], rel=1e-6)


def test_removed_pairs_count_in_the_denominator():
    network = simulate("probit", 16)
    y = network.links
    y[0] = 0
    sample = Sample(Network(y, network.covariates), "probit")
    fit = sample.fit
    slopes = fit.parameters[0] * FAMILIES["probit"].slope(fit.index()[0][fit.active])
    result = estimate_averages(sample, method="mle")
    assert fit.removed.sum() == 15 and np.isfinite(result.std_error).all()
    assert result.estimate[0] == pytest.approx(slopes.sum() / 240)


def test_a_motif_may_be_steep_where_a_mean_is_near_zero():
    sample = Sample(simulate("probit", 20, level=-1.8), "probit")
    root = Motif(lambda link: np.sqrt(link.mean), [(0, 1)])
    assert sample.fit.removed.any() and estimate_averages(sample, [root], "mle").std_error[0] > 0


def test_limits_and_bad_motifs():
    with pytest.raises(InputError, match="two to four"):
        Motif(product_of_means, [(0, 1), (1, 3)])
    large = Sample(simulate("logit", 81), "logit")
    with pytest.raises(InputError, match="limited to networks of 80"):
        estimate_averages(large, [Motif(product_of_means, [(0, 1), (2, 3)])])
    squares = Motif(lambda link: link.outcome**2, [(0, 1)])
    with pytest.warns(SimstudyWarning, match="not linear"):
        result = estimate_averages(Sample(simulate("poisson", 10), "poisson"), [squares], "mle")
    assert np.isnan(result.std_error[0])

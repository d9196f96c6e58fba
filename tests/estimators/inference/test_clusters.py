"""Clustered covariances, against statsmodels on dummies."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from simstudy import Network, Sample
from simstudy.estimators import ESTIMATORS
from simstudy.estimators.inference.variance import clustered_covariance
from tests.networks import dummies, simulate

YEARS = [range(10), range(13, 2, -1), range(5, 14)]  # agents come, go and change places


def periods(family, bipartite=False, **kind):
    networks = []
    for year, names in enumerate(YEARS):
        own = simulate(family, len(names), year, level=2.0 * (family == "poisson"), self_links=True)
        others = {"bipartite": True, "receivers": names} if bipartite else kind
        networks.append(Network(own.outcome, own.covariates, (), names, **others))
    return networks


def table(networks):
    """The outcomes, the regressors with each network's dummies, and each pair's two names."""
    y, z = zip(*map(dummies, networks), strict=True)
    design = np.hstack([np.vstack([own[:, :2] for own in z]), block_diag(*(o[:, 2:] for o in z))])
    names = [np.array(own.agents)[np.argwhere(own.pairs)] for own in networks]
    return np.concatenate(y), design, np.vstack(names)


def clustered_by(network, *clusters):
    kind = network.directed, network.self_links, network.bipartite
    each = tuple(np.broadcast_to(own, network.layout.shape) for own in clusters)
    blank = Network.blank(network.layout, network.agents, network.receivers, *kind, each)
    return blank.filled(network.outcome, network.covariates)


def peer(y, design, groups):
    options = {"groups": groups, "use_correction": False}
    model = sm.GLM(y, design, sm.families.Poisson())
    return model.fit(cov_type="cluster", cov_kwds=options, tol=1e-12).cov_params()[:2, :2]


def ours(network):
    return ESTIMATORS["mle"](Sample(network, "poisson"), vcov="dyadic").covariance


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", [{}, {"self_links": True}, {"bipartite": True}])
def test_a_dyad_is_one_cluster_in_all_periods(kind, count):
    networks = periods("poisson", **kind)[:count]
    y, design, names = table(networks)
    dyads = (names if networks[0].bipartite else np.sort(names)) @ [100, 1]
    assert_allclose(ours(Network.pool(networks)), peer(y, design, dyads), rtol=1e-5)


def test_clusters_by_sender_and_by_both_agents():
    networks = periods("poisson")
    pooled, (y, design, names) = Network.pool(networks), table(networks)
    ids = np.array(pooled.agents)
    senders, receivers = pooled.layout.of_sender(ids), pooled.layout.of_receiver(ids)
    assert_allclose(ours(clustered_by(pooled, senders)), peer(y, design, names[:, 0]), rtol=1e-5)
    both = ours(clustered_by(pooled, senders, receivers))
    assert_allclose(both, peer(y, design, names), rtol=1e-5)


def test_two_way_clusters_never_give_a_negative_variance():
    network = Network(np.zeros((6, 6)), bipartite=True)
    senders, receivers = np.indices((6, 6))
    # The first cancels within every agent, so its variance is 0 + 0 − 36. The second's is 396.
    influences = np.array([(-1.0) ** (senders + receivers), np.ones((6, 6))])
    found = clustered_covariance(influences, clustered_by(network, senders, receivers))
    assert_allclose(found, [[0, 0], [0, 396]], atol=1e-9)


def test_a_linear_model_of_many_networks_has_the_textbook_variance():
    networks = periods("gaussian")
    expected = sm.OLS(*table(networks)[:2]).fit().cov_params()[:2, :2]
    found = ESTIMATORS["mle"](Sample(Network.pool(networks), "gaussian")).covariance
    assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(("family", "model"), [("gaussian", sm.OLS), ("logit", sm.Logit)])
def test_an_undirected_pair_brings_its_information_once(family, model):
    network = simulate(family, 16, directed=False)
    i, j = np.triu_indices(16, 1)
    design = np.column_stack([network.covariates[:, i, j].T, np.eye(16)[i] + np.eye(16)[j]])
    fitted = model(network.outcome[i, j], design).fit(**{"disp": 0} if family == "logit" else {})
    found = ESTIMATORS["mle"](Sample(network, family))
    assert_allclose(found.std_error, fitted.bse[:2], rtol=1e-5)


def test_a_period_given_twice_adds_nothing_to_the_conditional_logit():
    network = simulate("logit", 12)
    once, twice = (
        ESTIMATORS["conditional_logit"](Sample(Network.pool([network] * count), "logit"))
        for count in (2, 4)
    )
    assert_allclose(once.covariance, twice.covariance)


def test_an_undirected_linear_model_counts_its_effects_where_links_join_only_two_kinds():
    whole, kind = simulate("gaussian", 16, directed=False), np.arange(16) % 2
    y = np.where(kind[:, None] != kind, whole.outcome, np.nan)
    undirected = Network(y, whole.covariates, directed=False, missing="omit")
    peer = sm.OLS(*dummies(Network(y[::2, 1::2], whole.covariates[:, ::2, 1::2], bipartite=True)))
    found = ESTIMATORS["mle"](Sample(undirected, "gaussian"))
    assert_allclose(found.std_error, peer.fit().bse[:2], rtol=1e-5)

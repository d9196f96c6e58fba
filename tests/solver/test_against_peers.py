"""Each family's maximum against statsmodels, or a generic optimiser, on explicit dummies."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import least_squares, minimize
from statsmodels.miscmodels.ordinal_model import OrderedModel

from simstudy.errors import EstimationError
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.families import FAMILIES, Family
from simstudy.network import Network, leave_out_sets
from simstudy.paper.datasets import DataFolder, trade_flows, without_agents
from simstudy.solver import solve
from tests.networks import dummies, simulate

mle = ESTIMATORS["mle"]
links = sm.families.links
GLMS = {
    "probit": sm.families.Binomial(links.Probit()),
    "logit": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
    "gaussian": sm.families.Gaussian(),
}


@pytest.mark.parametrize("self_links", [False, True])
@pytest.mark.parametrize("name", GLMS)
def test_generalised_linear_models(name, self_links):
    sample = Sample(simulate(name, 20, self_links=self_links), name)
    y, design = dummies(sample.network, sample.fit.active)
    peer = sm.GLM(y, design, GLMS[name]).fit(tol=1e-13)
    assert mle(sample).estimate == pytest.approx(peer.params[:2], rel=1e-6)
    assert mle(sample).std_error == pytest.approx(peer.bse[:2], rel=1e-5)
    assert sample.fit.mean()[sample.fit.active] == pytest.approx(peer.mu, abs=1e-6)

    senders, receivers = np.nonzero(sample.fit.active)
    dyads = np.minimum(senders, receivers) * 20 + np.maximum(senders, receivers)
    weights = peer.family.weights(peer.mu)
    scores = design * (weights * peer.resid_working)[:, None]
    summed = np.array([scores[dyads == dyad].sum(axis=0) for dyad in np.unique(dyads)])
    bread = np.linalg.inv(design.T @ (design * weights[:, None]))
    clustered = (bread @ summed.T @ summed @ bread)[:2, :2]
    assert mle(sample, vcov="dyadic").covariance == pytest.approx(clustered, rel=1e-4)


def test_an_undirected_network_is_the_model_with_one_effect_per_agent():
    network = simulate("logit", 25, directed=False)
    senders, receivers = np.triu_indices(25, k=1)
    agents = np.eye(25)[senders] + np.eye(25)[receivers]
    design = np.hstack([network.covariates[:, senders, receivers].T, agents])
    model = sm.Logit(network.outcome[senders, receivers], design)
    sample = Sample(network, "logit")
    for vcov, cov_type in (("information", "nonrobust"), ("dyadic", "HC0")):
        peer = model.fit(disp=0, cov_type=cov_type)
        assert mle(sample, vcov=vcov).estimate == pytest.approx(peer.params[:2])
        assert mle(sample, vcov=vcov).std_error == pytest.approx(peer.bse[:2])


def test_negative_binomial():
    sample = Sample(simulate("negative_binomial", 16, level=1.0), "negative_binomial")
    model = sm.NegativeBinomial(*dummies(sample.network))
    peer = model.fit(model.fit(disp=0, maxiter=500).params, method="newton", disp=0)
    alpha = peer.params[-1]
    assert mle(sample).estimate == pytest.approx([*peer.params[:2], 1 / alpha], rel=1e-6)
    assert mle(sample).std_error == pytest.approx([*peer.bse[:2], peer.bse[-1] / alpha**2], 1e-4)


def test_gamma():
    sample = Sample(simulate("gamma", 14), "gamma")
    peer = sm.GLM(*dummies(sample.network), sm.families.Gamma(links.Log())).fit(tol=1e-13)
    assert mle(sample).estimate[:2] == pytest.approx(peer.params[:2], rel=1e-6)


def test_ordered_probit():
    sample = Sample(simulate("ordered_probit", 14, level=0.4), "ordered_probit")
    y, design = dummies(sample.network, sample.fit.active)
    model = OrderedModel(y, np.delete(design, 2, axis=1), distr="probit")
    peer = model.fit(method="bfgs", gtol=1e-8, maxiter=500, disp=0, skip_hessian=True).params
    assert mle(sample).estimate == pytest.approx([*peer[:2], np.exp(peer[-1])], rel=1e-4)


def test_exponential_least_squares():
    sample = Sample(simulate("exponential_least_squares", 12, level=1), "exponential_least_squares")
    y, design = dummies(sample.network)
    start = np.zeros(design.shape[1])
    peer = least_squares(lambda b: np.exp(design @ b) - y, start, ftol=1e-14, xtol=1e-14)
    variance = 2 * peer.cost / (len(y) - len(start)) * np.linalg.inv(peer.jac.T @ peer.jac)
    assert mle(sample).estimate == pytest.approx(peer.x[:2], rel=1e-6)
    assert mle(sample).std_error == pytest.approx(np.sqrt(np.diag(variance))[:2], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "size", "level"), [("tobit", 12, 0.5), ("zero_inflated_negative_binomial", 18, 3.5)]
)
def test_against_a_generic_optimiser(name, size, level):
    sample, family = Sample(simulate(name, size, level=level), name), FAMILIES[name]
    y, design = dummies(sample.network)
    count, width = len(family.indices), design.shape[1]

    def loss(theta):
        indices = theta[:-1].reshape(count, width) @ design.T
        return -family.objective(y, *indices, np.exp(theta[-1])).sum()

    start = np.zeros((count, width))
    start[-1, 2 : 2 + size] = level
    peer = minimize(loss, np.append(start, 0.0), method="BFGS", options={"gtol": 1e-5})
    expected = [*peer.x[:-1].reshape(count, width)[:, :2].ravel(), np.exp(peer.x[-1])]
    assert mle(sample).estimate == pytest.approx(expected, rel=2e-4)
    assert sample.fit.objective >= -peer.fun - 1e-8


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize(
    "name", ["gaussian", "tobit", "poisson", "gamma", "exponential_least_squares"]
)
def test_the_outcomes_unit_does_not_matter(name, unit):
    network = simulate(name, 12, level=1.0)
    plain = ESTIMATORS["weighted_jackknife"](Sample(network, name), vcov="dyadic")
    rescaled = Sample(network.with_outcome(unit * network.outcome), name)
    scaled = ESTIMATORS["weighted_jackknife"](rescaled, vcov="dyadic")
    factor = unit if name in ("gaussian", "tobit") else 1.0
    assert scaled.estimate / factor == pytest.approx(plain.estimate, rel=1e-5)
    assert scaled.std_error / factor == pytest.approx(plain.std_error, rel=1e-5)


def test_a_users_family_needs_only_an_objective_and_its_derivatives():
    network = simulate("poisson", 12, level=1.0)
    own = Family(
        "counts",
        objective=lambda y, index: y * index - np.exp(index),
        gradient=lambda y, index: y - np.exp(index),
        hessian=lambda y, index: -np.exp(index),
    )
    ours, built_in = (ESTIMATORS["jackknife"](Sample(network, f)) for f in (own, "poisson"))
    assert ours.estimate == pytest.approx(built_in.estimate, rel=1e-8)


def test_a_fit_that_does_not_converge_is_not_returned():
    # Counts less variable than the Poisson's send the dispersion to infinity.
    counts = 5 + np.random.default_rng(0).integers(0, 2, (10, 10))
    with pytest.raises(EstimationError, match=r"did not converge.*dispersion"):
        mle(Sample(Network(counts), "negative_binomial"))


def test_a_leave_out_fit_recovers_from_a_step_to_a_negative_dispersion(data_dir):
    flows = trade_flows(DataFolder(data_dir, download=False))
    network = without_agents(flows, (flows.links > 0).sum(axis=1) == flows.size - 1)
    solver = solve(network, FAMILIES["zero_inflated_negative_binomial"])
    (warm,) = solver.refit(leave_out_sets(network.size)[102:103])
    assert warm.status == "ok"
    cold = solve(warm.network, warm.family).fit
    assert warm.parameters == pytest.approx(cold.parameters, abs=1e-6)

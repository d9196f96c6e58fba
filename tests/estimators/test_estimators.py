import pickle
from itertools import combinations, permutations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import root
from scipy.special import expit
from scipy.stats import logistic, norm

import simstudy
from simstudy.designs import Homophily
from simstudy.errors import EstimationError, InputError
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.network import Network
from simstudy.solver import Status
from tests.networks import dummies, simulate


@pytest.mark.parametrize(("leave_out", "self_links"), [(1, False), (3, False), (1, True)])
def test_the_jackknives_follow_the_papers_formulas(leave_out, self_links):
    size = 19
    network = simulate("logit", size, self_links=self_links)
    offsets = (np.arange(size) - np.arange(size)[:, None]) % size
    diagonals = size if self_links else size - 1
    count = diagonals // leave_out

    def peer(pairs):
        fit = sm.Logit(*dummies(network, pairs)).fit(disp=0, tol=1e-12)
        return fit.params[:2], np.linalg.inv(fit.cov_params()[:2, :2])

    full = peer(network.observed)[0]
    fits = [peer(network.observed & (offsets % count != k)) for k in range(count)]
    plain = np.mean([b for b, _ in fits], axis=0)
    weighted = np.linalg.solve(sum(w for _, w in fits), sum(w @ b for b, w in fits))
    for name, mean in (("jackknife", plain), ("weighted_jackknife", weighted)):
        ours = ESTIMATORS[name](Sample(network, "logit"), leave_out=leave_out)
        assert ours.estimate == pytest.approx(count * full - (count - 1) * mean, abs=1e-6)


def test_the_public_jackknife_is_the_estimators():
    network, settings = simulate("probit", 20), {"leave_out": 2, "relabelings": 3}
    own = simstudy.jackknife(
        lambda n: Sample(n, "probit").fit.parameters, network, seed=4, **settings
    )
    built_in = ESTIMATORS["jackknife"](Sample(network, "probit", seed=4), **settings)
    assert own == pytest.approx(built_in.estimate, abs=1e-8)
    assert own != pytest.approx(ESTIMATORS["jackknife"](Sample(network, "probit")).estimate, 1e-4)


def test_the_jackknife_turns_the_within_variance_into_the_unbiased_one():
    network = simulate("gaussian", 15)

    def within(subsample):
        return np.nanvar(subsample.outcome, axis=1).mean()

    unbiased = np.nanvar(network.outcome, axis=1, ddof=1).mean()
    assert simstudy.jackknife(within, network) == pytest.approx(unbiased)


def test_a_statistic_that_overlooks_the_left_out_pairs_fails():
    network = simulate("gaussian", 8, self_links=True)
    with pytest.raises(EstimationError, match=r"subsample 1.*observed"):
        simstudy.jackknife(lambda subsample: subsample.outcome.mean(), network)


def test_an_estimate_does_not_depend_on_which_others_were_asked_for(net50):
    shared = Sample(net50, "probit", seed=3)
    ESTIMATORS["jackknife"](shared, relabelings=4)
    for name, settings in (("split_jackknife", {}), ("jackknife", {"relabelings": 2})):
        alone = ESTIMATORS[name](Sample(net50, "probit", seed=3), **settings)
        assert ESTIMATORS[name](shared, **settings).estimate == alone.estimate


def test_a_sample_can_be_sent_to_another_process(net50):
    sample = Sample(net50, "probit")
    estimate = ESTIMATORS["jackknife"](sample).estimate
    copy = pickle.loads(pickle.dumps(sample))
    assert copy.family is sample.family and ESTIMATORS["jackknife"](copy).estimate == estimate


def test_conditional_logit_against_brute_force():
    network = simulate("logit", 11)
    y, x = network.outcome, network.covariates
    regressors, held = [], []
    for (i, k), (j, m) in [
        (senders, receivers)
        for senders in combinations(range(11), 2)
        for receivers in combinations(range(11), 2)
        if not set(senders) & set(receivers)
    ]:
        d = ((y[i, j] - y[i, m]) - (y[k, j] - y[k, m])) / 2
        if abs(d) == 1:
            regressors.append(d * (x[:, i, j] - x[:, i, m] - x[:, k, j] + x[:, k, m]))
            held.append({(i, j), (i, m), (k, j), (k, m)})
    r = np.array(regressors)
    beta = root(lambda b: expit(-r @ b) @ r, np.zeros(2), tol=1e-13).x
    misses = expit(-r @ beta)
    bread = np.linalg.inv(r.T @ (r * (misses * (1 - misses))[:, None]))
    u = np.array([(misses * [link in h for h in held]) @ r for link in permutations(range(11), 2)])
    ours = ESTIMATORS["conditional_logit"](Sample(network, "logit"))
    assert ours.estimate == pytest.approx(beta)
    assert ours.covariance == pytest.approx(bread @ u.T @ u @ bread)


def test_conditional_logit_reports_separation():
    network = simulate("logit", 11)
    sample = Sample(Network(network.outcome, [network.links, network.covariates[0]]), "logit")
    assert ESTIMATORS["conditional_logit"](sample).status == "separated"


@pytest.mark.parametrize(("name", "law"), [("probit", norm), ("logit", logistic)])
def test_bias_reduced_solves_the_adjusted_score_on_dummies(name, law):
    sample = Sample(simulate(name, 14, level=-1.0), name)
    y, design = dummies(sample.network, sample.fit.active)

    def parts(theta):
        index = design @ theta
        p, f = law.cdf(index), law.pdf(index)
        inverse = np.linalg.inv(design.T @ (design * (f**2 / (p * (1 - p)))[:, None]))
        leverage = f**2 / (p * (1 - p)) * np.einsum("np,pq,nq->n", design, inverse, design)
        log_slope = (law.logpdf(index + 1e-5) - law.logpdf(index - 1e-5)) / 2e-5
        return design.T @ ((y - p) * f / (p * (1 - p)) + leverage * log_slope / 2), inverse

    theta = root(lambda theta: parts(theta)[0], np.zeros(design.shape[1])).x
    ours = ESTIMATORS["bias_reduced"](sample)
    assert ours.estimate == pytest.approx(theta[:2], abs=1e-5)
    assert ours.covariance == pytest.approx(parts(theta)[1][:2, :2], rel=1e-4)


@pytest.mark.parametrize("name", ["probit", "logit"])
def test_bias_reduced_is_not_misled_by_a_well_predicted_outlier(name):
    network = simulate(name, 30, covariates=1)
    x, (i, j) = network.covariates.copy(), np.argwhere(network.links)[0]
    x[0, i, j] = 999
    clean, odd = (Sample(Network(network.outcome, c), name) for c in (network.covariates, x))
    estimates = [ESTIMATORS["bias_reduced"](sample).estimate for sample in (clean, odd)]
    assert estimates[1] == pytest.approx(estimates[0], rel=0.02)


def test_clustered_errors_of_bias_reduced_respond_to_reciprocity_and_not_to_sparsity():
    def ratio(seed, **settings):
        sample = Sample(Homophily(**settings)(np.random.default_rng(seed)).network, "probit")
        dyadic, plain = (
            ESTIMATORS["bias_reduced"](sample, vcov=v) for v in ("dyadic", "information")
        )
        return dyadic.std_error[0] / plain.std_error[0]

    assert np.mean([ratio(seed, regime="very_sparse") for seed in range(10)]) > 0.9
    assert ratio(0, reciprocity=0.9) > 1.15
    assert ratio(0, directed=False) == pytest.approx(1)


def test_separation_is_reported_by_all_but_bias_reduced_which_stays_finite():
    design, statuses = Homophily(regime="very_sparse"), set()
    for seed in range(12):
        sample = Sample(design(np.random.default_rng(seed)).network, "probit")
        jackknife, reduced = ESTIMATORS["jackknife"](sample), ESTIMATORS["bias_reduced"](sample)
        statuses.add(jackknife.status)
        assert (jackknife.status == "separated") == (sample.fit.status == Status.SEPARATED)
        assert (jackknife.status == "ok") == (jackknife.separated_subsamples == 0)
        assert reduced.status == "ok" and 0.4 < reduced.estimate[0] < 1.6
    assert statuses == {"ok", "separated", "separated_subsample"}


def test_an_unidentified_coefficient_has_no_finite_standard_error():
    network = simulate("probit", 15)
    columns = [network.covariates[0], np.arange(15.0)[:, None] * np.ones(15)]
    result = ESTIMATORS["mle"](Sample(Network(network.outcome, columns), "probit"))
    assert result.status == "separated" and np.isinf(result.std_error).tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "family", "size", "settings", "message"),
    [
        ("dzemski", "logit", 8, {}, "probit family only"),
        ("conditional_logit", "logit", 301, {}, "limited to 300"),
        ("jackknife", "logit", 8, {"leave_out": 4}, "from 1 to 3"),
        ("jackknife", "logit", 8, {"relabelings": 0}, "relabelings"),
        ("mle", "logit", 8, {"vcov": "robust"}, "dyadic, dyadic_hc3, information"),
    ],
)
def test_unsuitable_settings_are_refused(name, family, size, settings, message):
    with pytest.raises(InputError, match=message):
        ESTIMATORS[name](Sample(simulate(family, size), family), **settings)

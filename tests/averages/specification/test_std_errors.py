"""A test's standard error by formula, against least squares on dummies and against simulation."""

import numpy as np
import pytest
import statsmodels.api as sm

from simstudy import Sample
from simstudy.averages import specification_test
from simstudy.designs import Homophily
from tests.networks import simulate

SIZE = 8
SUMS = {  # each statistic times its number of terms, and the power of its scaling by leverage
    "reciprocity": (None, 2, 1.0),
    "transitivity": (lambda y, p: np.einsum("ij,ik,kj", y - p, y, y), 3, 0.5),
    "transitive_triangles": (lambda y, p: np.einsum("ij,ik,kj", y, y, y), 3, 1.0),
    "cyclic_triangles": (lambda y, p: np.einsum("ij,jk,ki", y, y, y), 3, 1.0),
}


@pytest.mark.parametrize(
    ("test", "directed"),
    [*((test, True) for test in SUMS), ("transitivity", False), ("cyclic_triangles", False)],
)
def test_the_variance_is_a_sandwich_of_residuals_scaled_by_the_hat_matrix(test, directed):
    network, (total, roles, power) = simulate("gaussian", SIZE, directed=directed), SUMS[test]
    i, j = np.nonzero(network.once(network.pairs))
    agents = np.eye(SIZE)
    effects = [agents[i], agents[j][:, 1:]] if directed else [agents[i] + agents[j]]
    design = np.hstack([network.covariates[:, i, j].T, *effects])
    peer = sm.OLS(network.outcome[i, j], design).fit()
    scaled = peer.resid / (1 - peer.get_influence().hat_matrix_diag) ** power

    def matrix(values):
        result = np.zeros((SIZE, SIZE))
        result[i, j] = values
        return result if directed else result + result.T

    def slopes(at):  # exact, since no term holds an outcome twice
        mean, steps = matrix(peer.fittedvalues), np.eye(len(i))
        return np.array([total(matrix(at + h), mean) - total(matrix(at), mean) for h in steps])

    nodes = (np.polynomial.legendre.leggauss(2)[0] + 1) / 2
    regressors = [network.outcome[j, i]]
    if total:
        regressors = [slopes(peer.fittedvalues + np.sqrt(s) * scaled) for s in nodes]
    dyads = np.minimum(i, j) * SIZE + np.maximum(i, j)
    sums = [np.bincount(dyads, scaled * sm.OLS(r, design).fit().resid) for r in regressors]
    expected = np.sqrt(np.mean([own @ own for own in sums])) / np.prod(SIZE - np.arange(roles))
    found = specification_test(Sample(network, "gaussian"), test, "mle")
    assert found.std_error[0] == pytest.approx(expected, rel=1e-5)


def test_the_jackknife_adds_about_the_variance_that_its_correction_has():
    design, rng, rows = (
        Homophily("gaussian", n=10, covariates="normal"),
        np.random.default_rng(0),
        [],
    )
    for _ in range(150):
        sample = Sample(design(rng).network, "gaussian")
        plain, corrected = (specification_test(sample, method=m) for m in ("mle", "jackknife"))
        added = corrected.std_error**2 - plain.std_error**2
        rows.append([corrected.estimate - plain.estimate, added])
    corrections, added = np.transpose(rows)[0]
    assert 0.5 < added.mean() / corrections.var() < 2


def test_weighting_the_subsamples_adds_the_square_of_what_it_changes():
    sample = Sample(simulate("probit", 16), "probit")
    plain, weighted = (
        specification_test(sample, method=method) for method in ("jackknife", "weighted_jackknife")
    )
    added = weighted.std_error[0] ** 2 - plain.std_error[0] ** 2
    assert added / (weighted.estimate[0] - plain.estimate[0]) ** 2 == pytest.approx(1)

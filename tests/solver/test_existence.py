"""Infinite effects and separation, against a linear program written out here."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from simstudy.designs import Homophily
from simstudy.families import FAMILIES, PROBIT
from simstudy.network import Network, leave_out_sets
from simstudy.solver import Status, redundant_covariates, separating_covariates, solve
from tests.networks import dummies, simulate


def predictable(y, design, name):
    """The pairs whose fit some direction improves without worsening any other's."""
    count = len(y)
    signs = np.where(y > 0, 0 if name == "poisson" else 1, -1)
    best = linprog(
        np.r_[np.zeros(design.shape[1]), -np.ones(count)],
        A_ub=np.c_[-signs[:, None] * design, np.eye(count)],
        b_ub=np.zeros(count),
        A_eq=np.c_[design, np.zeros((count, count))][signs == 0],
        b_eq=np.zeros(np.sum(signs == 0)),
        bounds=[(None, None)] * design.shape[1] + [(0, 1)] * count,
    )
    return best.x[-count:] > 0.5


def check_against_the_program(fit, name):
    count = len(fit.network.terms)
    y, design = dummies(fit.network)
    assert (predictable(y, design[:, count:], name) == fit.removed[fit.network.observed]).all()
    assert (fit.mean()[fit.removed] == fit.network.outcome[fit.removed]).all()
    exists = False
    if fit.active.any():
        y, design = dummies(fit.network, fit.active)
        rank = np.linalg.matrix_rank
        identified = rank(design) == count + rank(design[:, count:])
        exists = identified and not predictable(y, design, name).any()
    assert fit.status == (Status.CONVERGED if exists else Status.SEPARATED)
    return exists


@settings(max_examples=80)
@given(
    name=st.sampled_from(["probit", "logit", "poisson"]),
    size=st.integers(6, 12),
    level=st.floats(-2.5, 1.0),
    covariates=st.integers(1, 3),
    seed=st.integers(0, 10_000),
)
def test_every_sample_is_classed_as_the_program_classes_it(name, size, level, covariates, seed):
    solver = solve(simulate(name, size, seed, level, covariates), FAMILIES[name])
    for fit in (solver.fit, *solver.refit(leave_out_sets(size)[:3])):
        check_against_the_program(fit, name)


def test_the_very_sparse_design():
    design, found = Homophily(regime="very_sparse", n=25), []
    for seed in range(12):
        solver = solve(design(np.random.default_rng(seed)).network, PROBIT)
        fits = (solver.fit, *solver.refit(leave_out_sets(25)[:2]))
        found += [check_against_the_program(fit, "probit") for fit in fits]
    assert set(found) == {True, False}


def test_a_block_is_removed_though_no_agent_is_constant():
    y = simulate("probit", 24).links
    y[:12, 12:], y[12:, :12] = 1, 0
    fit = solve(Network(y, simulate("probit", 24).covariates), PROBIT).fit
    assert check_against_the_program(fit, "probit")
    assert fit.removed[:12, 12:].all() and fit.removed[12:, :12].all() and fit.active.sum() > 200


@pytest.mark.parametrize("name", ["probit", "poisson", "negative_binomial", "tobit"])
def test_the_separating_covariate_is_named(name):
    network = simulate(name, 20, level=0.3)
    rare = (network.links == 0) & (np.random.default_rng(0).random((20, 20)) < 0.05)
    fit = solve(Network(network.outcome, [*network.covariates, rare]), FAMILIES[name]).fit
    assert fit.status == Status.SEPARATED and separating_covariates(fit) == [2]


def test_under_complete_separation_the_innocent_are_not_named():
    network = simulate("probit", 20)
    fit = solve(Network(network.outcome, [*network.covariates, network.links]), PROBIT).fit
    assert fit.status == Status.SEPARATED and separating_covariates(fit) == [2]


def test_absorbed_and_collinear_covariates_are_told_apart():
    network = simulate("logit", 20)
    x, own = network.covariates, np.arange(20.0)
    columns = [x[0], own[:, None] + own**2, 1e9 * x[1], x[0] - 3 * x[1], np.full((20, 20), 0.1)]
    found = redundant_covariates(Network(network.outcome, columns), "logit")
    assert found == {1: "absorbed", 3: "collinear", 4: "absorbed"}

"""Jochmans's (2018) conditional logit, which differences the effects away.

Take senders i and k, a receiver j whom only i links to, and a receiver l whom only k links to.
Given that just one of the two arrangements occurs, this one has probability Λ(r′β), where
r = (x_ij − x_kj) − (x_il − x_kl).
"""

import math

import numpy as np
from numba import njit

from simstudy.arrays import Floats
from simstudy.errors import EstimationError, check_choice
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.requirements import check_estimator
from simstudy.estimators.sample import Sample
from simstudy.estimators.variance import VCOVS, dyad_covariance
from simstudy.network import OFFSET
from simstudy.solver import STALLED_DEVIANCE, invert

_MOST_STEPS = 100


def conditional_logit(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The conditional MLE with Jochmans's variance, whichever `vcov` is asked for."""
    network = sample.network
    check_estimator("conditional_logit", sample.family.name, network)
    check_choice("vcov", vcov, VCOVS)
    units = network.covariates[:, network.observed].std(axis=1)
    units[units == 0] = 1.0
    x = np.ascontiguousarray((network.covariates / units[:, None, None]).transpose(1, 2, 0))
    links = network.outcome.copy()
    if network.self_links:  # a quadruple's agents are distinct
        np.fill_diagonal(links, np.nan)
    coefficients, inverse, scores, separated = _maximize(sample, links, x)

    # A link's scores covary with those of every other quadruple that holds it.
    flat = scores.reshape(links.size, len(units))
    meat = (
        flat.T @ flat if network.directed else dyad_covariance(scores.transpose(2, 0, 1), network)
    )
    covariance = inverse @ meat @ inverse / np.outer(units, units)
    status = "separated" if separated else "ok"
    errors = np.sqrt(np.diag(covariance))
    return Estimate(network.terms, coefficients / units, errors, status, covariance)


def _maximize(sample: Sample, links: Floats, x: Floats) -> tuple[Floats, Floats, Floats, bool]:
    """Newton's method from zero, with the stopping rule of the other solvers."""
    report = sample.reporter("Summing over quadruples")
    offset = np.zeros(links.shape) + sample.network.covariate(OFFSET)
    coefficients, step, previous = np.zeros(x.shape[2]), np.zeros(x.shape[2]), -np.inf
    for iteration in range(_MOST_STEPS):
        objective, hessian, scores = _quadruple_sums(links, x, x @ coefficients + offset)
        slack = STALLED_DEVIANCE * (abs(objective) + 0.05)
        if not objective > previous - slack:
            step /= 2
            coefficients = coefficients - step
            continue
        if iteration == 0 and np.any(np.linalg.eigvalsh(hessian) <= 1e-10 * abs(objective)):
            raise EstimationError(
                "A covariate does not vary among the quadruples that the conditional logit can "
                "use, so there is no estimate. Drop it, or use weighted_jackknife."
            )
        inverse = invert(hessian)
        step = inverse @ scores.sum(axis=(0, 1)) / 4  # each quadruple is on four links
        longest = np.abs(step).max(initial=0.0)
        separated = objective - previous < slack and longest > 1e-3
        done = separated or longest < 1e-8
        if report:
            report(iteration + 1, iteration + 1 if done else max(iteration + 2, 8))
        if done:
            return coefficients, inverse, scores, separated
        coefficients, previous = coefficients + step, objective
    raise EstimationError("The conditional logit did not converge. Look for extreme outliers.")


@njit(cache=True, nogil=True, error_model="numpy")
def _quadruple_sums(links: Floats, x: Floats, index: Floats) -> tuple[float, Floats, Floats]:
    """The log likelihood, minus its Hessian, and each link's summed scores (N, N, K)."""
    senders, size, count = x.shape
    objective, hessian, scores = 0.0, np.zeros((count, count)), np.zeros(x.shape)
    receivers, gaps = np.empty((2, size), np.int64), np.empty((2, count, size))
    indices, misses, weights = np.empty((2, size)), np.empty(size), np.empty(size)
    found, pulls = np.zeros(2, np.int64), np.empty((count, size))
    for i in range(senders):
        for k in range(i):
            found[:] = 0
            for j in range(size):
                if links[i, j] + links[k, j] == 1.0:  # false where a pair is absent
                    side = int(links[k, j])  # 0 if only i links to j, 1 if only k does
                    at = found[side]
                    found[side] += 1
                    receivers[side, at], indices[side, at] = j, index[i, j] - index[k, j]
                    for q in range(count):
                        gaps[side, q, at] = x[i, j, q] - x[k, j, q]
            others = found[1]
            pulls[:, :others] = 0.0
            for a in range(found[0]):
                objective += _logit_terms(indices[0, a], indices[1, :others], misses, weights)
                for q in range(count):
                    own = 0.0
                    for b in range(others):
                        score = misses[b] * (gaps[0, q, a] - gaps[1, q, b])
                        own += score
                        pulls[q, b] += score
                    scores[i, receivers[0, a], q] += own
                    scores[k, receivers[0, a], q] += own
                    for r in range(q + 1):
                        bend = 0.0
                        for b in range(others):
                            along = (gaps[0, q, a] - gaps[1, q, b]) * weights[b]
                            bend += along * (gaps[0, r, a] - gaps[1, r, b])
                        hessian[q, r] = hessian[r, q] = hessian[q, r] + bend
            for b in range(others):
                for q in range(count):
                    scores[i, receivers[1, b], q] += pulls[q, b]
                    scores[k, receivers[1, b], q] += pulls[q, b]
    return objective, hessian, scores


@njit(cache=True, inline="always", error_model="numpy")
def _logit_terms(own: float, others: Floats, misses: Floats, weights: Floats) -> float:
    """Fill 1 − Λ and Λ(1 − Λ) at each `own − other`, and return the sum of log Λ."""
    product, shortfall = 1.0, 0.0  # one logarithm serves them all; each factor is at most 2
    for b, other in enumerate(others):
        odds = math.exp(-abs(own - other))
        rarer = odds / (1.0 + odds)
        misses[b], weights[b] = rarer if own > other else 1.0 - rarer, rarer * (1.0 - rarer)
        product *= 1.0 + odds
        shortfall += max(other - own, 0.0)
    return -math.log(product) - shortfall

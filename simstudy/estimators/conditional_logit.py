"""Jochmans's (2018) conditional logit, which differences the effects away.

Take senders i and k, a receiver j whom only i links to, and a receiver l whom only k links to.
Given that just one of the two arrangements occurs, this one has probability Λ(r′β), where
r = (x_ij − x_kj) − (x_il − x_kl).
"""

import math

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.errors import EstimationError, check_choice, warn
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.variance import VCOVS, clustered_covariance
from simstudy.estimators.properties import declared
from simstudy.estimators.sample import Sample
from simstudy.network import OFFSET
from simstudy.solver import STALLED_DEVIANCE, invert
from simstudy.solver.vectors.jit import allocating_entry_point, step

_MOST_STEPS = 100
_CLASSES_SEARCHED = 8  # dummies make few classes, and a continuous covariate none worth seeking


@declared(
    "conditional logit",
    "conditions",
    outcome="binary",
    shocks="logistic",
    most_agents=300,  # it sums over about N⁴/16 quadruples
    own_errors="Jochmans (2018)",
)
def conditional_logit(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The logit's conditional MLE, with its own standard errors (Jochmans, 2018).

    Args:
        sample: a network of at most 300 agents, or several such, and the logit family.
        vcov: it does not apply, so any value but the default gives a warning.
    """
    network = sample.network
    check_choice("vcov", vcov, VCOVS)
    if vcov != "information":
        unused = " does not apply to the conditional logit, which has standard errors of its own."
        warn({"vcov": vcov}, unused)
    units = network.covariates[:, network.observed].std(axis=1)
    units[units == 0] = 1.0
    x = network.covariates / units[:, None, None]
    coefficients, inverse, scores, separated = _maximize(sample, x)

    # A link's scores covary with those of every other quadruple that holds it.
    flat = scores.reshape(len(units), network.pairs.size)
    by_link = network.directed and not network.clusters
    meat = flat @ flat.T if by_link else clustered_covariance(scores, network)
    covariance = inverse @ meat @ inverse / np.outer(units, units)
    status = "separated" if separated else "ok"
    errors = np.sqrt(np.diag(covariance))
    return Estimate(network.terms, coefficients / units, errors, status, covariance)


def _maximize(sample: Sample, x: Floats) -> tuple[Floats, Floats, Floats, bool]:
    """Newton's method from zero, with the stopping rule of the other solvers."""
    report = sample.reporter("Summing over quadruples")
    network, layout = sample.network, sample.network.layout
    links = network.outcome.copy()
    if network.self_links:  # a quadruple's agents are distinct
        links[layout.compare(np.equal)] = np.nan
    by_link = [np.ascontiguousarray(own.transpose(1, 2, 0)) for own in layout.matrices(x)]
    coefficients, move, previous = np.zeros(len(x)), np.zeros(len(x)), -np.inf
    for iteration in range(_MOST_STEPS):
        index = np.tensordot(coefficients, x, 1) + network.covariate(OFFSET)
        each = list(map(_quadruple_sums, layout.matrices(links), by_link, layout.matrices(index)))
        objective, hessian = sum(one[0] for one in each), np.sum([one[1] for one in each], axis=0)
        flat = [one[2].reshape(one[2].shape[0] * one[2].shape[1], len(x)) for one in each]
        scores = np.concatenate(flat).T.reshape(x.shape)
        slack = STALLED_DEVIANCE * (abs(objective) + 0.05)
        if not objective > previous - slack:
            move /= 2
            coefficients = coefficients - move
            continue
        if iteration == 0 and np.any(np.linalg.eigvalsh(hessian) <= 1e-10 * abs(objective)):
            raise EstimationError(
                "A covariate does not vary among the quadruples that the conditional logit can "
                "use, so there is no estimate. Drop it, or use weighted_jackknife."
            )
        inverse = invert(hessian)
        move = inverse @ scores.sum(axis=(1, 2)) / 4  # each quadruple is on four links
        longest = np.abs(move).max(initial=0.0)
        separated = objective - previous < slack and longest > 1e-3
        done = separated or longest < 1e-8
        if report:
            report(iteration + 1, iteration + 1 if done else max(iteration + 2, 8))
        if done:
            return coefficients, inverse, scores, separated
        coefficients, previous = coefficients + move, objective
    raise EstimationError("The conditional logit did not converge. Look for extreme outliers.")


@allocating_entry_point
def _quadruple_sums(links: Floats, x: Floats, index: Floats) -> tuple[float, Floats, Floats]:
    """The log likelihood, minus its Hessian, and each link's summed scores (N, N, K).

    For two senders, a receiver is on side 0 if only the first links to it, and on side 1 if only
    the second does. Receivers of a side with the same gaps x_ij − x_kj form a class, and are
    counted together.
    """
    senders, size, count = x.shape
    objective, hessian, scores = 0.0, np.zeros((count, count)), np.zeros(x.shape)
    gaps, class_scores = np.empty((2, size, count + 1)), np.empty((2, size, count))
    members, classes = np.empty((2, size)), np.zeros(2, np.int64)
    class_of = np.empty(size, np.int64)
    for i in range(senders):
        for k in range(i):
            classes[:] = 0
            for j in range(size):
                class_of[j] = -1
                if links[i, j] + links[k, j] == 1.0:  # false where a pair is absent
                    side = int(links[k, j])
                    new = classes[side]
                    gaps[side, new, count] = index[i, j] - index[k, j]
                    for q in range(count):
                        gaps[side, new, q] = x[i, j, q] - x[k, j, q]
                    class_of[j] = _find_class(gaps[side], new)
                    if class_of[j] == new:
                        classes[side] += 1
                        members[side, new] = 0.0
                        for q in range(count):
                            class_scores[side, new, q] = 0.0
                    members[side, class_of[j]] += 1.0
            objective += _add_quadruples(gaps, members, classes, class_scores, hessian)
            for j in range(size):
                if class_of[j] >= 0:
                    for q in range(count):
                        scores[i, j, q] += class_scores[int(links[k, j]), class_of[j], q]
                        scores[k, j, q] += class_scores[int(links[k, j]), class_of[j], q]
    return objective, hessian, scores


@step
def _find_class(gaps: Floats, new: int) -> int:
    """The first of a few classes whose gaps equal those in row `new`, else `new` itself."""
    for known in range(min(new, _CLASSES_SEARCHED)):
        same = True
        for q in range(gaps.shape[1]):
            same &= gaps[known, q] == gaps[new, q]
        if same:
            return known
    return new


@step
def _add_quadruples(
    gaps: Floats, members: Floats, classes: Integers, class_scores: Floats, hessian: Floats
) -> float:
    """Add two senders' quadruples to `class_scores` and to `hessian`; return Σ log Λ."""
    count, objective = len(hessian), 0.0
    for a in range(classes[0]):
        product = 1.0  # one logarithm serves all single receivers; each factor is at most 2
        for b in range(classes[1]):
            margin, times = gaps[0, a, count] - gaps[1, b, count], members[0, a] * members[1, b]
            odds = math.exp(-abs(margin))
            rarer = odds / (1.0 + odds)
            miss, weight = rarer if margin > 0.0 else 1.0 - rarer, times * rarer * (1.0 - rarer)
            objective += times * min(margin, 0.0)
            if times == 1.0:
                product *= 1.0 + odds
            else:
                objective -= times * math.log1p(odds)
            for q in range(count):
                along = gaps[0, a, q] - gaps[1, b, q]
                class_scores[0, a, q] += members[1, b] * miss * along
                class_scores[1, b, q] += members[0, a] * miss * along
                for r in range(count):
                    hessian[q, r] += weight * along * (gaps[0, a, r] - gaps[1, b, r])
        objective -= math.log(product)
    return objective

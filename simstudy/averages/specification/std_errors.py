"""A test's standard error by formula, and when that can be trusted."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, chain_rule
from simstudy.averages.specification.statistics import Statistic, residuals
from simstudy.estimators import Sample
from simstudy.estimators.variance import dyad_covariance, information
from simstudy.solver import Fit, Hessian

_FORMULA_HOLDS = ("probit", "logit", "gaussian")  # whose tests keep near their size by formula


def formula_caution(family: str, method: str, own_statistic: bool) -> str | None:
    """Why the formula's standard error may be too small for this test, if it may."""
    if own_statistic:
        return (
            "For a statistic of your own, the formula's standard error has only its first-order "
            "term and can be much too small. Use the bootstrap, as in bootstrap=199."
        )
    if method != "mle" and family not in _FORMULA_HOLDS:
        return (
            "The formula's standard error omits the noise that the jackknife adds. Where a few "
            "agents carry most of the outcome, as with counts and flows, a 5% test can then "
            "reject a true model a quarter of the time. If the family describes the outcome's "
            "whole distribution, use the bootstrap, as in bootstrap=199."
        )
    return None


def through_estimates(fit: Fit, hessian: Hessian, regressor: Floats) -> Floats:
    """(N, N): each pair's influence on Σ regressor × mean, by way of the estimates."""
    gradient = chain_rule(fit, Arguments.mean, np.where(fit.finite.any(axis=0), regressor, 0.0))
    return (hessian.moves(hessian.solve(*gradient)) * fit.score()).sum(axis=0)


@np.errstate(invalid="ignore", over="ignore")
def formula_std_error(sample: Sample, statistic: Statistic, first_order: bool) -> float:
    """Theorem 2, with each pair's own term taken as its residual times a regressor.

    The effects absorb most of the first-order term, so products of two and three residuals
    matter too. The gradient at mean + √s × residual counts their variances 2s and 3s² times,
    and two-point Gauss quadrature over s in (0, 1) then counts each once.
    """
    fit, residual = sample.fit, residuals(sample.fit)
    nodes = () if first_order else 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    gradients = (statistic.gradient(fit.mean(), np.sqrt(s) * residual) for s in nodes)
    regressors = [g for g in gradients if g is not None] or [
        statistic.regressor(fit.network.links, fit.mean())
    ]
    own = residual * np.array(regressors)
    estimation = [through_estimates(fit, information(sample, fit), r) for r in regressors]
    variance = np.diag(dyad_covariance(own - estimation, fit.network)).mean()
    return float(np.sqrt(variance)) if variance > 1e-12 * np.sum(own**2) else 0.0

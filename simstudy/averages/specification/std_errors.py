"""A test's standard error by formula, and when that can be trusted."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.specification.corrections import LeaveOutTerms, through_estimates
from simstudy.averages.specification.statistics import Statistic, residuals
from simstudy.estimators import Sample
from simstudy.estimators.inference.variance import dyad_covariance, information, leverage
from simstudy.solver import Fit, Fits

_VALIDATED = ("probit", "logit", "gaussian", "poisson")
_LEAST_EVENNESS = 0.6  # the paper's dense design has 0.66 with counts
_MOST_LEVERAGE = 0.99  # a pair that fixes a parameter has no residual to scale up


def formula_caution(sample: Sample, method: str, own_statistic: bool) -> str | None:
    """Why the formula's standard error may be too small for this test, if it may."""
    family = sample.family.name
    if own_statistic:
        return (
            "For a statistic of your own, the formula's standard error has only its first-order "
            "term and can be much too small. Use the bootstrap, as in bootstrap=199."
        )
    if method != "mle" and family not in _VALIDATED:
        return (
            f"The size of a test by formula has not been measured for the {family} family. For a "
            "result near the margin, use the bootstrap, as in bootstrap=199."
        )
    if method != "mle" and family == "poisson" and _evenness(sample.fit) < _LEAST_EVENNESS:
        return (
            "A few agents carry much of the outcome, so a test by formula can reject a true model "
            "twice as often as it should, or have little power. For counts, use the bootstrap, as "
            "in bootstrap=199."
        )
    return None


def _evenness(fit: Fit) -> float:
    """The effective number of agents, as a share of all: 1 if their totals are equal."""
    totals = fit.network.links.sum(axis=0) + fit.network.links.sum(axis=1)
    return float(totals.mean() ** 2 / np.mean(totals**2))


@np.errstate(invalid="ignore", over="ignore")
def first_order_variance(sample: Sample, statistic: Statistic) -> float:
    """Theorem 2, with each pair's own term taken as its residual times a regressor."""
    regressor = statistic.regressor(sample.network.links, sample.fit.mean())
    return _variance(sample, [regressor], 1.0)


@np.errstate(invalid="ignore", over="ignore")
def sampling_variance(sample: Sample, statistic: Statistic) -> float:
    """Theorem 2, with its terms of higher order and the effects' degrees of freedom.

    The effects absorb most of the first-order term, so products of two and three residuals
    matter too. The gradient at mean + √s × residual counts their variances 2s and 3s² times,
    and two-point Gauss quadrature over s in (0, 1) then counts each once. Fitting shrinks every
    residual, so each is scaled back up by its leverage.
    """
    fit = sample.fit
    absorbed = np.minimum(leverage(sample, fit).own, _MOST_LEVERAGE)
    scale, mean = (1 - absorbed) ** -statistic.leverage_power, fit.mean()
    nodes = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    gradients = (statistic.gradient(mean, np.sqrt(s) * scale * residuals(fit)) for s in nodes)
    regressors = [g for g in gradients if g is not None]
    return _variance(sample, regressors or [statistic.regressor(fit.network.links, mean)], scale)


@np.errstate(invalid="ignore", over="ignore")
def jackknife_variance(sample: Sample, statistic: Statistic, fits: Fits) -> float:
    """The variance that the correction adds, from its own terms.

    Refitting moves a subsample's T by a linear part, which cancels over the subsamples, and a
    remainder. The remainders add up to the correction, and are close to independent.
    """
    fit, sets = sample.fit, fits.subsamples
    regressor = statistic.regressor(fit.network.links, fit.mean())
    influence = through_estimates(fit, information(sample, fit), regressor)
    linear = np.add.reduceat(influence[sets.senders, sets.receivers], sets.starts[:-1])
    remainders = sets.weights * (LeaveOutTerms.of(sample, statistic, fits).changes() - linear)
    return float(len(sets) * remainders.var())


def _variance(sample: Sample, regressors: list[Floats], scale: Floats | float) -> float:
    """The mean over the regressors; 0 if the estimates absorb all of the statistic."""
    fit = sample.fit
    own = residuals(fit) * np.array(regressors)
    estimation = [through_estimates(fit, information(sample, fit), r) for r in regressors]
    variance = np.diag(dyad_covariance((own - estimation) * scale, fit.network)).mean()
    return float(variance) if variance > 1e-12 * np.sum(own**2) else 0.0

"""A test's standard error by formula."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.specification.corrections import LeaveOutTerms, through_estimates
from simstudy.averages.specification.statistics import Statistic, residuals
from simstudy.estimators import Sample
from simstudy.estimators.inference.variance import clustered_covariance, information, leverage
from simstudy.solver import Fits

_MOST_LEVERAGE = 0.99  # a pair that fixes a parameter has no residual to scale up


@np.errstate(invalid="ignore", over="ignore")
def first_order_variance(sample: Sample, statistic: Statistic) -> float:
    """Theorem 2, with each pair's own term taken as its residual times a regressor."""
    regressor = statistic.regressor(sample.network.links, sample.fit.mean(), sample.network.layout)
    return _variance(sample, [regressor], 1.0)


@np.errstate(invalid="ignore", over="ignore")
def sampling_variance(sample: Sample, statistic: Statistic) -> float:
    """Theorem 2, with its terms of higher order and the effects' degrees of freedom.

    The effects absorb most of the first-order term, so products of two and three residuals
    matter too. The gradient at mean + √s × residual counts their variances 2s and 3s² times,
    and two-point Gauss quadrature over s in (0, 1) then counts each once. Fitting shrinks every
    residual, so each is scaled back up by its leverage.
    """
    fit, layout = sample.fit, sample.network.layout
    absorbed = np.minimum(leverage(sample, fit).own, _MOST_LEVERAGE)
    scale, mean = (1 - absorbed) ** -statistic.leverage_power, fit.mean()
    nodes = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    gradients = (
        statistic.gradient(mean, np.sqrt(s) * scale * residuals(fit), layout) for s in nodes
    )
    regressors = [g for g in gradients if g is not None]
    regressors = regressors or [statistic.regressor(fit.network.links, mean, layout)]
    return _variance(sample, regressors, scale)


@np.errstate(invalid="ignore", over="ignore")
def jackknife_variance(sample: Sample, statistic: Statistic, fits: Fits) -> float:
    """The variance that the correction adds, from its own terms.

    Refitting moves a subsample's T by a linear part, which cancels over the subsamples, and a
    remainder. The remainders add up to the correction, and are close to independent.
    """
    fit, sets = sample.fit, fits.subsamples
    regressor = statistic.regressor(fit.network.links, fit.mean(), fit.network.layout)
    influence = through_estimates(fit, information(sample, fit), regressor)
    linear = np.add.reduceat(influence[sets.senders, sets.receivers], sets.starts[:-1])
    remainders = sets.weights * (LeaveOutTerms.of(sample, statistic, fits).changes() - linear)
    return float(len(sets) * remainders.var())


def _variance(sample: Sample, regressors: list[Floats], scale: Floats | float) -> float:
    """The mean over the regressors; 0 if the estimates absorb all of the statistic."""
    fit = sample.fit
    own = residuals(fit) * np.array(regressors)
    estimation = [through_estimates(fit, information(sample, fit), r) for r in regressors]
    variance = np.diag(clustered_covariance((own - estimation) * scale, fit.network)).mean()
    return float(variance) if variance > 1e-12 * np.sum(own**2) else 0.0

"""Corrections that estimate the bias of a binary model from its formula."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.estimators.adjusted_score import LEAST_SCORE
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.variance import (
    coefficient_estimate,
    identified_inverse,
    information,
)
from simstudy.estimators.properties import declared
from simstudy.estimators.sample import Sample
from simstudy.solver import Fit


@declared("analytical", "formula", outcome="binary")
def analytical(sample: Sample, *, vcov: str = "information") -> Estimate:
    """Subtract a binary model's estimated bias (Fernández-Val and Weidner, 2016).

    In the notation of the manual's page on methods, this is β̂ + W⁻¹ G[ω x̃ f′/f].

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
    """
    return _shift(sample, _density_log_slope(sample.fit), vcov)


@declared("Dzemski", "formula", outcome="binary", shocks="normal", complete_only=True)
def dzemski(sample: Sample, *, vcov: str = "information") -> Estimate:
    """Subtract the estimated bias of a probit on a complete network (Dzemski, 2019).

    In the notation of the manual's page on methods, this is β̂ − ((N − 1)/N) W⁻¹ G[ω x̃ x̃′] β̂.

    Args:
        sample: the network and the family.
        vcov: the standard errors: "information", "dyadic" or "dyadic_hc3".
    """
    fit, layout = sample.fit, sample.network.layout
    hessian = information(sample, fit)
    partialled_index = np.zeros(layout.shape)
    for k, coefficient in enumerate(fit.parameters):
        partialled_index += coefficient * hessian.residual(k)[0]
    sizes = layout.of_sender(layout.shapes[layout.network_of(0), 0])
    return _shift(sample, -(sizes - 1) / sizes * partialled_index, vcov)


def _density_log_slope(fit: Fit) -> Floats:
    """(N, N): f′/f at each active pair's index, which for any link is s − c/s."""
    score, curvature = fit.score()[0], fit.curvature()[0, 0]
    return score - curvature / np.where(np.abs(score) > LEAST_SCORE, score, np.inf)


def _shift(sample: Sample, factor: Floats, vcov: str) -> Estimate:
    """β̂ + W⁻¹ G[ω x̃ factor], G[u] being half the sum over senders and receivers of Σu/Σω."""
    fit = sample.fit
    hessian, weights = information(sample, fit), fit.curvature(expected=True)[0, 0]
    layout, shares = fit.network.layout, np.zeros_like(weights)
    for total, spread in layout.margins:
        totals = total(weights)
        shares += 0.5 * weights / spread(np.where(totals > 0, totals, 1.0))
    bias = [np.vdot(shares * factor, hessian.residual(k)) for k in range(len(fit.parameters))]
    values = fit.parameters + identified_inverse(hessian, fit) @ np.array(bias)
    return coefficient_estimate(sample, values, vcov)

"""Firth's (1993) adjusted score, in the form of Kosmidis and Firth (2009).

Each pair's score gains ½ h f′/f, h being its leverage. The solution is finite even where the
sample is separated. Infinite effects are removed first: left in, the agents with no links pull
the coefficients well below the truth in a sparse network.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import EstimationError
from simstudy.estimators.analytical import density_log_slope
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.requirements import check_estimator
from simstudy.estimators.sample import Sample
from simstudy.estimators.variance import coefficient_estimate
from simstudy.solver import Fit, Hessian, Status, blank_fit, invert, moved

_MOST_STEPS = 500
_TOLERANCE = 1e-7  # the last step's length, in standard errors
_LONGEST_MOVE = 2.0


def bias_reduced(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The root of the adjusted score, with standard errors evaluated there."""
    check_estimator("bias_reduced", sample.family.name, sample.network)
    fit = sample.shared("bias_reduced", lambda: _solve(sample))
    return coefficient_estimate(sample, fit.parameters, vcov, at=fit)


def _solve(sample: Sample) -> Fit:
    """Fisher scoring. Full steps can oscillate, so a secant rule shortens them."""
    fit, report = _start(sample), sample.reporter("Adjusting the score")
    moves, gain, length = None, 0.0, 1.0
    for iteration in range(_MOST_STEPS):
        weights = fit.curvature(expected=True)
        hessian = Hessian(fit, weights)
        if (
            iteration == 0
            and fit.status != Status.CONVERGED
            and not (hessian.pivots(1e-10) > 0).all()
        ):
            raise EstimationError(
                "Once agents with no links or with all of them are removed, a covariate has no "
                "variation left, so even bias_reduced has no estimate. Drop that covariate."
            )
        score = fit.score() + 0.5 * _leverage(fit, hessian, weights) * density_log_slope(fit)
        if moves is not None and (fall := gain - np.vdot(score, moves)) > 0:
            length = float(np.clip(length * gain / fall, 0.1, 1.0))
        step = hessian.solve(score)
        moves = hessian.moves(step) * fit.active
        gain = float(np.vdot(score, moves))
        if gain < _TOLERANCE**2:
            if report:
                report(iteration + 1, iteration + 1)
            return replace(moved(fit, step, length), status=Status.CONVERGED)
        if report:
            report(iteration + 1, max(iteration + 2, 15))
        length = min(length, _LONGEST_MOVE / np.abs(moves).max())
        fit = moved(fit, step, length)
    raise EstimationError(
        f"bias_reduced did not converge in {_MOST_STEPS} steps, so there is no estimate. "
        "Look for extreme outliers in the covariates."
    )


def _start(sample: Sample) -> Fit:
    """The MLE if there is one. Near zero, an outlier's leverage can make a second, false root."""
    with suppress(EstimationError):
        if sample.fit.status == Status.CONVERGED:
            return sample.fit
    return blank_fit(sample.network, sample.family)


def _leverage(fit: Fit, hessian: Hessian, weights: Floats) -> Floats:
    count = len(fit.parameters)
    residuals = np.reshape([hessian.residual(k) for k in range(count)], (count, *fit.network.shape))
    through_slopes = (np.tensordot(invert(hessian.concentrated), residuals, 1) * residuals).sum(0)
    # Holding each dyad twice doubles W, but also doubles the effects, whose share is unchanged.
    copies = 1 if fit.network.directed else 2
    senders, between, receivers = (part[0, :, 0] for part in hessian.effects_inverse())
    effects = np.diag(senders)[:, None] + 2 * between + np.diag(receivers)
    return weights[0, 0] * (effects + copies * through_slopes)

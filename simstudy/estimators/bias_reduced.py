"""Firth's (1993) adjusted score, in the form of Kosmidis and Firth (2009).

Each pair's score gains ½ h f′/f, h being its leverage. The solution is finite even where the
sample is separated. Infinite effects are removed first: left in, the agents with no links pull
the coefficients well below the truth in a sparse network.
"""

from contextlib import suppress
from dataclasses import replace

from simstudy.errors import EstimationError
from simstudy.estimators.adjusted_score import AdjustedScore
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.variance import coefficient_estimate
from simstudy.estimators.properties import METHODS, declared
from simstudy.estimators.sample import Sample
from simstudy.estimators.usage import watching
from simstudy.solver import Fit, Hessian, Status, blank_fit
from simstudy.solver.compiled import KERNELS

_MOST_STEPS = 2_000
_TOLERANCE = 1e-7  # the last step's length, in standard errors


@declared("bias-reduced", "penalty", outcome="binary", needs_mle=False, averages="bias_reduced")
def bias_reduced(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The root of the adjusted score, with standard errors evaluated there."""
    fit = bias_reduced_fit(sample)
    return coefficient_estimate(sample, fit.parameters, vcov, at=fit)


def bias_reduced_fit(sample: Sample) -> Fit:
    METHODS["bias_reduced"].check(sample.family, sample.network)
    return sample.shared("bias_reduced", lambda: _solve(sample))


def _solve(sample: Sample) -> Fit:
    """By Fisher scoring."""
    fit, report = _start(sample), sample.reporter("Adjusting the score")
    if (
        fit.status != Status.CONVERGED
        and not (Hessian(fit, fit.curvature(True)).pivots(1e-10) > 0).all()
    ):
        raise EstimationError(
            "Once agents with no links or with all of them are removed, a covariate has no "
            "variation left, so even bias_reduced has no estimate. Drop that covariate."
        )
    if not fit.active.any():
        return replace(fit, status=Status.CONVERGED)
    problem = AdjustedScore(fit)
    for iteration in range(_MOST_STEPS):
        converged = problem.advance() < _TOLERANCE**2
        if report:
            report(iteration + 1, iteration + 1 if converged else max(iteration + 2, 15))
        if converged:
            return replace(problem.fit(), status=Status.CONVERGED)
    raise EstimationError(
        f"bias_reduced did not converge in {_MOST_STEPS} steps, so there is no estimate. "
        "Look for extreme outliers in the covariates."
    )


def _start(sample: Sample) -> Fit:
    """The MLE if there is one. Near zero, an outlier's leverage can make a second, false root."""
    with suppress(EstimationError), watching():  # a start leaves no mark on the status
        if sample.fit.status == Status.CONVERGED:
            return sample.fit
    return replace(blank_fit(sample.network, sample.family), kernel=KERNELS.get(sample.family))

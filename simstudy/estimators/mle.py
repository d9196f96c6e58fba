"""The uncorrected maximiser."""

from simstudy.estimators.estimate import Estimate
from simstudy.estimators.sample import Sample
from simstudy.estimators.variance import coefficient_estimate


def mle(sample: Sample, *, vcov: str = "information") -> Estimate:
    """The maximum of the objective over the coefficients and all the effects."""
    return coefficient_estimate(sample, sample.fit.parameters, vcov)

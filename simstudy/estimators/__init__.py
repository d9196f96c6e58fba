"""The MLE, the jackknives, the other corrections, and their variances.

`ESTIMATORS` maps each name to a function from a `Sample` to an `Estimate`. Besides the arguments
that it lists, each takes `interval="bootstrap"`, with the number of `draws` and the `level`.
"""

from collections.abc import Callable

from simstudy.estimators import analytical, bias_reduced, conditional_logit, jackknives
from simstudy.estimators.correction import jackknife
from simstudy.estimators.estimate import Estimate
from simstudy.estimators.inference.intervals import INTERVALS, Bootstrapped, check_interval
from simstudy.estimators.inference.variance import VCOVS
from simstudy.estimators.properties import METHODS, Method
from simstudy.estimators.sample import Sample

ESTIMATORS: dict[str, Callable[..., Estimate]] = {
    "mle": jackknives.mle,
    "dzemski": analytical.dzemski,
    "analytical": analytical.analytical,
    "jackknife": jackknives.jackknife,
    "weighted_jackknife": jackknives.weighted_jackknife,
    "agent_jackknife": jackknives.agent_jackknife,
    "split_jackknife": jackknives.split_jackknife,
    "conditional_logit": conditional_logit.conditional_logit,
    "bias_reduced": bias_reduced.bias_reduced,
}

__all__ = [
    "ESTIMATORS",
    "INTERVALS",
    "METHODS",
    "VCOVS",
    "Bootstrapped",
    "Estimate",
    "Method",
    "Sample",
    "check_interval",
    "jackknife",
]

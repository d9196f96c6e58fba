"""Tests of the hypothesis that dyads form their links independently."""

import numpy as np

from simstudy.averages.specification.statistics import TESTS
from simstudy.averages.specification.testing import specification_test
from simstudy.averages.specification.transitivity import transitivity_sums
from simstudy.estimators import Sample
from simstudy.network import Network

__all__ = ["TESTS", "specification_test", "warm_up"]


def warm_up() -> None:
    """Compile the solver's kernels and the tests', or load them, before any worker starts."""
    sample = Sample(Network(np.indices((8, 8)).sum(axis=0) % 2), "probit")
    transitivity_sums(sample.network, sample.leave_out_fits()[0], slice(0, 1))
    sample.fit.score(), sample.fit.slope_at(sample.fit.mean())

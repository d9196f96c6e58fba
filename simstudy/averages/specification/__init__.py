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
    network = Network(np.indices((8, 8)).sum(axis=0) % 2)
    transitivity_sums(network, Sample(network, "probit").leave_out_fits()[0], slice(0, 1))

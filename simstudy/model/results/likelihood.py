"""A fit's log-likelihood, with the constants that a family's objective leaves out."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from simstudy.families import POISSON
from simstudy.solver import Fit


def log_likelihood(fit: Fit) -> float:
    """Summed over the pairs that bear on the estimates, an undirected pair counting once.

    Least squares has that of normal errors, and a user's family has its objective.
    """
    network = fit.network
    fit = replace(fit, network=network.without(*np.nonzero(~network.once(network.pairs))))
    outcomes = fit.network.outcome[fit.active]
    if fit.family.least_squares:
        variance = -2 * fit.objective / len(outcomes)
        with np.errstate(divide="ignore"):
            return float(-len(outcomes) / 2 * (np.log(2 * np.pi * variance) + 1))
    return fit.objective - (float(gammaln(outcomes + 1).sum()) if fit.family is POISSON else 0.0)

"""Networks drawn from a fitted model."""

import warnings
from collections.abc import Callable
from threading import Lock

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators.sample import Sample
from simstudy.estimators.variance import error_variance
from simstudy.families import POISSON
from simstudy.solver import Fit, in_parts

_OVERDISPERSED = 1.5  # times the Poisson variance


def draw_outcome(fit: Fit, rng: np.random.Generator, variance: float = 1.0) -> Floats:
    """(N, N) outcomes. A least-squares family gets normal errors with the given variance."""
    network, family = fit.network, fit.family
    indices = np.where(network.pairs, fit.index(), 0.0)
    if family.least_squares and family.draw is None:
        mean = family.require("mean", "The bootstrap")(*indices, *fit.extras)
        outcome = mean + np.sqrt(variance) * rng.standard_normal(network.outcome.shape)
    else:
        outcome = family.require("draw", "The bootstrap")(rng, *indices, *fit.extras)
    return outcome if network.directed else mirrored(outcome)


def mirrored(matrix: Floats) -> Floats:
    """The symmetric matrix with this upper triangle."""
    return np.where(np.tri(len(matrix), k=-1, dtype=bool), matrix.T, matrix)


def resample(sample: Sample, count: int, statistic: Callable[[Sample], Floats]) -> list[Floats]:
    """`statistic` on the same agents and covariates, with outcomes drawn afresh from the MLE."""
    fit, rng = sample.fit, sample.rng("bootstrap")
    if fit.family == POISSON:
        _check_poisson(fit)
    variance = error_variance(fit) if fit.family.least_squares else 1.0
    turn, numbers = Lock(), iter(range(count))
    results: dict[int, Floats] = {}

    def draw_and_compute(_: slice) -> None:
        with turn:  # the k-th network drawn is the k-th result, whichever thread takes it
            number, outcome = next(numbers), draw_outcome(fit, rng, variance)
        network = sample.network.with_outcome(outcome)
        results[number] = statistic(Sample(network, sample.family, sample.seed))

    in_parts(draw_and_compute, count, 1, sample.n_jobs, sample.reporter("Bootstrap"))
    return [results[number] for number in range(count)]


def _check_poisson(fit: Fit) -> None:
    """The pseudo-likelihood assumes only a mean, but drawing from it assumes much more."""
    y, mean = fit.network.outcome[fit.active], fit.mean()[fit.active]
    if np.any(y != np.round(y)):
        raise InputError(
            "The bootstrap draws Poisson counts, but this outcome is not a count. "
            "Use the formula's standard error, with bootstrap=0."
        )
    if (dispersion := np.sum((y - mean) ** 2) / mean.sum()) > _OVERDISPERSED:
        warnings.warn(
            f"The outcome's variance is {dispersion:.3g} times the Poisson's, so bootstrap "
            "standard errors are too small. Use bootstrap=0, or the negative_binomial family.",
            SimstudyWarning,
            stacklevel=2,
        )

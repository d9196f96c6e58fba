"""Networks drawn from a fitted model."""

from collections.abc import Callable, Sequence
from threading import Lock
from typing import TypeVar

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import EstimationError, InputError, warn
from simstudy.estimators.inference.variance import OVERDISPERSED, error_variance, poisson_dispersion
from simstudy.estimators.sample import Sample
from simstudy.estimators.usage import watching
from simstudy.messages import Message
from simstudy.solver import Fit, in_parts

_MOST_PAIRS_KEPT = 250_000  # about 60 MB of fits
_PAIRS_IN_A_BATCH = 40_000
_WITHOUT = Message(
    "Do without the bootstrap: ", {"vcov": "dyadic_hc3"}, " assumes no distribution."
)

Outcome = TypeVar("Outcome")


def draw_outcome(fit: Fit, rng: np.random.Generator, variance: float = 1.0) -> Floats:
    """(N, N) outcomes. A least-squares family gets normal errors with the given variance."""
    network, family = fit.network, fit.family
    indices = np.where(network.pairs, fit.index(), 0.0)
    if family.least_squares and family.draw is None:
        mean = family.require("mean", "The bootstrap")(*indices, *fit.extras)
        outcome = mean + np.sqrt(variance) * rng.standard_normal(network.outcome.shape)
    else:
        outcome = family.require("draw", "The bootstrap")(rng, *indices, *fit.extras)
    return outcome if network.directed else network.layout.mirrored(outcome)


def resample(
    sample: Sample,
    count: int,
    statistic: Callable[[Sample], Outcome],
    model: Fit | None = None,
    in_batch: Callable[[Floats], Sequence[Outcome | None]] | None = None,
) -> list[Outcome]:
    """`statistic` on the same agents and covariates, with outcomes drawn afresh from a model.

    That is the MLE unless another is given. Few and small draws from another are kept with their
    fits, so that coefficients and averages share them. `in_batch` is a quicker way to the same
    statistic, from a stack of outcomes; it gives None for any draw that it leaves to `statistic`.
    """
    fit, rng = model or sample.fit, sample.rng("bootstrap")
    if fit.family.equidispersed:
        _check_poisson(fit)
    variance = error_variance(fit) if fit.family.least_squares else 1.0
    keep = model is not None and count * sample.network.pairs.size <= _MOST_PAIRS_KEPT
    kept: dict[int, Sample] = sample.shared(("draws", fit), dict) if keep else {}
    turn, numbers = Lock(), iter(range(count))
    results: dict[int, Outcome] = {}

    def draw_and_compute(part: slice) -> None:
        with turn:  # the k-th network drawn is the k-th result, whichever thread takes it
            batch = {next(numbers): draw_outcome(fit, rng, variance) for _ in range(count)[part]}
        found = in_batch(np.array(list(batch.values()), dtype=float)) if in_batch else [None]
        for (number, outcome), result in zip(batch.items(), found, strict=True):
            results[number] = compute(number, outcome) if result is None else result

    def compute(number: int, outcome: Floats) -> Outcome:
        drawn = Sample(sample.network.with_outcome(outcome), sample.family, sample.seed)
        with watching():  # a separated draw says nothing of the sample's own status
            return statistic(kept.setdefault(number, drawn) if keep else drawn)

    size = max(1, _PAIRS_IN_A_BATCH // sample.network.pairs.size) if in_batch else 1
    in_parts(draw_and_compute, count, size, sample.n_jobs, sample.reporter("Bootstrap"))
    return [results[number] for number in range(count)]


def count_failures(failed: int, count: int, cause: str = "") -> None:
    """Say how many draws gave no result, and refuse to go on if most did."""
    message = f"{failed} of {count} bootstrap draws could not be fitted"
    message += f" (first: {cause.rstrip('.')})" if cause else ""
    if failed > count / 2:
        raise EstimationError(f"{message}. ", _WITHOUT)
    if failed:
        warn(f"{message}, so the result uses only the others.")


def _check_poisson(fit: Fit) -> None:
    """The pseudo-likelihood assumes only a mean, but drawing from it assumes much more."""
    if (dispersion := poisson_dispersion(fit)) is None:
        raise InputError(
            "The bootstrap draws Poisson counts, but this outcome is not a count. ", _WITHOUT
        )
    if dispersion > OVERDISPERSED:
        warn(
            f"The outcome's variance is {dispersion:.3g} times the Poisson's, so the bootstrap "
            "understates its noise. ",
            _WITHOUT,
            " Or use the negative_binomial family.",
        )

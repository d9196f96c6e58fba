"""The jackknife itself. Coefficients, averages and tests all pass through `corrected`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.arrays import Floats
from simstudy.errors import EstimationError, InputError, check_integer
from simstudy.estimators.sample import named_rng
from simstudy.network import Network, Subsamples, labelings, network_sets
from simstudy.solver import invert


def corrected(
    full: Floats, values: Floats, subsamples: Subsamples, precisions: Floats | None = None
) -> Floats:
    """θ̂ − Σ_k c_k (θ̂_k − θ̂), with the subsamples' weights c.

    Args:
        full: (Q,), the full sample's θ̂.
        values: (M, Q), each subsample's.
        precisions: (M, Q, Q). If given, the subsamples are averaged with these as matrix weights.
    """
    weights, shifts = subsamples.weights, values - full
    if precisions is None:
        return full - weights @ shifts
    precisions = weights[:, None, None] * precisions
    mean_shift = invert(precisions.sum(axis=0)) @ np.einsum("mqr,mr->q", precisions, shifts)
    return full - weights.sum() * mean_shift


def jackknife(
    statistic: Callable[[Network], ArrayLike],
    network: Network,
    leave_out: int = 1,
    relabelings: int = 1,
    seed: int = 0,
) -> Any:
    """Remove the first-order incidental parameter bias from any statistic (Hughes, 2022).

    With the default settings this is (N − 1) θ̂ − (N − 2) × the mean of the N − 1 leave-out values.

    Args:
        statistic: takes a `Network` and returns a number or an array. In a subsample, the pairs
            left out are NaN in `outcome` and false in `observed`. Use a mean over the pairs or
            motifs that remain, not a sum, so that every subsample estimates the same thing.
        network: the data, as a `Network`.
        leave_out: the number of pairs that each sender and each receiver loses in a subsample.
        relabelings: the number of orders of the agents to average over. The first is their own.
        seed: the seed of the other orders.

    Returns:
        The corrected statistic, in the shape that `statistic` returns.

    Examples:
        It removes the bias of a variance within senders exactly:

        >>> network = Network(np.random.default_rng(0).normal(size=(20, 20)))
        >>> within = jackknife(lambda sample: np.nanvar(sample.outcome, axis=1).mean(), network)
        >>> bool(np.isclose(within, np.nanvar(network.outcome, axis=1, ddof=1).mean()))
        True
    """
    if not isinstance(network, Network):
        raise InputError("Give the data as simstudy.Network(outcome, covariates).")
    check_integer("seed", seed, 0)
    network_sets(network, leave_out)  # refuses a wrong leave_out before any work
    rng = named_rng(np.random.SeedSequence(seed), "labelings")
    full = _finite(statistic(network), "the full sample")
    results = []
    for labeling in labelings(network, relabelings, rng):
        subsamples = network_sets(network, leave_out, labeling=labeling)
        values = [
            _finite(
                statistic(network.without(*subsamples.dropped(k))), f"subsample {k + 1}"
            ).ravel()
            for k in range(len(subsamples))
        ]
        results.append(corrected(full.ravel(), np.array(values), subsamples))
    return np.mean(results, axis=0).reshape(full.shape)[()]


def _finite(value: ArrayLike, where: str) -> Floats:
    array = np.asarray(value, dtype=float)
    if not np.isfinite(array).all():
        raise EstimationError(
            f"The statistic is not finite in {where}. Pairs outside a sample are NaN in "
            "`outcome`: select with `observed`, or use `links`, which is zero there."
        )
    return array

"""What the zero-inflated jackknife becomes when a general-purpose optimiser makes its fits."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from simstudy.arrays import Floats
from simstudy.estimators import Sample
from simstudy.estimators.correction import corrected
from simstudy.paper.evidence.climbing import held_at, started_at
from simstudy.solver import Fit
from simstudy.solver.existence import blank_fit


def corrections(sample: Sample, published: Mapping[str, float], count: int) -> pd.DataFrame:
    """The jackknife less the MLE: by Newton's method, and with L-BFGS making the leave-out fits.

    L-BFGS takes one of two points for the full fit, and starts from it: our maximum, or the
    `published` coefficients. It is slow, so it fits only `count` evenly spaced leave-out samples,
    and its mean departure from Newton's method in those stands for that in all.
    """
    full, (fits,) = sample.fit, sample.leave_out_fits()
    sets, shifts = fits.subsamples, fits.parameters - full.parameters
    chosen = np.unique(np.linspace(0, len(sets) - 1, count).round().astype(int))
    blanks = [blank_fit(sample.network.without(*sets.dropped(k)), sample.family) for k in chosen]
    exact = corrected(full.parameters, fits.parameters, sets) - full.parameters
    columns: dict[str, tuple[Floats, Any]] = {"newton": (exact, np.nan)}
    for name, start in [("from_ours", full), ("from_published", held_at(full, published))]:
        stopped = np.array([_quasi_newton(started_at(each, start)).parameters for each in blanks])
        departures = -sets.weights.sum() * (stopped - start.parameters - shifts[chosen])
        sampling = departures.std(axis=0, ddof=1) * np.sqrt(1 / len(chosen) - 1 / len(sets))
        columns[name] = exact + departures.mean(axis=0), sampling
    cells = pd.concat(
        pd.DataFrame({"estimator": name, "term": full.names, "value": value, "mcse": mcse})
        for name, (value, mcse) in columns.items()
    )
    return cells.assign(measure="correction", replications=len(chosen), failed=0)


@np.errstate(all="ignore")  # its line search tries points at which the likelihood is zero
def _quasi_newton(start: Fit) -> Fit:
    """SciPy's default L-BFGS-B, with exact gradients. The dispersion enters as its log."""
    count, shape = len(start.parameters), start.sender_effects.shape

    def fit_at(point: Floats) -> Fit:
        parameters = np.append(point[: count - 1], np.exp(point[count - 1]))
        senders, receivers = point[count:].reshape(2, *shape)
        return replace(
            start, parameters=parameters, sender_effects=senders, receiver_effects=receivers
        )

    def loss(point: Floats) -> tuple[float, Floats]:
        fit = fit_at(point)
        *by_index, by_dispersion = fit.score()
        slopes = np.einsum("dij,kij->dk", by_index, fit.network.covariates)
        effects = np.sum(by_index, axis=2), np.sum(by_index, axis=1)
        parts = [slopes, by_dispersion.sum() * fit.extras, *effects]
        return -fit.objective, -np.concatenate(parts, axis=None)

    first = [
        start.parameters[:-1],
        np.log(start.extras),
        start.sender_effects,
        start.receiver_effects,
    ]
    return fit_at(minimize(loss, np.concatenate(first, axis=None), jac=True, method="L-BFGS-B").x)

"""The zero-inflated likelihood at our estimates, at the published ones, and at other maxima."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.estimators import Sample
from simstudy.paper.evidence.climbing import PRECISE, climb, held_at
from simstudy.solver import Fit


def likelihoods(sample: Sample, published: Mapping[str, float], tries: int) -> pd.DataFrame:
    """Three points of the likelihood. At each, the effects are the best for its coefficients.

    published: the paper's coefficients, by the names of the fit's parameters.
    tries: how many other starts to climb from.
    """
    ours = sample.fit
    others = [climb(start, stalled=PRECISE) for start in _other_starts(ours, tries)]
    points = {
        "ours": ours,
        "published": held_at(ours, published),
        "highest": max([ours, *others], key=lambda fit: fit.objective),
    }
    rows = [
        (point, *key, value) for point, fit in points.items() for key, value in _facts(fit, ours)
    ]
    cells = pd.DataFrame(rows, columns=["estimator", "term", "measure", "value"])
    return cells.assign(replications=tries, failed=0)


def _other_starts(fit: Fit, count: int) -> list[Fit]:
    """Starts in which one agent has no structural zeros: those that lose the least likelihood.

    The negative binomial can explain an agent's zeros too, so the likelihood can have a second
    maximum where that agent's effect in the zero model is −∞.
    """
    starts = []
    for side, to_minus_infinity in [("sender_levels", -1), ("receiver_levels", 1)]:
        levels = getattr(fit, side)
        beyond = np.abs([fit.sender_levels, fit.receiver_levels]).max() + 1
        for agent in np.flatnonzero(fit.finite[0].any(axis=int(side == "sender_levels"))):
            moved = levels.copy()
            moved[0, agent] = to_minus_infinity * beyond
            start = {side: moved}
            starts.append((replace(fit, **start).objective, start))
    starts.sort(key=lambda pair: -pair[0])
    return [replace(fit, **start) for _, start in starts[:count]]


def _facts(fit: Fit, ours: Fit) -> Iterator[tuple[tuple[str, str], float]]:
    """The cells of one point, by term and measure. Effects are in millions, as in Table 7."""
    yield ("", "log_likelihood"), fit.objective
    yield ("", "gain"), fit.objective - ours.objective
    for name, value in zip(fit.names, fit.parameters, strict=True):
        yield (name, "estimate"), value
    trading = fit.network.links > 0

    def volume(changes: dict) -> float:
        return np.exp(fit.index(changes)[1][trading]).mean() / 1000

    for k, term in enumerate(fit.network.terms):
        binary = np.isin(fit.network.covariates[k][trading], [0, 1]).all()
        slope, jump = fit.coefficients[1, k] * volume({}), volume({k: 1.0}) - volume({k: 0.0})
        yield (f"average_effects:{term}", "estimate"), jump if binary else slope

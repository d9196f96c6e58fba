"""The analyses behind Tables 4 to 7. Each takes a sample and gives the tables' cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.averages import default_effects, estimate_averages, specification_test
from simstudy.errors import EstimationError
from simstudy.estimators import ESTIMATORS, Estimate, Sample

METHODS = ("mle", "jackknife")


def probit_gravity(sample: Sample, vcov: str) -> pd.DataFrame:
    """Coefficients and marginal effects."""
    effects = default_effects(sample.network)
    coefficients = [ESTIMATORS[method](sample, vcov=vcov) for method in METHODS]
    averages = [estimate_averages(sample, effects, method, vcov) for method in METHODS]
    blocks = [
        _corrections(coefficients).assign(design="coefficients"),
        _corrections(averages).assign(design="marginal_effects"),
    ]
    return pd.concat(blocks, ignore_index=True)


def transitivity_tests(sample: Sample, draws: int) -> pd.DataFrame:
    """Each t-statistic, with the Monte Carlo error that the bootstrap's SD gives it."""
    rows = []
    for method in reversed(METHODS):  # the jackknife's bootstrap yields the MLE's on the way
        test = _finite(specification_test(sample, "transitivity", method, bootstrap=draws))
        t = float(test.estimate[0] / test.std_error[0])
        rows.append({"estimator": method, "value": t, "mcse": abs(t) / math.sqrt(2 * (draws - 1))})
    keys = {"term": "transitivity", "measure": "t_statistic"}
    return pd.DataFrame(rows).assign(**keys, replications=draws, failed=0)


def zero_inflated_gravity(sample: Sample) -> pd.DataFrame:
    """Both models' coefficients, and the effects on the volume where there is trade."""
    coefficients = _corrections([ESTIMATORS[method](sample) for method in METHODS])
    over_all_pairs: list[Any] = default_effects(sample.network)
    trading = sample.network.links > 0
    effects = [replace(each, mean=_volume_in_millions, pairs=trading) for each in over_all_pairs]
    averages = _corrections([estimate_averages(sample, effects, method) for method in METHODS])
    blocks = [by_model(coefficients), averages.assign(design="average_effects")]
    return pd.concat(blocks, ignore_index=True)


def by_model(cells: pd.DataFrame) -> pd.DataFrame:
    """Split a term such as `zero:border` into a design and a term. The rest are the volume's."""
    model, _, term = cells["term"].str.rpartition(":").T.to_numpy()
    return cells.assign(design=[name or "volume" for name in model], term=term)


def _volume_in_millions(_zero: Floats, volume: Floats, _dispersion: float) -> Floats:
    return np.exp(volume) / 1000


def _corrections(estimates: Sequence[Estimate]) -> pd.DataFrame:
    mle, jackknife = map(_finite, estimates)
    ratio = (mle.estimate - jackknife.estimate) / mle.std_error
    columns = {
        ("mle", "estimate"): mle.estimate,
        ("mle", "std_error"): mle.std_error,
        ("jackknife", "estimate"): jackknife.estimate,
        ("jackknife", "bias_over_se"): ratio,
        ("jackknife", "abs_bias_over_se"): np.abs(ratio),
    }
    rows = [
        (estimator, term.removeprefix("effect:"), measure, value)
        for (estimator, measure), values in columns.items()
        for term, value in zip(mle.terms, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["estimator", "term", "measure", "value"])


def _finite(estimate: Estimate) -> Estimate:
    """A table of estimates has no place for an optimiser's stopping point."""
    if estimate.status != "ok":
        raise EstimationError(f"A fit to the paper's data has no finite MLE ({estimate.status}).")
    return estimate

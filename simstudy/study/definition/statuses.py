"""The status of an estimate that gives none: that of whatever the estimator built it from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.estimate import UnstatedStatus
from simstudy.estimators.usage import Usage, watching


def estimate_with_status(estimator: Callable[..., Any], sample: Sample) -> tuple[Estimate, str]:
    with watching() as usage:
        result = estimator(sample)
    if not isinstance(result, Estimate):
        kind = type(result).__name__
        raise InputError(f"An estimator must return a simstudy.Estimate, not {kind}.")
    stated = not isinstance(result.status, UnstatedStatus)
    return result, str(result.status) if stated else _inherited(result, usage)


def _inherited(result: Estimate, usage: Usage) -> str:
    sources = [each for each in usage.estimates if not isinstance(each.status, UnstatedStatus)]
    # Estimates count before the fit: bias_reduced looks at the fit, yet is finite without it.
    for source in reversed(sources):
        if np.isin(result.estimate, source.estimate).all():  # passed on as it was
            return str(source.status)
    all_ok = all(source.status == "ok" for source in sources)
    if usage.separated and not (sources and all_ok):
        return "separated"
    return "ok" if all_ok and not usage.separated_subsample else "separated_subsample"

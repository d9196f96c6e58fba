"""Estimators for a study of the advice itself: what a user gets who ignores it, or follows it."""

from dataclasses import replace

import numpy as np

from simstudy.advice.advising import Advice, advise
from simstudy.advice.fit_settings import Settings
from simstudy.errors import EstimationError
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.inference.intervals import DRAWS
from simstudy.solver import Status


def default(sample: Sample) -> Estimate:
    """What `fit` gives with its default settings."""
    return _as_fit_does(sample, Settings())


def advised(sample: Sample, bootstrap_draws: int = DRAWS) -> Estimate:
    """What it gives when called again with the recommended ones.

    A bootstrap of 19 draws covers as often as one of 199, with a longer interval.
    """
    settings = _advice(sample).settings
    if settings.bootstraps:
        settings = replace(settings, draws=bootstrap_draws)
    return _as_fit_does(sample, settings)


def said(sample: Sample) -> Estimate:
    """1 or 0, so that their means are the shares of fits with any advice, and with a caution."""
    advice = _advice(sample)
    values = np.array([bool(advice.recommended or advice.cautions), bool(advice.cautions)], float)
    return Estimate(("advice", "caution"), values, np.full(2, np.nan), "ok")


def _advice(sample: Sample) -> Advice:
    def first_fit() -> Advice:
        separated = sample.fit.status == Status.SEPARATED
        return advise(sample, Settings(), None if separated else default(sample))

    return sample.shared("advice on the defaults", first_fit)


def _as_fit_does(sample: Sample, settings: Settings) -> Estimate:
    if settings.estimator.needs_mle and sample.fit.status == Status.SEPARATED:
        raise EstimationError("No finite MLE exists, so fit refuses the sample.")
    return settings.coefficients(sample, level=0.95)

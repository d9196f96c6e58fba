"""Poisson pseudo-likelihood: any non-negative outcome with mean exp(η)."""

import numpy as np

from simstudy.families.family import Family
from simstudy.families.outcomes import rough_log

POISSON = Family(
    name="poisson",
    objective=lambda y, index: y * index - np.exp(index),
    gradient=lambda y, index: y - np.exp(index),
    hessian=lambda y, index: -np.exp(index),
    mean=lambda index: np.exp(index),
    slope=lambda index: np.exp(index),
    draw=lambda rng, index: rng.poisson(np.exp(index)),
    start=rough_log,
    outcome="count",
    biased=False,
)

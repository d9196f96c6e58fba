"""Nonlinear least squares with mean exp(η). The objective is not concave everywhere."""

import numpy as np

from simstudy.families.family import Family
from simstudy.families.outcomes import rough_log

EXPONENTIAL_LEAST_SQUARES = Family(
    name="exponential_least_squares",
    objective=lambda y, index: -0.5 * (y - np.exp(index)) ** 2,
    gradient=lambda y, index: (y - np.exp(index)) * np.exp(index),
    hessian=lambda y, index: (y - 2 * np.exp(index)) * np.exp(index),
    mean=lambda index: np.exp(index),
    start=rough_log,
    limits=lambda y: -(y <= 0).astype(float),
    information=lambda index: np.exp(2 * index),
    least_squares=True,
    outcome="real",
    concave=False,
)

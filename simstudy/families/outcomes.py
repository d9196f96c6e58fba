"""Kinds of outcome that several families share."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.families.family import refuse_outcomes


def check_binary(name: str, y: Floats) -> None:
    remedy = "Recode it, as in I(y > 0), or choose another family, such as poisson."
    refuse_outcomes(name, y, (y != 0) & (y != 1), "outcomes of 0 or 1", remedy)


def check_non_negative(name: str, y: Floats) -> None:
    remedy = "Check for missing-value codes, or choose the gaussian family."
    refuse_outcomes(name, y, y < 0, "outcomes of 0 or more", remedy)


def binary_limits(y: Floats) -> Floats:
    return (y == 1).astype(float) - (y == 0)


def zero_limits(y: Floats) -> Floats:
    return -(y == 0).astype(float)


def rough_log(y: Floats) -> Floats:
    """log y, with a low but finite value where y is not positive."""
    positive = y[y > 0]
    return np.log(np.maximum(y, np.quantile(positive, 0.1) / 2 if positive.size else 1.0))

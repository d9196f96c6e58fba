"""The kinds of outcome that a family can declare, and what follows from each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError


class Outcome(NamedTuple):
    """The values that a kind of outcome cannot take, and a family's usual `limits` for it."""

    unsuitable: Callable[[Floats], Any] = np.isinf
    needs: str = "finite outcomes"
    remedy: str = ""
    limits: Callable[[Floats], Floats] = np.zeros_like

    def check(self, family: str, y: Floats) -> None:
        if (wrong := y[self.unsuitable(y)]).size:
            values = ", ".join(f"{value:g}" for value in np.unique(wrong)[:5])
            raise InputError(
                f"The {family} family needs {self.needs}, but {wrong.size:,} pairs have others, "
                f"such as {values}. {self.remedy}"
            )


OUTCOMES = {
    "binary": Outcome(
        lambda y: (y != 0) & (y != 1),
        "outcomes of 0 or 1",
        "First empty any code that stands for a missing or an impossible pair. Then name the "
        "values that are links, as in I(y == 2), or fit counts with the poisson family.",
        lambda y: (y == 1).astype(float) - (y == 0),
    ),
    "ordered": Outcome(),
    "count": Outcome(
        lambda y: y < 0,
        "outcomes of 0 or more",
        "Check for missing-value codes, or choose the gaussian family.",
        lambda y: -(y == 0).astype(float),
    ),
    "positive": Outcome(
        lambda y: y <= 0, "positive outcomes", "Choose poisson, which also takes zeros."
    ),
    "real": Outcome(),
}


def rough_log(y: Floats) -> Floats:
    """log y, with a low but finite value where y is not positive."""
    positive = y[y > 0]
    return np.log(np.maximum(y, np.quantile(positive, 0.1) / 2 if positive.size else 1.0))

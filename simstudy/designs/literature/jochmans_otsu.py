"""Jochmans and Otsu, "Likelihood Corrections for Two-Way Models"."""

from dataclasses import dataclass

import numpy as np

from simstudy.designs.draw import Draw
from simstudy.designs.literature.logit_links import LogitDesign


@dataclass(frozen=True)
class JochmansOtsu(LogitDesign):
    """Bipartite, n by n. x is standard logistic, and every effect is 0.

    Attributes:
        n: the number of senders, and of receivers.
        beta: the coefficient of x.
    """

    description = "bipartite logit of Jochmans and Otsu, with N agents on each side"
    label = "no_effects"
    n: int = 20

    def __call__(self, rng: np.random.Generator) -> Draw:
        return self._draw(rng, rng.logistic(size=(self.n, self.n)), 0.0, bipartite=True)

"""Jochmans (2018), "Semiparametric Analysis of Network Formation"."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from simstudy.designs.draw import Draw
from simstudy.designs.literature.logit_links import LogitDesign, check_number
from simstudy.errors import check_choice

_RATES = {"loglog": lambda n: log(log(n)), "sqrtlog": lambda n: sqrt(log(n)), "log": log}


@dataclass(frozen=True)
class Jochmans2018(LogitDesign):
    """Directed, with x = −|u_i − u_j|, u from Beta(2, 2) − ½, and α_i = γ_i = −C (n − i)/(n − 1).

    Attributes:
        n: the number of agents.
        beta: the coefficient of x.
        c: C, as a number, or "loglog", "sqrtlog" or "log" for that function of n.
    """

    description = "directed logit of Jochmans (2018), with effects evenly spaced from −C to 0"
    n: int = 25
    c: float | str = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.c, str):
            check_choice("c", self.c, _RATES)
        else:
            check_number("c", self.c)

    @property
    def label(self) -> str:
        return f"C={self.c}" if isinstance(self.c, str) else f"C={self.c:g}"

    def __call__(self, rng: np.random.Generator) -> Draw:
        u = rng.beta(2, 2, self.n) - 0.5
        c = _RATES[self.c](self.n) if isinstance(self.c, str) else self.c
        effects = np.linspace(-c, 0, self.n)
        return self._draw(rng, -np.abs(u[:, None] - u), effects[:, None] + effects)

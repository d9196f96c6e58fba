"""What these designs share: a logit with one covariate."""

from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from simstudy.arrays import Floats
from simstudy.designs.draw import Draw
from simstudy.errors import InputError, check_integer
from simstudy.network import MAX_AGENTS, MIN_AGENTS, Network


@dataclass(frozen=True)
class LogitDesign:
    """A pair links if βx plus its effects exceeds a standard logistic shock."""

    description: ClassVar[str]  # how the notes of a table name the model
    n: int
    beta: float = 1.0

    def __post_init__(self) -> None:
        check_integer("n", self.n, MIN_AGENTS, MAX_AGENTS)
        check_number("beta", self.beta)

    def _draw(
        self, rng: np.random.Generator, x: Floats, effects: Floats | float, **kind: Any
    ) -> Draw:
        links = 1.0 * (self.beta * x + effects > rng.logistic(size=x.shape))
        if not kind.get("directed", True):
            links = np.triu(links, 1) + np.triu(links, 1).T
        return Draw(Network(links, {"x": x}, **kind), {"x": self.beta}, "logit")


def check_number(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}.")

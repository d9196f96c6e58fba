"""Graham (2017), "An Econometric Model of Network Formation with Degree Heterogeneity"."""

from dataclasses import dataclass

import numpy as np

from simstudy.designs.draw import Draw
from simstudy.designs.literature.logit_links import LogitDesign, check_number
from simstudy.errors import check_choice

# α_L, α_H, and the two shapes of the Beta distribution.
_SCENARIOS = {
    "A1": (-1 / 2, -1 / 2, 1.0, 1.0),
    "A2": (-1.0, -1.0, 1.0, 1.0),
    "A3": (-2.0, -2.0, 1.0, 1.0),
    "B1": (-2 / 3, -1 / 6, 1 / 4, 3 / 4),
    "B2": (-7 / 6, -2 / 3, 1 / 4, 3 / 4),
    "B3": (-13 / 6, -5 / 3, 1 / 4, 3 / 4),
}


@dataclass(frozen=True)
class Graham2017(LogitDesign):
    """Undirected, with x = X_i X_j and X = ±1 at even odds.

    An agent's effect is α_L where X = −1 and α_H where X = 1, plus a centred Beta.

    Attributes:
        n: the number of agents.
        beta: the coefficient of x.
        scenario: one of the paper's designs, "A1" to "A3" or "B1" to "B3".
        shift: added to every agent's effect, to make the network denser or sparser.
    """

    description = "undirected logit of Graham (2017)"
    n: int = 100
    scenario: str = "A1"
    shift: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("scenario", self.scenario, _SCENARIOS)
        check_number("shift", self.shift)

    @property
    def label(self) -> str:
        return self.scenario

    def __call__(self, rng: np.random.Generator) -> Draw:
        low, high, a, b = _SCENARIOS[self.scenario]
        types = rng.choice([-1.0, 1.0], self.n)
        centred = rng.beta(a, b, self.n) - a / (a + b)
        effects = np.where(types < 0, low, high) + centred + self.shift
        return self._draw(rng, np.outer(types, types), effects[:, None] + effects, directed=False)

"""A design given by its link probabilities, among agents who are drawn anew for each network."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simstudy.arrays import Floats
from simstudy.designs.draw import Draw
from simstudy.errors import InputError, check_integer
from simstudy.network import MIN_AGENTS, Network


@dataclass(frozen=True, eq=False)
class Calibrated:
    """Draw `n` of the M agents, without replacement and in random order, then link them.

    `probabilities` is (M, M), and its diagonal is ignored. `covariates` is (K, M, M), in the
    order of `truth`, which holds the coefficients that gave the probabilities.
    """

    probabilities: Floats = field(repr=False)
    covariates: Floats = field(repr=False)
    truth: Mapping[str, float]
    n: int
    family: str = "probit"

    def __post_init__(self) -> None:
        agents = len(self.probabilities)
        shapes = np.shape(self.probabilities), np.shape(self.covariates)
        if shapes != ((agents, agents), (len(self.truth), agents, agents)):
            raise InputError(
                "probabilities must be (M, M) and covariates (K, M, M), with K = "
                f"{len(self.truth)} true coefficients. Their shapes are {shapes[0]}, {shapes[1]}."
            )
        between = self.probabilities[~np.eye(agents, dtype=bool)]
        if not np.all((between >= 0) & (between <= 1)):
            raise InputError("Every probability off the diagonal must lie from 0 to 1.")
        check_integer("n", self.n, MIN_AGENTS, agents)

    @property
    def label(self) -> str:
        return f"n{self.n}"

    def __call__(self, rng: np.random.Generator) -> Draw:
        drawn = rng.permutation(len(self.probabilities))[: self.n]
        rows, columns = np.ix_(drawn, drawn)
        links = rng.random((self.n, self.n)) < self.probabilities[rows, columns]
        network = Network(1.0 * links, self.covariates[:, rows, columns], tuple(self.truth))
        return Draw(network, dict(self.truth), self.family)

"""The paper's design, after Dzemski (2019), and the variations on it that studies need."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from numbers import Real

import numpy as np
from scipy.special import ndtr

from simstudy.arrays import Floats
from simstudy.averages.triads import off_diagonal
from simstudy.designs.draw import Draw
from simstudy.designs.ranges import (
    REGIMES,
    alternating_types,
    logit_scale,
    lower_for_density,
)
from simstudy.designs.truth import network_averages, population_averages, true_fit
from simstudy.errors import InputError, check_choice, check_integer
from simstudy.estimators.inference.bootstrap import draw_outcome, mirrored
from simstudy.families import Family, find_family
from simstudy.network import MAX_AGENTS, MIN_AGENTS
from simstudy.solver import Fit, Status, solve

_BINARY = ("probit", "logit")
_LINEAR_IN_OUTCOME = ("logit", "poisson", "gaussian")  # so that fitting the means gives the target


@dataclass(frozen=True)
class Homophily:
    """Outcomes with the index β X_i X_j + α_i + α_j.

    The types X alternate between −1 and 1, and the effects rise evenly over a range.

    Attributes:
        family: the model that makes the outcomes.
        regime: one of the paper's four ranges. For the logit it is stretched, so that the degrees
            match the probit's.
        n: the number of agents.
        beta: the coefficient.
        density: in place of a regime, the expected share of pairs that link. The range then runs
            up to `upper`, or to 0.
        lower, upper: in place of the regime's, the ends of the range.
        fitted_family: the model to fit, if another. The truth is then its pseudo-true value,
            found by fitting it to the true means, so its score must be linear in the outcome.
        reciprocity: the correlation between the shocks to a dyad's two links.
        transitivity: the coefficient on a pair's share of two-step paths, less its expectation.
            The paths are those of the network that the same shocks make without this term.
        directed, self_links: as in `Network`.
        random_agents: draw the types and the effects afresh each time, independently and
            uniformly. The true averages are then the population's.
    """

    family: str | Family = "probit"
    regime: str = "dense"
    n: int = 50
    beta: float = 1.0
    density: float | None = None
    lower: float | None = None
    upper: float | None = None
    fitted_family: str | Family | None = None
    reciprocity: float = 0.0
    transitivity: float = 0.0
    directed: bool = True
    self_links: bool = False
    random_agents: bool = False

    def __post_init__(self) -> None:
        find_family(self.family)
        check_choice("regime", self.regime, REGIMES)
        check_integer("n", self.n, MIN_AGENTS, MAX_AGENTS)
        self._check_types()
        if self._misspecified and isinstance(self.fitted_family, str):
            check_choice("fitted_family", self.fitted_family, _LINEAR_IN_OUTCOME)
        self._check_combinations()
        if self.bounds[0] > self.bounds[1]:
            raise InputError(
                "The effects' range is {:g} to {:g}: raise `upper`.".format(*self.bounds)
            )

    @property
    def label(self) -> str:
        return self.regime if self._follows_regime else self._family.name

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest effect."""
        if self.density is not None:
            upper, cdf = self.upper or 0.0, self._family.require("mean", "A density")
            return lower_for_density(self.density, cdf, self.beta, self.n, upper), upper
        lower, upper = REGIMES[self.regime](self.n)
        if self.family == "logit":
            scale = logit_scale(self.beta, np.linspace(lower, upper, self.n))
            lower, upper = scale * lower, scale * upper
        return (
            lower if self.lower is None else self.lower,
            upper if self.upper is None else self.upper,
        )

    def __call__(self, rng: np.random.Generator) -> Draw:
        model = self._fixed_model
        if self.random_agents:
            model = self._model(rng.choice([-1.0, 1.0], self.n), rng.uniform(*self.bounds, self.n))
        binary = self.family in _BINARY
        outcome = self._draw_links(model, rng) if binary else draw_outcome(model, rng)
        family = self.fitted_family or self.family
        return Draw(model.network.with_outcome(outcome), self.truth, family)

    @cached_property
    def truth(self) -> dict[str, float]:
        """The true parameters and averages; under misspecification, the pseudo-true β."""
        model = self._fixed_model
        if self._misspecified:
            means = model.network.with_outcome(model.mean())
            target = solve(means, find_family(self.fitted_family or self.family)).fit
            if target.status != Status.CONVERGED:
                raise InputError("No pseudo-true value was found: choose another fitted_family.")
            return dict(zip(target.names, target.parameters.tolist(), strict=True))
        parameters = dict(zip(model.names, model.parameters.tolist(), strict=True))
        if self.random_agents:
            return parameters | population_averages(self._family, self.beta, self.bounds)
        return parameters | network_averages(model)

    @property
    def _family(self) -> Family:
        return find_family(self.family)

    @property
    def _misspecified(self) -> bool:
        return self.fitted_family not in (None, self.family)

    @property
    def _follows_regime(self) -> bool:
        return self.density is None and self.lower is None and self.upper is None

    @cached_property
    def _fixed_model(self) -> Fit:
        return self._model(alternating_types(self.n), np.linspace(*self.bounds, self.n))

    def _model(self, types: Floats, effects: Floats) -> Fit:
        return true_fit(self._family, self.beta, types, effects, self.directed, self.self_links)

    def _draw_links(self, model: Fit, rng: np.random.Generator) -> Floats:
        shocks = rng.standard_normal((self.n, self.n))
        if self.reciprocity:
            echo = self.reciprocity * shocks.T + np.sqrt(1 - self.reciprocity**2) * shocks
            shocks = np.where(np.tri(self.n, k=-1, dtype=bool), echo, shocks)
        ranks = ndtr(shocks if self.directed else mirrored(shocks))
        probabilities = model.mean()
        if self.transitivity:
            y, p = off_diagonal(ranks < probabilities), off_diagonal(probabilities)
            excess: Floats = (y @ y - p @ p) / (self.n - 2)
            excess = excess if self.directed else mirrored(excess)
            cdf = self._family.require("mean", "A design")
            probabilities = cdf(model.index()[0] + self.transitivity * excess)
        return (ranks < probabilities).astype(float)

    def _check_types(self) -> None:
        for name in ("beta", "density", "lower", "upper", "reciprocity", "transitivity"):
            value = getattr(self, name)
            unset = value is None and name in ("density", "lower", "upper")
            if not (unset or (isinstance(value, Real) and isfinite(value))):
                raise InputError(f"{name} must be a finite number, not {value!r}.")
        for name in ("directed", "self_links", "random_agents"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")

    def _check_combinations(self) -> None:
        dependent = bool(self.reciprocity or self.transitivity)
        conflicts = {
            "Give `density` or `lower`, not both: the one sets the other.": (
                self.density is not None and self.lower is not None
            ),
            "density, reciprocity and transitivity need the probit or the logit family.": (
                self.family not in _BINARY and (self.density is not None or dependent)
            ),
            "reciprocity must be from -1 to 1, and needs a directed network.": (
                abs(self.reciprocity) > 1 or (bool(self.reciprocity) and not self.directed)
            ),
            "Pseudo-true values are for fixed agents: drop fitted_family or random_agents.": (
                self.random_agents and self._misspecified
            ),
        }
        for message, conflict in conflicts.items():
            if conflict:
                raise InputError(message)

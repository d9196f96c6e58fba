"""The paper's design, after Dzemski (2019), and the variations on it that studies need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from simstudy.arrays import Floats
from simstudy.averages.triads import off_diagonal
from simstudy.designs.draw import Draw
from simstudy.designs.fixed_parts import FixedParts, fixed_parts
from simstudy.designs.options import Options
from simstudy.designs.ranges import REGIMES, Bounds, logit_scale
from simstudy.designs.shocks import SHOCKS, gamma_flows
from simstudy.designs.targets import reach
from simstudy.designs.truth import (
    network_averages,
    parameters_of,
    population_averages,
    pseudo_true,
    true_fit,
)
from simstudy.errors import InputError
from simstudy.estimators.inference.bootstrap import draw_outcome
from simstudy.families import find_family
from simstudy.solver import Fit

_WIDEST_RANGE = 50.0


@dataclass(frozen=True)
class Homophily(Options):
    """Outcomes with the index x′β + α_i + γ_j. docs/designs.md has the details.

    By default x is X_i X_j, with types X that alternate between −1 and 1, and an agent's two
    effects are equal and rise evenly over a range. Only the outcomes change between draws.

    Attributes:
        family: the model that makes the outcomes.
        fitted_family: the model to fit, if another. The truth is then its pseudo-true value.
        n: the number of agents in each network.
        networks: how many networks share the coefficients. Each has its own agents and covariates.
        directed, self_links: as in `Network`.
        random_agents: draw the types and the effects afresh each time, independently and
            uniformly. The true averages are then the population's.

        regime: one of the paper's four ranges of the effects. For the logit it is stretched, so
            that the degrees match the probit's.
        lower, upper: in place of the regime's, the ends of the range.
        density, mean_degree: in place of a regime, the expected share of pairs that link, or
            number of links that an agent sends. The range then runs up to `upper`, or to 0.
        density_decay: the density is multiplied by n ** −density_decay.
        spread: the width of the range. A density or a degree is then reached by shifting it.
        effect_shape: how the effects fill the range: "uniform", "normal" or "exponential".
        effect_correlation: the rank correlation of an agent's sender and receiver effects.
        receiver_scale: the width of the receivers' range, as a multiple of the senders'.

        covariates: "types", "normal", "distance" or "dummy"; a mapping with that `kind` and any
            of `name`, `beta` and a dummy's `share`; or a list of these.
        beta: the coefficient of each covariate that has none of its own.
        covariate_correlation: of each covariate but the types with α_i + γ_j.

        shocks: "normal", "logistic", "heavy_tailed" or "skewed", with the family's variance.
        heteroskedasticity: the slope of the shocks' log SD in the standardised first covariate.
        variance_power: gamma flows, with variance mean ** power, in place of Poisson counts.
        reciprocity: the correlation between the shocks to a dyad's two links.
        transitivity: the coefficient on a pair's share of two-step paths, less its expectation.
            The paths are those of the network that the same shocks make without this term.

        receivers: makes the network bipartite, with `n` senders and this many receivers.
        villages: the number of groups, within one network, with no pairs between them.
        missing: the share of the pairs that is not observed.
        missing_by: which those are: "random", "traits" (effects and covariate) or "sender".
        layout_seed: the seed of the covariates, the gaps and the order of the effects.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bounds[0] > self.bounds[1]:
            raise InputError(
                "The effects' range is {:g} to {:g}: raise `upper`.".format(*self.bounds)
            )
        if self._changed("covariates", "missing"):
            _ = self._fixed_parts  # so that what cannot be built is refused before a study starts

    @property
    def label(self) -> str:
        own_range = self._changed("density", "mean_degree", "lower", "upper", "spread")
        return self._family.name if own_range else self.regime

    @cached_property
    def bounds(self) -> Bounds:
        """The lowest and the highest sender effect."""
        if self._targets_density:
            return self._bounds_for_density()
        lower, upper = REGIMES[self.regime](self.n)
        if self._family.shocks == "logistic":
            scale = logit_scale(self.beta, np.linspace(lower, upper, self.n))
            lower, upper = scale * lower, scale * upper
        if self.spread is not None:
            start = (lower + upper - self.spread) / 2 if self.lower is None else self.lower
            lower = start if self.upper is None else self.upper - self.spread
            upper = lower + self.spread
        return (
            lower if self.lower is None else self.lower,
            upper if self.upper is None else self.upper,
        )

    def __call__(self, rng: np.random.Generator) -> Draw:
        model = self._random_model(rng) if self.random_agents else self._fixed_model
        network = model.network.with_outcome(self._outcome(model, rng))
        return Draw(network, self.truth, self.fitted_family or self.family)

    @cached_property
    def truth(self) -> dict[str, float]:
        """The true parameters and averages; under misspecification, the pseudo-true parameters."""
        model, binary = self._fixed_model, self._family.binary
        if self._other_family or (binary and self._other_shocks):
            means = self._probabilities(model) if binary else model.mean()
            fitted = find_family(self.fitted_family or self.family)
            return pseudo_true(model.network.with_outcome(means), fitted)
        if self.random_agents:
            own_share = self.self_links / self.n
            averages = population_averages(self._family, self.beta, self.bounds, own_share)
            return parameters_of(model) | averages
        return parameters_of(model) | network_averages(model)

    @cached_property
    def _fixed_parts(self) -> FixedParts:
        return fixed_parts(self)

    @cached_property
    def _fixed_model(self) -> Fit:
        network, slopes, ranking = self._fixed_parts
        return true_fit(self._family, network, slopes, *ranking.effects(self.bounds))

    def _random_model(self, rng: np.random.Generator) -> Fit:
        fixed = self._fixed_parts.network
        types, effects = rng.choice([-1.0, 1.0], fixed.size), rng.uniform(*self.bounds, fixed.size)
        x = fixed.layout.of_sender(types) * fixed.layout.of_receiver(types)
        network = fixed.filled(fixed.outcome, {"x": x})
        return true_fit(self._family, network, self._fixed_parts.slopes, effects, effects)

    def _bounds_for_density(self) -> Bounds:
        """Stretch the range downwards, or shift it if its width is given."""
        network, slopes, ranking = self._fixed_parts
        systematic, top = np.tensordot(slopes, network.covariates, 1), self.upper or 0.0
        # A density has always been that of the pairs of two different agents.
        layout = network.layout
        counted = network.pairs & ~(self.self_links & layout.compare(np.equal))
        if self.density is None:
            what, wanted, among = (
                "mean degree",
                self.mean_degree or 0.0,
                np.count_nonzero(layout.by_sender(counted)),
            )
        else:
            what, among = "density", counted.sum()
            wanted = self.density * self.n**-self.density_decay

        def ends(lower: float) -> Bounds:
            return lower, top if self.spread is None else lower + self.spread

        def expected(lower: float) -> float:
            index = systematic + layout.outer_sum(*ranking.effects(ends(lower)))
            return float(self._link_chance(index)[counted].sum() / among)

        if self.spread is not None:
            return ends(reach(what, wanted, expected, (-2 * _WIDEST_RANGE, _WIDEST_RANGE)))
        remedy = f", raise `upper` from {top:g}, or give a `spread`"
        return ends(reach(what, wanted, expected, (top - _WIDEST_RANGE, top), remedy))

    @property
    def _other_shocks(self) -> bool:
        return bool(self.heteroskedasticity) or self.shocks not in (None, self._family.shocks)

    @cached_property
    def _shock_sd(self) -> Floats | float:
        network, sd = self._fixed_parts.network, self._family.shock_scale
        if not self.heteroskedasticity:
            return sd
        x, seen = network.covariates[0], network.covariates[0][network.pairs]
        return sd * np.exp(self.heteroskedasticity * (x - seen.mean()) / seen.std())

    @property
    def _shock_name(self) -> str:
        return str(self.shocks or self._family.shocks)

    def _link_chance(self, index: Floats) -> Floats:
        if self._other_shocks:
            return SHOCKS[self._shock_name].link_chance(index / self._shock_sd)
        return np.asarray(self._family.require("mean", "A design")(index))

    def _probabilities(self, model: Fit) -> Floats:
        return self._link_chance(model.index()[0])

    def _outcome(self, model: Fit, rng: np.random.Generator) -> Floats:
        if self._family.binary:
            return self._links(model, rng)
        if self.variance_power is not None:
            outcome = gamma_flows(model.mean(), self.variance_power, rng)
        elif self._other_shocks:
            shocks = SHOCKS[self._shock_name].draw(rng, model.network.layout.shape)
            outcome = model.mean() + self._shock_sd * shocks
        else:
            return draw_outcome(model, rng)
        return outcome if self.directed else model.network.layout.mirrored(outcome)

    def _links(self, model: Fit, rng: np.random.Generator) -> Floats:
        layout = model.network.layout
        shocks = rng.standard_normal(layout.shape)
        if self.reciprocity:
            echo = self.reciprocity * layout.transposed(shocks)
            echo = echo + np.sqrt(1 - self.reciprocity**2) * shocks
            shocks = np.where(layout.compare(np.greater), echo, shocks)
        ranks, probabilities = ndtr(shocks), self._probabilities(model)
        links = 1.0 * (ranks < probabilities)
        if self.transitivity:
            y = links if self.directed else layout.mirrored(links)
            excess = (layout.each(_paths, y) - layout.each(_paths, probabilities)) / (self.n - 2)
            links = 1.0 * (ranks < self._link_chance(model.index()[0] + self.transitivity * excess))
        return links if self.directed else layout.mirrored(links)


def _paths(links: Floats) -> Floats:
    return off_diagonal(links) @ off_diagonal(links)

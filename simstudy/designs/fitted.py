"""`simstudy.calibrate`: a design that draws networks like a fitted one."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from simstudy.arrays import Floats, Integers
from simstudy.designs.draw import Draw
from simstudy.designs.targets import check_number, reach
from simstudy.designs.truth import network_averages, parameters_of
from simstudy.errors import EstimationError, InputError, SimstudyWarning, check_integer
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.inference.bootstrap import draw_outcome
from simstudy.estimators.inference.finite_effects import with_finite_effects
from simstudy.estimators.inference.variance import OVERDISPERSED, error_variance, poisson_dispersion
from simstudy.network import MAX_AGENTS, MIN_AGENTS, Network
from simstudy.solver import Fit, Status, solve
from simstudy.solver.levels import connected_groups

if TYPE_CHECKING:
    from simstudy.model import Result

_FARTHEST_SHIFT = 50.0


def calibrate(result: "Result", n: int | None = None, density: float | None = None) -> "Fitted":
    """A design for `simstudy.run`: the same agents, covariates and gaps, with new outcomes.

    The outcomes are independent draws from the fitted model, and the design's truth is exactly
    the parameters that draw them. These are `result.coef()`, with the effects fitted again to
    suit them; for a family with extra parameters or several indices, they are the MLE.

    Args:
        result: from `simstudy.fit`.
        n: another number of agents, who are drawn afresh from the fitted ones for each network.
            In a bipartite network it counts both kinds, which keep their proportion.
        density: another expected share of links, reached by shifting every effect alike.
            It needs a binary family.
    """
    from simstudy.model import Result  # here, since a worker need not load pandas

    if not isinstance(result, Result):
        raise InputError(f"calibrate needs what simstudy.fit returns, not {type(result).__name__}.")
    sample, family = result.sample, result.sample.family
    family.require("mean" if family.least_squares and not family.draw else "draw", "calibrate")
    if family.equidispersed:
        _check_counts(sample.fit)
    variance = error_variance(sample.fit) if family.least_squares else 1.0
    model = with_finite_effects(_model(sample, result.estimate))
    return Fitted(Source(model, variance), n, density)


class Source:
    """The model to draw from. It is no dataclass, so that its insides stay out of the seeds."""

    def __init__(self, model: Fit, variance: float) -> None:
        self.model, self.variance = model, variance


@dataclass(frozen=True, eq=False)
class Fitted:
    """What `calibrate` returns. A grid can sweep `n` and `density`."""

    source: Source = field(repr=False)
    n: int | None = None
    density: float | None = None

    def __post_init__(self) -> None:
        if self.n is not None:
            check_integer("n", self.n, MIN_AGENTS, MAX_AGENTS)
            if min(self._shape) < MIN_AGENTS:
                raise InputError(
                    "n={} leaves {} senders and {} receivers. ".format(self.n, *self._shape)
                    + f"Raise it, so that there are {MIN_AGENTS} of each."
                )
        if self.density is not None:
            check_number("density", self.density, 0, 1)
            _ = self._model  # so that a density out of reach is refused now

    @property
    def label(self) -> str:
        return "calibrated"

    @property
    def truth(self) -> dict[str, float]:
        """The parameters that draw the outcomes. A draw's truth has its averages too."""
        return parameters_of(self.source.model)

    def __call__(self, rng: np.random.Generator) -> Draw:
        if self._shape == self._model.network.shape:
            model, truth = self._model, self._whole_truth
        else:
            model = _resized(self._model, self._shape, rng)
            truth = _truth(model)
        outcome = draw_outcome(model, rng, self.source.variance)
        return Draw(model.network.with_outcome(outcome), truth, model.family)

    @property
    def _shape(self) -> tuple[int, int]:
        network = self.source.model.network
        n = self.n or network.size
        senders = round(n * network.shape[0] / network.size)
        return senders, n - senders if network.bipartite else n

    @cached_property
    def _whole_truth(self) -> dict[str, float]:
        return _truth(self._model)

    @cached_property
    def _model(self) -> Fit:
        model = self.source.model
        if self.density is None:
            return model
        if not model.family.binary:
            raise InputError(f"A density needs a binary family, not {model.family.name}.")
        index = model.index()[0][model.network.pairs]

        def expected(shift: float) -> float:
            return float(model.mean_at(index + shift).mean())

        shift = reach("density", self.density, expected, (-_FARTHEST_SHIFT, _FARTHEST_SHIFT))
        return replace(model, sender_effects=model.sender_effects + shift)


def _model(sample: Sample, estimate: Estimate) -> Fit:
    """The estimates, with the effects that fit the network best given them."""
    network, own = sample.network, estimate.fit or sample.fit
    if sample.family.arity > 1 or np.array_equal(estimate.estimate, sample.fit.parameters):
        return own
    if estimate.status != "ok":
        warnings.warn(
            "The correction met a subsample with no finite estimate, so the networks are drawn "
            "from the uncorrected MLE. Its coefficients are the truth.",
            SimstudyWarning,
            stacklevel=3,
        )
        return own
    offset = np.tensordot(estimate.estimate, network.covariates, 1)
    offset += 0.0 if network.offset is None else network.offset
    effects = solve(_like(network, network.outcome, network.covariates[:0], offset), own.family).fit
    if effects.status != Status.CONVERGED:
        raise EstimationError(
            'No effects were found to suit these coefficients. Fit with method="mle" instead.'
        )
    return replace(effects, network=network, parameters=estimate.estimate)


def _like(network: Network, outcome: Floats, covariates: Floats, offset: Floats | None) -> Network:
    """The same kind of network, on other matrices."""

    def even(matrix: Floats) -> Floats:  # a sum can differ between two places in its last bit
        return matrix if network.directed else (matrix + matrix.T) / 2

    return Network(
        outcome,
        covariates,
        network.terms[: len(covariates)],
        directed=network.directed,
        self_links=network.self_links,
        missing="omit",
        bipartite=network.bipartite,
        offset=None if offset is None else even(offset),
    )


def _resized(model: Fit, shape: tuple[int, int], rng: np.random.Generator) -> Fit:
    """The model among agents drawn from its own. None is copied before all have been drawn."""
    network = model.network
    senders = receivers = _drawn(network.shape[0], shape[0], rng)
    if network.bipartite:
        receivers = _drawn(network.shape[1], shape[1], rng)
    rows, columns = np.meshgrid(senders, receivers, indexing="ij")
    if not network.bipartite:
        # Two copies of an agent have no pair of their own, and borrow one of that agent's.
        first, second = np.nonzero(np.triu(rows == columns, k=1))
        others = (senders[first] + rng.integers(1, network.size, len(first))) % network.size
        columns[first, second] = rows[second, first] = others
    offset = None if network.offset is None else network.offset[rows, columns]
    outcome, covariates = network.outcome[rows, columns], network.covariates[:, rows, columns]
    if not network.bipartite:
        # The sum of an agent's own two effects is known only if pairs connect its two roles.
        apart = np.not_equal(*connected_groups(network.pairs))[senders]
        outcome[(senders[:, None] == senders) & apart] = np.nan
    return replace(
        model,
        network=_like(network, outcome, covariates, offset),
        sender_effects=model.sender_effects[:, senders],
        receiver_effects=model.receiver_effects[:, receivers],
        sender_levels=model.sender_levels[:, senders],
        receiver_levels=model.receiver_levels[:, receivers],
    )


def _drawn(available: int, wanted: int, rng: np.random.Generator) -> Integers:
    return rng.permutation(np.resize(rng.permutation(available), wanted))


@np.errstate(invalid="ignore", over="ignore")  # in pairs that are not observed, or counted
def _truth(model: Fit) -> dict[str, float]:
    return network_averages(model) | parameters_of(model)


def _check_counts(fit: Fit) -> None:
    """The Poisson pseudo-likelihood assumes only a mean, but drawing from it assumes counts."""
    if (dispersion := poisson_dispersion(fit)) is None:
        raise InputError(
            "Networks like this one would be Poisson counts, but its outcome is not a count. Fit "
            "a family that models the noise: negative_binomial, or gamma if there are no zeros. "
            "Or see `simstudy run dgp=flows`."
        )
    if dispersion > OVERDISPERSED:
        warnings.warn(
            f"The outcome's variance is {dispersion:.3g} times the Poisson's, so the networks "
            "drawn are much less noisy than this one, and flatter every estimator. Use the "
            "negative_binomial family.",
            SimstudyWarning,
            stacklevel=3,
        )

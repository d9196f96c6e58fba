"""`simstudy.calibrate`: a design that draws networks like a fitted one."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from simstudy.arrays import Floats
from simstudy.designs.draw import Draw
from simstudy.designs.resizing import resized, sides
from simstudy.designs.shocks import tweedie_flows
from simstudy.designs.targets import check_number, reach
from simstudy.designs.truth import network_averages, parameters_of
from simstudy.errors import EstimationError, InputError, check_integer, warn
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.inference.bootstrap import draw_outcome
from simstudy.estimators.inference.finite_effects import with_finite_effects
from simstudy.estimators.inference.variance import (
    OVERDISPERSED,
    error_variance,
    leverage,
    poisson_dispersion,
)
from simstudy.network import MAX_AGENTS, MIN_AGENTS
from simstudy.solver import Fit, Status, solve

if TYPE_CHECKING:
    from simstudy.model import Result

_FARTHEST_SHIFT = 50.0
_ROUNDED_FLOWS = 50  # whole numbers with so many times the Poisson variance are not counts


def calibrate(result: "Result", n: int | None = None, density: float | None = None) -> "Fitted":
    """A design for `simstudy.run`: the same agents, covariates and gaps, with new outcomes.

    The outcomes are independent draws from the fitted model, and the design's truth is exactly
    the parameters that draw them. These are `result.coef()`, with the effects fitted again to
    suit them; for a family with extra parameters or several indices, they are the MLE.
    Poisson flows that are not counts get Tweedie noise, with a variance that suits the residuals.

    Args:
        result: from `simstudy.fit`.
        n: another number of agents in each network, who are drawn afresh from the fitted ones.
            In a bipartite network it counts both kinds, which keep their proportion.
        density: another expected share of links, reached by shifting every effect alike.
            It needs a binary family.

    Examples:
        >>> import simstudy
        >>> from simstudy.model import example_data
        >>> result = simstudy.fit("link ~ log_distance | sender + receiver", example_data())
        >>> results = simstudy.run(simstudy.calibrate(result, n=20), ["mle"], 5, n_jobs=1)
        >>> len(results.estimates)
        5
    """
    from simstudy.model import Result  # here, since a worker need not load pandas

    if not isinstance(result, Result):
        raise InputError(f"calibrate needs what simstudy.fit returns, not {type(result).__name__}.")
    sample, family = result.sample, result.sample.family
    family.require("mean" if family.least_squares and not family.draw else "draw", "calibrate")
    variance = error_variance(sample.fit) if family.least_squares else 1.0
    flows = _flow_variance(sample) if family.equidispersed else None
    model = with_finite_effects(_model(sample, result.estimate))
    return Fitted(Source(model, variance, flows), n, density)


class Source:
    """The model to draw from. It is no dataclass, so that its insides stay out of the seeds."""

    def __init__(self, model: Fit, variance: float, flows: tuple[float, float] | None) -> None:
        self.model, self.variance, self.flows = model, variance, flows

    def outcome(self, model: Fit, rng: np.random.Generator) -> Floats:
        """With this source's noise, from its model or from a changed one."""
        if self.flows is None:
            return draw_outcome(model, rng, self.variance)
        network = model.network
        flows = tweedie_flows(np.where(network.pairs, model.mean(), 0.0), *self.flows, rng)
        return flows if network.directed else network.layout.mirrored(flows)


@dataclass(frozen=True, eq=False)
class Fitted:
    """What `calibrate` returns. A grid can sweep `n` and `density`."""

    source: Source = field(repr=False)
    n: int | None = None
    density: float | None = None

    def __post_init__(self) -> None:
        if self.n is not None:
            check_integer("n", self.n, MIN_AGENTS, MAX_AGENTS)
            if min(shape := sides(self.source.model.network, self.n)) < MIN_AGENTS:
                raise InputError(
                    "n={} leaves {} senders and {} receivers. ".format(self.n, *shape)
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
        network = self._model.network
        if self.n is None or (network.layout.shapes == sides(network, self.n)).all():
            model, truth = self._model, self._whole_truth
        else:
            model = resized(self._model, self.n, rng)
            truth = _truth(model)
        outcome = self.source.outcome(model, rng)
        return Draw(model.network.with_outcome(outcome), truth, model.family)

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
        warn(
            "The correction met a subsample with no finite estimate, so the networks are drawn "
            "from the uncorrected MLE. Its coefficients are the truth."
        )
        return own
    offset: Floats = np.tensordot(estimate.estimate, network.covariates, 1)
    offset += 0.0 if network.offset is None else network.offset
    if not network.directed:  # a sum can differ between two places in its last bit
        offset = (offset + network.layout.transposed(offset)) / 2
    effects = solve(network.filled(network.outcome, (), offset=offset), own.family).fit
    if effects.status != Status.CONVERGED:
        raise EstimationError(
            "No effects were found to suit these coefficients. Fit with ",
            {"method": "mle"},
            " instead.",
        )
    return replace(effects, network=network, parameters=estimate.estimate)


@np.errstate(invalid="ignore", over="ignore")  # in pairs that are not observed, or counted
def _truth(model: Fit) -> dict[str, float]:
    return network_averages(model) | parameters_of(model)


def _flow_variance(sample: Sample) -> tuple[float, float] | None:
    """The power and the scale in variance = scale × mean ** power; None to draw counts.

    They are those of a log-linear fit to the squared Pearson residuals, corrected for leverage.
    """
    from scipy.optimize import minimize_scalar

    fit = sample.fit
    if (dispersion := poisson_dispersion(fit)) is not None and dispersion < _ROUNDED_FLOWS:
        if dispersion > OVERDISPERSED:
            warn(
                f"The outcome's variance is {dispersion:.3g} times the Poisson's, so the networks "
                "drawn are much less noisy than this one, and flatter every estimator. Use the "
                "negative_binomial family."
            )
        return None
    mean, kept = fit.mean()[fit.active], 1 - np.minimum(leverage(sample, fit).own[fit.active], 0.9)
    pearson = (fit.network.outcome[fit.active] - mean) ** 2 / (mean * kept)

    def deviance(power: float) -> float:
        logs = (power - 1) * np.log(mean)
        return float(np.log(np.exp(logs).sum()) - pearson @ logs / pearson.sum())

    power = float(minimize_scalar(deviance, bounds=(1.01, 1.99)).x)
    return power, float(pearson.sum() / np.sum(mean ** (power - 1)))

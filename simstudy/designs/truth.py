"""The true parameters of a design, and the averages that follow from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages import Clustering, Mean, Triangles, default_effects
from simstudy.errors import InputError
from simstudy.families import LOGIT, Family
from simstudy.network import Network
from simstudy.solver import Fit, Status, solve

EXTRAS = {"dispersion": 2.0, "shape": 2.0, "scale": 1.0, "cut_2": 1.0}

_MOST_AGENTS_FOR_AVERAGES = 1_000


def true_fit(
    family: Family, network: Network, slopes: Floats, senders: Floats, receivers: Floats
) -> Fit:
    """The model with the index x′β + α_i + γ_j."""
    coefficients, alpha = _indices(family, slopes, senders, senders.mean())
    _, gamma = _indices(family, slopes, receivers, receivers.mean())
    extras = [EXTRAS.get(name, 1.0) for name in family.extras]
    parameters = np.array([*coefficients.ravel(), *extras])
    levels = np.zeros(alpha.shape, dtype=int), np.zeros(gamma.shape, dtype=int)
    return Fit(network, family, Status.CONVERGED, parameters, alpha, gamma, *levels)


def parameters_of(model: Fit) -> dict[str, float]:
    return dict(zip(model.names, model.parameters.tolist(), strict=True))


def pseudo_true(means: Network, family: Family) -> dict[str, float]:
    """What maximises the family's expected objective, given each pair's true mean.

    That is its fit to the means, if its score is linear in the outcome.
    """
    expected = _of_chances(family) if family.binary and family is not LOGIT else family
    target = solve(means, expected).fit
    if target.status != Status.CONVERGED:
        raise InputError(
            "No pseudo-true value was found. Narrow the effects' range, or fit another family."
        )
    return parameters_of(target)


def _of_chances(family: Family) -> Family:
    """A binary family in expectation. Unlike the logit's, its formulas may hold only at 0 and 1."""

    def expected(function: Callable[..., Floats]) -> Callable[[Floats, Floats], Floats]:
        return lambda p, index: (
            p * function(np.ones_like(p), index) + (1 - p) * function(np.zeros_like(p), index)
        )

    return replace(
        family,
        objective=expected(family.objective),
        gradient=expected(family.gradient),
        hessian=expected(family.hessian),
        limits=None,
    )


def network_averages(model: Fit) -> dict[str, float]:
    """The averages among these very agents, over the pairs that are observed."""
    if model.family.mean is None:
        return {}
    averages = [*default_effects(model.network), Mean()]
    if model.network.complete and model.network.layout.largest <= _MOST_AGENTS_FOR_AVERAGES:
        averages += [Triangles("transitive"), Triangles("cyclic"), Clustering()]
    return {average.name: average.value(model) for average in averages}


def population_averages(
    family: Family, beta: float, bounds: tuple[float, float], own_share: float
) -> dict[str, float]:
    """The averages among agents of either type and uniform effects, by Gauss quadrature.

    `own_share` is the share of the pairs that are self-links.
    """
    nodes, weights = np.polynomial.legendre.leggauss(40)
    types, weights = np.repeat([-1.0, 1.0], len(nodes)), np.tile(weights / 4, 2)
    centre = sum(bounds) / 2
    slopes, effects = _indices(
        family, beta, np.tile(centre + nodes * np.ptp(bounds) / 2, 2), centre
    )
    extras = [EXTRAS.get(name, 1.0) for name in family.extras]

    def means(shift: float) -> Floats:
        x = np.outer(types, types) + shift
        indices = slopes[:, None, None] * x + effects[:, :, None] + effects[:, None, :]
        return np.asarray(family.require("mean", "A design")(*indices, *extras))

    def over_pairs(values: Floats) -> Floats:
        return (
            1 - own_share
        ) * weights @ values @ weights + own_share * weights @ values.diagonal()

    p, step = means(0.0), 1e-5
    paths = (p * weights) @ p
    triangles = weights @ (paths * p) @ weights  # p is symmetric, so both kinds are alike
    averages = {
        "effect:x": over_pairs(means(step) - means(-step)) / (2 * step),
        "mean": over_pairs(p),
        Triangles("transitive").name: triangles,
        Triangles("cyclic").name: triangles,
        "clustering": triangles / (weights @ paths @ weights),
    }
    return {name: float(value) for name, value in averages.items()}


def _indices(
    family: Family, beta: float | Floats, effects: Floats, centre: float
) -> tuple[Floats, Floats]:
    """Each index's slope and effects. A zero-inflation index is −½ times the centred main one."""
    if len(family.indices) == 1:
        return np.array([beta]), effects[None]
    return np.array([-beta / 2, beta]), np.array([(centre - effects) / 2, effects])

"""The true parameters of the homophily design, and the averages that follow from them."""

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages import Clustering, Mean, Triangles, default_effects
from simstudy.families import Family
from simstudy.network import Network
from simstudy.solver import Fit, Status

EXTRAS = {"dispersion": 2.0, "shape": 2.0, "scale": 1.0, "cut_2": 1.0}

_MOST_AGENTS_FOR_AVERAGES = 1_000


def true_fit(
    family: Family, beta: float, types: Floats, effects: Floats, directed: bool, self_links: bool
) -> Fit:
    """The model with the index β X_i X_j + α_i + α_j, on a network with no outcomes yet."""
    size = len(types)
    covariates = {"x": np.outer(types, types)}
    network = Network(np.zeros((size, size)), covariates, directed=directed, self_links=self_links)
    slopes, both = _indices(family, beta, effects, effects.mean())
    parameters = np.array([*slopes, *(EXTRAS.get(name, 1.0) for name in family.extras)])
    levels = np.zeros(both.shape, dtype=int)
    return Fit(network, family, Status.CONVERGED, parameters, both, both, levels, levels)


def network_averages(model: Fit) -> dict[str, float]:
    """The averages among these very agents."""
    if model.family.mean is None:
        return {}
    averages = [*default_effects(model.network), Mean()]
    if model.network.size <= _MOST_AGENTS_FOR_AVERAGES:
        averages += [Triangles("transitive"), Triangles("cyclic"), Clustering()]
    return {average.name: average.value(model) for average in averages}


def population_averages(
    family: Family, beta: float, bounds: tuple[float, float]
) -> dict[str, float]:
    """The averages among agents of either type and uniform effects, by Gauss quadrature."""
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

    p, step = means(0.0), 1e-5
    paths = (p * weights) @ p
    triangles = weights @ (paths * p) @ weights  # p is symmetric, so both kinds are alike
    averages = {
        "effect:x": weights @ (means(step) - means(-step)) @ weights / (2 * step),
        "mean": weights @ p @ weights,
        Triangles("transitive").name: triangles,
        Triangles("cyclic").name: triangles,
        "clustering": triangles / (weights @ paths @ weights),
    }
    return {name: float(value) for name, value in averages.items()}


def _indices(family: Family, beta: float, effects: Floats, centre: float) -> tuple[Floats, Floats]:
    """Each index's slope and effects. A zero-inflation index is −½ times the centred main one."""
    if len(family.indices) == 1:
        return np.array([beta]), effects[None]
    return np.array([-beta / 2, beta]), np.array([(centre - effects) / 2, effects])

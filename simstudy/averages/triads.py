"""Expected triangles and clustering, by matrix products."""

from dataclasses import dataclass
from functools import partial
from math import perm

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, Linearization, by_agent, chain_rule
from simstudy.errors import check_choice
from simstudy.network import Changes
from simstudy.solver import Fit, Fits

KINDS = ("transitive", "cyclic")


def off_diagonal(matrix: Floats) -> Floats:
    """A copy of a matrix, or of a stack of them, with zeros on the diagonal."""
    result = np.array(matrix, dtype=float)
    np.einsum("...ii->...i", result)[:] = 0.0
    return result


def triangle_share(kind: str, links: Floats) -> Floats:
    """The mean over triads of y_ij y_ik y_kj (transitive) or y_ij y_jk y_ki (cyclic)."""
    links = off_diagonal(links)
    closing = links if kind == "transitive" else links.mT
    return np.einsum("...ij,...ij->...", links @ links, closing) / _triads(links)


def triangle_gradient(kind: str, links: Floats) -> Floats:
    """(..., N, N): the derivative of `triangle_share` in each link."""
    y = off_diagonal(links)
    gradient = y @ (y + y.mT) + y.mT @ y if kind == "transitive" else 3 * (y.mT @ y.mT)
    return off_diagonal(gradient) / _triads(y)


def _triads(links: Floats) -> int:
    return perm(links.shape[-1], 3)


def _two_paths(links: Floats) -> tuple[float, Floats, Floats]:
    """The mean over triads of y_ik y_kj, its gradient, and each agent's part of it."""
    y = off_diagonal(links)
    as_first, as_second = y.sum(axis=1) - y.T, y.sum(axis=0)[:, None] - y.T
    starting, ending = y * as_first / _triads(y), y * as_second / _triads(y)
    gradient = off_diagonal(as_first + as_second) / _triads(y)
    return starting.sum(), gradient, by_agent(starting) + ending.sum(axis=0)


def _expected(changes: Changes | None, at: Arguments) -> Floats:
    return off_diagonal(at.mean(changes))


@dataclass(frozen=True, eq=False)
class Triangles:
    """The expected share of ordered triads that form a transitive or a cyclic triangle."""

    kind: str = "transitive"
    changes: Changes | None = None

    def __post_init__(self) -> None:
        check_choice("kind of triangle", self.kind, KINDS)

    @property
    def name(self) -> str:
        return f"expected_{self.kind}_triangles"

    def value(self, fit: Fit) -> float:
        return float(triangle_share(self.kind, _expected(self.changes, Arguments.of(fit))))

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        return triangle_share(self.kind, _expected(self.changes, at))

    def linearize(self, fit: Fit) -> Linearization:
        links = _expected(self.changes, Arguments.of(fit))
        gradient = triangle_gradient(self.kind, links)
        agents = by_agent(links * gradient) / 2  # an agent is on two links of each triangle
        by_pair, direct = chain_rule(fit, partial(_expected, self.changes), gradient)
        return Linearization(by_pair, direct, 0.0, agents - agents.mean())


@dataclass(frozen=True, eq=False)
class Clustering:
    """Expected transitive triangles over expected two-step paths."""

    changes: Changes | None = None
    name: str = "clustering"

    def value(self, fit: Fit) -> float:
        return self._ratio(_expected(self.changes, Arguments.of(fit)))

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        return np.array([self._ratio(links) for links in _expected(self.changes, at)])

    @staticmethod
    def _ratio(links: Floats) -> float:
        return float(triangle_share("transitive", links) / _two_paths(links)[0])

    def linearize(self, fit: Fit) -> Linearization:
        links, ratio = _expected(self.changes, Arguments.of(fit)), self.value(fit)
        closed = triangle_gradient("transitive", links)
        paths, path_gradient, path_agents = _two_paths(links)
        gradient = (closed - ratio * path_gradient) / paths
        agents = (by_agent(links * closed) / 2 - ratio * path_agents) / paths
        return Linearization(
            *chain_rule(fit, partial(_expected, self.changes), gradient), 0.0, agents
        )

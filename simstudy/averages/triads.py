"""Expected triangles and clustering, by matrix products."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, Linearization, by_agent, chain_rule
from simstudy.errors import check_choice
from simstudy.network import Changes
from simstudy.solver import Fit

KINDS = ("transitive", "cyclic")


def off_diagonal(matrix: Floats) -> Floats:
    return np.where(np.eye(matrix.shape[-1], dtype=bool), 0.0, matrix)


def triangle_share(kind: str, links: Floats) -> float:
    """The mean over triads of y_ij y_ik y_kj (transitive) or y_ij y_jk y_ki (cyclic)."""
    links = off_diagonal(links)
    closing = links if kind == "transitive" else links.T
    return float(np.vdot(links @ links, closing)) / _triads(links)


def triangle_gradient(kind: str, links: Floats) -> Floats:
    """(N, N): the derivative of `triangle_share` in each link."""
    y = off_diagonal(links)
    gradient = y @ y + y @ y.T + y.T @ y if kind == "transitive" else 3 * (y @ y).T
    return off_diagonal(gradient) / _triads(y)


def _triads(links: Floats) -> int:
    size = len(links)
    return size * (size - 1) * (size - 2)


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
        return triangle_share(self.kind, _expected(self.changes, Arguments.of(fit)))

    def linearize(self, fit: Fit) -> Linearization:
        links = _expected(self.changes, Arguments.of(fit))
        gradient = triangle_gradient(self.kind, links)
        agents = by_agent(links * gradient) / 2  # an agent is on two links of each triangle
        pulls, direct = chain_rule(fit, partial(_expected, self.changes), gradient)
        return Linearization(pulls, direct, 0.0, agents - agents.mean())


@dataclass(frozen=True, eq=False)
class Clustering:
    """Expected transitive triangles over expected two-step paths."""

    changes: Changes | None = None
    name: str = "clustering"

    def value(self, fit: Fit) -> float:
        links = _expected(self.changes, Arguments.of(fit))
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

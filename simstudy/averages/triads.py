"""Expected triangles and clustering, by matrix products."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, Linearization, by_agent, centred, chain_rule
from simstudy.errors import check_choice
from simstudy.network import Changes, Layout
from simstudy.solver import Fit, Fits

KINDS = ("transitive", "cyclic")


def off_diagonal(matrix: Floats) -> Floats:
    """A copy of a matrix, or of a stack of them, with zeros on the diagonal."""
    result = np.array(matrix, dtype=float)
    np.einsum("...ii->...i", result)[:] = 0.0
    return result


def triangle_share(kind: str, links: Floats, layout: Layout) -> Floats:
    """The mean over triads of y_ij y_ik y_kj (transitive) or y_ij y_jk y_ki (cyclic)."""

    def count(stack: Floats) -> Floats:
        y = off_diagonal(stack)
        return np.einsum("...ij,...ij->...", y @ y, y if kind == "transitive" else y.mT)

    return layout.total(count, links) / layout.arrangements(3)


def triangle_gradient(kind: str, links: Floats, layout: Layout) -> Floats:
    """(..., N, N): the derivative of `triangle_share` in each link."""

    def gradient(stack: Floats) -> Floats:
        y = off_diagonal(stack)
        return off_diagonal(
            y @ (y + y.mT) + y.mT @ y if kind == "transitive" else 3 * (y.mT @ y.mT)
        )

    return layout.each(gradient, links) / layout.arrangements(3)


def _two_paths(y: Floats, layout: Layout) -> tuple[float, Floats, Floats]:
    """The mean over triads of y_ik y_kj, its gradient, and each agent's part of it."""
    back, triads = layout.transposed(y), layout.arrangements(3)
    as_first = layout.of_receiver(layout.by_sender(y)) - back
    as_second = layout.of_sender(layout.by_receiver(y)) - back
    starting, ending = y * as_first / triads, y * as_second / triads
    gradient = layout.each(off_diagonal, as_first + as_second) / triads
    return starting.sum(), gradient, by_agent(starting, layout) + layout.by_receiver(ending)


def _expected(changes: Changes | None, at: Arguments) -> Floats:
    return at.fit.network.layout.each(off_diagonal, at.mean(changes))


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
        links = _expected(self.changes, Arguments.of(fit))
        return float(triangle_share(self.kind, links, fit.network.layout))

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        return triangle_share(self.kind, _expected(self.changes, at), fits.full.network.layout)

    def linearize(self, fit: Fit) -> Linearization:
        links, layout = _expected(self.changes, Arguments.of(fit)), fit.network.layout
        gradient = triangle_gradient(self.kind, links, layout)
        agents = by_agent(links * gradient, layout) / 2  # an agent is on two links of a triangle
        by_pair, direct = chain_rule(fit, partial(_expected, self.changes), gradient)
        return Linearization(by_pair, direct, 0.0, centred(agents, layout, 3))


@dataclass(frozen=True, eq=False)
class Clustering:
    """Expected transitive triangles over expected two-step paths."""

    changes: Changes | None = None
    name: str = "clustering"

    def value(self, fit: Fit) -> float:
        return self._ratio(_expected(self.changes, Arguments.of(fit)), fit.network.layout)

    def in_subsamples(self, fits: Fits, part: slice, at: Arguments) -> Floats:
        return np.array(
            [self._ratio(links, fits.full.network.layout) for links in _expected(self.changes, at)]
        )

    @staticmethod
    def _ratio(links: Floats, layout: Layout) -> float:
        return float(triangle_share("transitive", links, layout) / _two_paths(links, layout)[0])

    def linearize(self, fit: Fit) -> Linearization:
        links, ratio = _expected(self.changes, Arguments.of(fit)), self.value(fit)
        layout = fit.network.layout
        closed = triangle_gradient("transitive", links, layout)
        paths, path_gradient, path_agents = _two_paths(links, layout)
        gradient = (closed - ratio * path_gradient) / paths
        agents = (by_agent(links * closed, layout) / 2 - ratio * path_agents) / paths
        return Linearization(
            *chain_rule(fit, partial(_expected, self.changes), gradient), 0.0, agents
        )

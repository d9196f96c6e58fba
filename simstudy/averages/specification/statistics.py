"""The statistics of the specification tests. Each has mean zero if dyads are independent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from simstudy.arrays import Floats, Mask
from simstudy.averages.triads import off_diagonal, triangle_gradient, triangle_share
from simstudy.errors import InputError
from simstudy.network import Layout, Network, network_sets
from simstudy.solver import Fit


class Statistic(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def links(self) -> float:
        """The number of links in one term, all of which a subsample must hold: the paper's r."""

    @property
    def is_papers(self) -> bool:
        """Whether it has the paper's form: a residual times a sum of products of r − 1 outcomes."""

    @property
    def whole_dyads(self) -> bool:
        """Whether its subsamples leave out both directions of a dyad: see `leave_out_sets`."""

    @property
    def leverage_power(self) -> float:
        """Its variance divides each residual by this power of 1 − leverage, set by simulation."""

    def __hash__(self) -> int: ...

    def value(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        """The sum of the terms that a sample holds, over the number of all terms.

        Both arguments are zero at the pairs that it lacks, and may be stacks of matrices.
        """

    def regressor(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        """(..., N, N): minus its derivative in each mean."""

    def gradient(self, mean: Floats, residual: Floats, layout: Layout) -> Floats | None:
        """(N, N): its derivative in each outcome, at mean + residual; None to use `regressor`."""


def fitted(index: Floats, mean: Floats, links: Floats, observed: Mask) -> Floats:
    """The means as `Statistic.value` takes them. A perfectly predicted pair has no residual."""
    return np.where(observed, np.where(np.isfinite(index).any(axis=0), mean, links), 0.0)


def residuals(fit: Fit) -> Floats:
    links = fit.network.links
    return links - fitted(fit.index(), fit.mean(), links, fit.network.observed)


@dataclass(frozen=True)
class Covariance:
    """The mean over pairs of (y_ij − E y_ij) S_ij, where S depends on the other pairs' outcomes."""

    name: str
    function: Callable[[Floats], Floats]  # S, from the outcomes or a stack of them
    links: float
    is_papers: bool = True
    whole_dyads: bool = False
    leverage_power: float = 1.0

    def value(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        return np.einsum("...ij,...ij->...", links - mean, self.regressor(links, mean, layout))

    def regressor(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        each = layout.each(lambda y: off_diagonal(self.function(off_diagonal(y))), links)
        return each / layout.arrangements(2)

    def gradient(self, mean: Floats, residual: Floats, layout: Layout) -> Floats | None:
        return None


@dataclass(frozen=True)
class Transitivity(Covariance):
    """The covariance of the residuals with the share of two-step paths."""

    def gradient(self, mean: Floats, residual: Floats, layout: Layout) -> Floats:
        def gradient(outcomes: Floats, residuals: Floats) -> Floats:
            y, u = off_diagonal(outcomes), off_diagonal(residuals)
            return off_diagonal(y @ y + u @ y.mT + y.mT @ u) / _third_agents(y)

        return layout.each(gradient, mean + residual, residual) / layout.arrangements(2)


def _third_agents(y: Floats) -> int:
    return max(y.shape[-1] - 2, 1)


@dataclass(frozen=True)
class ExcessTriangles:
    """The observed share of triangles less the expected share (Dzemski, 2019)."""

    kind: str
    links: float = 3
    is_papers: bool = False
    whole_dyads: bool = True  # else reciprocity would be taken for a want of triangles
    leverage_power: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.kind}_triangles"

    def value(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        return triangle_share(self.kind, links, layout) - triangle_share(self.kind, mean, layout)

    def regressor(self, links: Floats, mean: Floats, layout: Layout) -> Floats:
        return triangle_gradient(self.kind, mean, layout)

    def gradient(self, mean: Floats, residual: Floats, layout: Layout) -> Floats:
        return triangle_gradient(self.kind, mean + residual, layout)


TESTS: dict[str, Statistic] = {
    statistic.name: statistic
    for statistic in (
        Covariance("reciprocity", lambda y: y.mT, links=2),
        Transitivity(
            "transitivity", lambda y: y @ y / _third_agents(y), links=3, leverage_power=0.5
        ),
        ExcessTriangles("transitive"),
        ExcessTriangles("cyclic"),
    )
}


def own_statistic(function: Callable[[Floats], Any], network: Network) -> Covariance:
    """The test of a user's S. Its r is read from how much of S the leave-out sets take away."""

    def checked(y: Floats) -> Floats:
        if y.ndim > 2:
            return np.array([checked(one) for one in y])
        result = np.array(function(y.copy()), dtype=float)
        if result.shape != y.shape or not np.isfinite(off_diagonal(result)).all():
            raise InputError(
                f"A test's function must return a finite {len(y)} × {len(y)} matrix S, given the "
                "matrix of outcomes."
            )
        return off_diagonal(result)

    def every_s(links: Floats) -> Floats:
        return network.layout.each(lambda stack: checked(off_diagonal(stack)), links)

    y, sets = network.links, network_sets(network)
    fullest = max(network.layout.matrices(y), key=np.count_nonzero)
    _refuse_own_outcome(checked, off_diagonal(fullest), network.directed)
    whole, lost = np.abs(every_s(y)).sum(), 0.0
    if whole == 0:
        raise InputError("The test's S is zero for every pair, so there is nothing to test.")
    for k in range(len(sets)):
        kept = network.without(*sets.dropped(k))
        lost += 1 - np.abs(every_s(kept.links))[kept.observed].sum() / whole
    degree = round(lost) - 1
    is_product = degree > 0 and np.allclose(every_s(y / 2) * 2**degree, every_s(y), atol=0)
    name = getattr(function, "__name__", "<>")
    name = "own_test" if name.startswith("<") else name
    return Covariance(name, checked, degree + 1 if is_product else max(lost, 1.0), is_product)


def _refuse_own_outcome(function: Callable[[Floats], Floats], y: Floats, directed: bool) -> None:
    """S_ij that moves with y_ij would correlate with the residual under the null as well."""
    full = function(y)
    present = np.argwhere(y != 0)
    for i, j in present[:: max(1, len(present) // 10)]:
        changed = y.copy()
        changed[i, j] = 0.0
        changed[j, i] *= directed
        if abs(function(changed)[i, j] - full[i, j]) > 1e-9 * np.abs(full).max():
            raise InputError(
                "The test's S[i, j] changes with y[i, j] itself, so the test would reject a true "
                "model. Build S[i, j] from the other pairs' outcomes only."
            )

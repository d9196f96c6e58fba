"""What can be read off a sample about how well its estimators will do, whichever is in use."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtr

from simstudy.arrays import Floats, Integers
from simstudy.estimators import ESTIMATORS, Sample
from simstudy.estimators.bias_reduced import bias_reduced_fit
from simstudy.estimators.inference.variance import (
    OVERDISPERSED,
    coefficient_estimate,
    identified_inverse,
    information,
    poisson_dispersion,
)
from simstudy.solver import Fit, Status


class Facts:
    """Each is computed when a rule first asks for it."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.network, self.family = sample, sample.network, sample.family

    @cached_property
    def separated(self) -> bool:
        return self.sample.fit.status == Status.SEPARATED

    @cached_property
    def fit(self) -> Fit:
        """The MLE, or the bias-reduced fit where there is none."""
        penalised = self.separated and self.family.binary
        return bias_reduced_fit(self.sample) if penalised else self.sample.fit

    @cached_property
    def unbiased_estimate(self) -> Floats | None:
        """The coefficients less their first-order bias, where that has a formula."""
        if self.family.binary and not self.separated:
            return ESTIMATORS["analytical"](self.sample).estimate
        return None if self.family.biased else self.fit.parameters

    @cached_property
    def bias(self) -> float:
        """The MLE's largest first-order bias, in standard errors; 0 if that has no formula."""
        return _largest(np.abs(self._shift), self._errors("dyadic"))

    @cached_property
    def remaining_bias(self) -> float:
        """What a first-order correction leaves is of the order of the bias times its share of β.

        The first standard error of bias is not counted: a correction that small also shrinks the
        estimate's spread, which leaves the MLE's standard error with room to spare.
        """
        weights, beta = information(self.sample, self.fit).concentrated, self.fit.parameters
        share = _largest(self._shift @ weights @ self._shift, beta @ weights @ beta) ** 0.5
        return (self.bias - 1) * share

    @cached_property
    def leverage(self) -> float:
        """The largest share by which a correction for leverage widens a coefficient's interval."""
        slopes = slice(self.fit.coefficients.size)
        return _largest(self._errors("dyadic_hc3")[slopes], self._errors("dyadic")[slopes]) - 1

    @cached_property
    def pairs_per_effect(self) -> float:
        """The pairs behind an effect, on average, among those that are not predicted perfectly."""
        return float(self._pairs_of_effects.mean())

    @cached_property
    def smallness(self) -> float:
        """Σ 1/nᵢ over effects with nᵢ pairs, over √Σnᵢ: the order of a second-order bias in SEs."""
        counts, copies = self._pairs_of_effects, 1 if self.network.directed else 2
        return float(np.sum(1 / counts) / np.sqrt(counts.sum() / 2 * copies))

    @cached_property
    def second_order_bias(self) -> float:
        """About the most that `bias_reduced` leaves, in standard errors. It can be far less."""
        return self.bias / self.pairs_per_effect

    @cached_property
    def networks_worth(self) -> float:
        """How many complete networks have as many effects, with as many pairs behind each."""
        return len(self._pairs_of_effects) / 2 / (self.pairs_per_effect + 1)

    @cached_property
    def agents_per_network(self) -> float:
        return self.network.size / len(self.network.layout)

    @cached_property
    def degree(self) -> float:
        """The links of an agent, or its pairs without one if those are fewer."""
        network = self.network
        rarer = min(network.density, 1 - network.density)
        return float(rarer * network.pairs.sum() / max(network.shape))

    @cached_property
    def evenness(self) -> float:
        """The effective number of agents, as a share of all: 1 if their totals are equal."""
        layout, links = self.network.layout, self.network.links
        totals = layout.by_sender(links) + layout.by_receiver(links)
        return float(totals.mean() ** 2 / np.mean(totals**2))

    @cached_property
    def poisson_misfit(self) -> str:
        """Why the outcome cannot have the Poisson variance that the family assumes, if so."""
        dispersion = poisson_dispersion(self.fit) if self.family.equidispersed else 1.0
        if dispersion is None:
            return "the outcome is not a count"
        times = f"the outcome's variance is about {dispersion:,.1f} times its mean"
        return times * (dispersion > OVERDISPERSED)

    @cached_property
    def persistence(self) -> float:
        """A z statistic for the correlation between a recurring pair's residuals."""
        network, fit = self.network, self.fit
        if network.layout.single or network.recurring_pairs is None:
            return 0.0
        spread = np.sqrt(np.abs(fit.curvature(expected=True)[0, 0]))
        residuals = fit.score()[0] / np.where(spread > 0, spread, 1.0)
        if not network.bipartite:  # one residual for both directions
            upper = network.layout.compare(np.less_equal)
            residuals = (residuals + network.layout.transposed(residuals)) * upper
        products = _sums(network.recurring_pairs, residuals) ** 2
        products -= _sums(network.recurring_pairs, residuals**2)
        return _largest(products.sum(), np.sqrt(products @ products))

    @cached_property
    def clusters(self) -> float:
        """The fewest clusters behind a coefficient, in equal ones' worth; infinite for dyads.

        After Carter, Schnepel and Steigerwald (2017), with each cluster's share of the information.
        """
        if not self.network.clusters:
            return np.inf
        hessian, fewest = information(self.sample, self.fit), np.inf
        partialled = np.array([hessian.residual(q) for q in range(len(self.fit.parameters))])
        for row in identified_inverse(hessian, self.fit):
            influence = np.tensordot(row, partialled, 1)
            shares = np.einsum("a...,ab...,b...->...", influence, hessian.curvature, influence)
            for sums in (_sums(clusters, shares) for clusters in self.network.clusters):
                fewest = min(fewest, sums.sum() ** 2 / (sums @ sums)) if sums.any() else fewest
        return float(fewest)

    @property
    def coverage_with_clusters(self) -> float:
        """Of a normal 95% interval with no small-sample factor, given so many equal clusters."""
        count = max(self.clusters, 2)
        return float(2 * stdtr(count - 1, 1.96 * np.sqrt(1 - 1 / count)) - 1)

    @cached_property
    def hidden_groups(self) -> int:
        """The groups that the links form, if they are many more than the pairs form; else 0."""
        if self.network.bipartite or self.network.density == 1:
            return 0
        linked, possible = (self._groups(m) for m in (self.network.links != 0, self.network.pairs))
        return linked if linked >= 1.5 * possible > 0 else 0

    def _groups(self, marked: Any) -> int:
        """Those so large that chance does not cut them off, even in a sparse network."""
        layout, size = self.network.layout, self.network.size
        ends = layout.ends(*np.nonzero(marked))
        graph = sparse.coo_array((np.ones(len(ends[0]), bool), ends), shape=(size, size))
        return int(np.sum(np.bincount(connected_components(graph, directed=False)[1]) >= 6))

    def _errors(self, vcov: str) -> Floats:
        at = None if self.fit is self.sample.fit else self.fit
        return coefficient_estimate(self.sample, self.fit.parameters, vcov, at=at).std_error

    @cached_property
    def _shift(self) -> Floats:
        beta = self.fit.parameters
        return beta * 0 if self.unbiased_estimate is None else beta - self.unbiased_estimate

    @cached_property
    def _pairs_of_effects(self) -> Integers:
        counts = np.concatenate([sums(self.fit.active) for sums, _ in self.network.layout.margins])
        return counts[counts > 0] if counts.any() else np.ones(1, int)


def _sums(clusters: Integers, values: Floats) -> Floats:
    return np.asarray(np.bincount(clusters.ravel(), values.ravel()), dtype=float)


def _largest(above: Any, below: Any) -> float:
    """Of the ratios that are defined."""
    with np.errstate(all="ignore"):
        ratios = np.atleast_1d(np.divide(above, below))
    return float(ratios[np.isfinite(ratios)].max(initial=0.0))

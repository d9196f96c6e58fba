"""A test statistic's value, plain and jackknifed."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import cycle
from typing import Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, chain_rule
from simstudy.averages.specification.statistics import Statistic, Transitivity, fitted, residuals
from simstudy.averages.specification.transitivity import (
    transitivity_sums,
    transitivity_sums_in_draws,
)
from simstudy.errors import InputError
from simstudy.estimators import Sample
from simstudy.estimators.correction import corrected
from simstudy.estimators.inference.variance import clustered_covariance
from simstudy.network import Subsamples, uses_diagonals
from simstudy.network.subsamples import WHOLE, joined
from simstudy.solver import Fit, Fits, Hessian, in_parts

METHODS = ("mle", "jackknife", "weighted_jackknife")  # each needs all the work of those before it
_PAIRS_AT_ONCE = 2_000_000


@np.errstate(invalid="ignore", over="ignore")  # the caller refuses a value that is not finite
def values_by_method(
    sample: Sample, statistic: Statistic, last_method: int, leave_out: int, relabelings: int
) -> Floats:
    """T by each of `METHODS` up to number `last_method`, and beyond it where that comes free."""
    links = sample.network.links
    full = statistic.value(links, links - residuals(sample.fit), sample.network.layout)[None]
    if last_method == 0:
        return full
    each = []
    for fits in sample.leave_out_fits(
        leave_out, relabelings, statistic.whole_dyads, means_only=True
    ):
        terms = LeaveOutTerms.of(sample, statistic, fits)
        sums, squares = terms.refitted(weighted=last_method == 2)
        values = sums if terms.as_published else full + terms.changes()
        each.append(_jackknives(full, values, squares, fits.subsamples))
    return np.append(full, np.mean(each, axis=0))


def values_in_batch(
    sample: Sample, statistic: Statistic, labelings: Sequence[Fits], relabelings: int
) -> Callable[[Floats], list[Floats | None]] | None:
    """`values_by_method` for a stack of outcomes drawn from the sample's fit, if a kernel has it.

    In a small network, a `Sample` for each draw would take half as long again as the kernels.
    Whether there are `labelings` does not decide, so the plain T is the same with any method.
    """
    layout, state = sample.network.layout, sample.kernel_state
    small = relabelings * layout.largest * layout.cells <= _PAIRS_AT_ONCE
    papers = isinstance(statistic, Transitivity) and _as_published(sample, statistic)
    if state is None or not (small and papers):
        return None
    sets = [fits.subsamples for fits in labelings]
    subsamples = joined(WHOLE, *sets)
    shares = np.concatenate([[1.0], *(_share_kept(own, statistic.links) for own in sets)])

    @np.errstate(invalid="ignore", over="ignore")
    def values(sums: Floats, squares: Floats) -> Floats:
        sums = sums / layout.arrangements(3) / shares
        if not sets:
            return sums
        by_labeling = (array[1:].reshape(len(sets), -1) for array in (sums, squares))
        each = list(map(partial(_jackknives, sums[:1]), *by_labeling, sets))
        return np.append(sums[0], np.mean(each, axis=0))

    def in_batch(outcomes: Floats) -> list[Floats | None]:
        found = list(transitivity_sums_in_draws(state, outcomes, subsamples))
        return [None if sums is None else values(*sums) for sums in found]

    return in_batch


def _as_published(sample: Sample, statistic: Statistic) -> bool:
    papers_sets = sample.network.layout.single and uses_diagonals(sample.network)
    return statistic.is_papers and sample.family.binary and papers_sets


def _jackknives(
    full: Floats, values: Floats, squares: Floats | None, subsamples: Subsamples
) -> list[Floats]:
    """The jackknife of T, and the weighted one if each subsample's Σh² is given."""
    jackknife = partial(corrected, full, values[:, None], subsamples)
    if squares is None:
        return [jackknife()]
    # The inverse of Σh²; read literally, the paper's footnote has Σh² itself.
    return [jackknife(), jackknife((squares.min() + 1e-300) / (squares + 1e-300)[:, None, None])]


class LeaveOutTerms:
    """A statistic's terms in each subsample of one labeling, rescaled by the share that it keeps.

    Terms do not all survive equally often, and the jackknife multiplies that error by N. That is
    harmless for the paper's own statistics on binary links, which are `as_published`, but not
    where the mean is large beside the noise, or for any S. There, only `changes` are used.
    """

    def __init__(self, sample: Sample, statistic: Statistic, fits: Fits) -> None:
        self._statistic, self._fits, self._network = statistic, fits, sample.network
        self._n_jobs, self._report = sample.n_jobs, sample.reporter("Testing in subsamples")
        self._share = _share_kept(fits.subsamples, statistic.links)
        self._layout = sample.network.layout
        self.as_published = _as_published(sample, statistic)
        compiled = sample.family.binary and fits.kernel_state is not None
        self._by_kernel = compiled and isinstance(statistic, Transitivity)
        self._refitted: tuple[Floats, Floats | None] | None = None

    @classmethod
    def of(cls, sample: Sample, statistic: Statistic, fits: Fits) -> "LeaveOutTerms":
        return sample.shared((statistic, fits), lambda: cls(sample, statistic, fits))

    def refitted(self, weighted: bool = False) -> tuple[Floats, Floats | None]:
        """Each subsample's T at its own estimates, and its Σh² if that is wanted or comes free."""
        if self._refitted is None or (weighted and self._refitted[1] is None):
            sums, squares = self._each(partial(self._at_own_estimates, weighted), 2)
            self._refitted = sums / self._share, squares if weighted or self._by_kernel else None
        return self._refitted

    def changes(self) -> Floats:
        """How far refitting moves each subsample's terms."""
        return self.refitted()[0] - self._at_full_estimates

    @cached_property
    def _at_full_estimates(self) -> Floats:
        fits, links, residual = self._fits, self._network.links, residuals(self._fits.full)

        def sums(part: slice) -> Floats:
            if self._by_kernel:
                return transitivity_sums(self._network, fits, part, residual)[0] / self._triads
            observed = fits.observed(part)
            return self._statistic.value(
                links * observed, (links - residual) * observed, self._layout
            )

        return self._each(sums, 1)[0] / self._share

    @property
    def _triads(self) -> int:
        return self._layout.arrangements(3)

    def _at_own_estimates(self, weighted: bool, part: slice) -> tuple[Floats, Floats | None]:
        fits, statistic = self._fits, self._statistic
        if self._by_kernel:
            sums, squares = transitivity_sums(self._network, fits, part)
            return sums / self._triads, squares
        at, observed, links = Arguments.stack(fits, part), fits.observed(part), self._network.links
        mean = at.mean()
        sums = statistic.value(
            links * observed, fitted(at.indices, mean, links, observed), self._layout
        )
        if not weighted:
            return sums, np.zeros_like(sums)
        return sums, _influence_squares(fits, part, statistic.regressor(links, mean, self._layout))

    def _each(self, compute: Callable[[slice], Any], rows: int) -> Floats:
        """(rows, M), computed in parts."""
        table = np.zeros((rows, len(self._share)))

        @np.errstate(invalid="ignore", over="ignore")
        def fill(part: slice) -> None:
            table[:, part] = compute(part)

        by_kernel = max(1, _PAIRS_AT_ONCE // self._layout.cells)
        size = by_kernel if self._by_kernel else self._fits.stack_size
        in_parts(fill, len(self._share), size, self._n_jobs, self._report)
        return table


def _influence_squares(fits: Fits, part: slice, regressors: Floats) -> Floats:
    """Each subsample's Σh², up to a common factor, from one regressor or one for each."""
    regressors = regressors.reshape(-1, *regressors.shape[-2:])
    if (state := fits.kernel_state) is not None:
        return state.influence(fits.subsamples[part], part, state.shrunk(regressors))[1]
    squares = []
    for m, regressor in zip(range(part.start, part.stop), cycle(regressors)):
        fit = fits.member(m)
        h = through_estimates(fit, Hessian(fit, fit.curvature()), regressor)
        squares.append(clustered_covariance(h[None], fit.network).item())
    return np.array(squares)


def through_estimates(fit: Fit, hessian: Hessian, regressor: Floats) -> Floats:
    """(N, N): each pair's influence on Σ regressor × mean, by way of the estimates."""
    gradient = chain_rule(fit, Arguments.mean, np.where(fit.finite.any(axis=0), regressor, 0.0))
    return (hessian.moves(hessian.solve(*gradient)) * fit.score()).sum(axis=0)


@lru_cache(maxsize=2)
def _share_kept(subsamples: Subsamples, links: float) -> Floats:
    """(M,): the chance that a subsample holds all r links: as a rule, (N − r − 1)/(N − 1)."""
    widths = subsamples.widths
    assert widths is not None
    diagonals = widths.sum()
    if widths.max() + links > diagonals:
        raise InputError("leave_out leaves too few pairs for this test. Choose a smaller one.")
    return np.cumprod(1 - links / (diagonals - np.arange(widths.max())))[widths - 1]

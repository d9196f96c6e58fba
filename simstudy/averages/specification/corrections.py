"""A test statistic's value, plain and jackknifed."""

from itertools import cycle
from math import perm

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments
from simstudy.averages.specification.statistics import Statistic, Transitivity, fitted, residuals
from simstudy.averages.specification.std_errors import through_estimates
from simstudy.averages.specification.transitivity import transitivity_sums
from simstudy.errors import InputError
from simstudy.estimators import Sample
from simstudy.estimators.correction import corrected
from simstudy.estimators.variance import dyad_covariance
from simstudy.network import uses_diagonals
from simstudy.solver import Fits, Hessian, in_parts

METHODS = ("mle", "jackknife", "weighted_jackknife")  # each needs all the work of those before it
_PAIRS_AT_ONCE = 2_000_000


@np.errstate(invalid="ignore", over="ignore")  # the caller refuses a value that is not finite
def values_by_method(
    sample: Sample, statistic: Statistic, depth: int, leave_out: int, relabelings: int
) -> Floats:
    """T by each of `METHODS` up to number `depth`, and beyond it where that comes free."""
    links = sample.network.links
    full = statistic.value(links, links - residuals(sample.fit))[None]
    if depth == 0:
        return full
    each = []
    for fits in sample.leave_out_fits(leave_out, relabelings, statistic.whole_dyads):
        values, squares = _in_subsamples(sample, statistic, full.item(), fits, weighted=depth == 2)
        each.append([corrected(full, values[:, None], fits.subsamples)])
        if squares is not None:
            # The inverse of Σh²; read literally, the paper's footnote has Σh² itself.
            weights = (squares.min() + 1e-300) / (squares + 1e-300)[:, None, None]
            each[-1].append(corrected(full, values[:, None], fits.subsamples, weights))
    return np.append(full, np.mean(each, axis=0))


def _in_subsamples(
    sample: Sample, statistic: Statistic, full: float, fits: Fits, weighted: bool
) -> tuple[Floats, Floats | None]:
    """Each subsample's T, and its Σh² if that is wanted or comes free.

    The paper rescales a subsample's sum by the share of terms that it should keep. Terms do not
    all survive equally often, and the jackknife multiplies that error by N: harmless for its own
    statistics on binary links, but not where the mean is large beside the noise, or for any S.
    There, only the change that refitting makes on the same terms is rescaled.
    """
    network, count = sample.network, len(fits.subsamples)
    as_published = statistic.is_papers and sample.family.name in ("probit", "logit")
    as_published &= uses_diagonals(network)
    fast = as_published and isinstance(statistic, Transitivity) and fits.kernel_state is not None
    sums, squares = np.zeros((2, count))

    def by_kernel(part: slice) -> None:
        totals, squares[part] = transitivity_sums(network, fits, part)
        sums[part] = totals / perm(network.size, 3)

    @np.errstate(invalid="ignore", over="ignore")
    def in_stacks(part: slice) -> None:
        at, observed, links = Arguments.stack(fits, part), fits.observed(part), network.links
        kept, mean = links * observed, at.mean()
        sums[part] = statistic.value(kept, fitted(at.indices, mean, links, observed))
        if not as_published:
            sums[part] -= statistic.value(kept, (links - residuals(sample.fit)) * observed)
        if weighted:
            squares[part] = _influence_squares(fits, part, statistic.regressor(links, mean))

    size = max(1, _PAIRS_AT_ONCE // network.size**2) if fast else fits.stack_size
    report = sample.reporter("Testing in subsamples")
    in_parts(by_kernel if fast else in_stacks, count, size, sample.n_jobs, report)
    values = sums / _share_kept(sample, fits, statistic.links)
    return values if as_published else full + values, squares if fast or weighted else None


def _influence_squares(fits: Fits, part: slice, regressors: Floats) -> Floats:
    """Each subsample's Σh², up to a common factor, from one regressor or one for each."""
    regressors = regressors.reshape(-1, *regressors.shape[-2:])
    if (state := fits.kernel_state) is not None:
        return state.influence(fits.subsamples[part], part, state.shrunk(regressors))[1]
    squares = []
    for m, regressor in zip(range(part.start, part.stop), cycle(regressors)):
        fit = fits.member(m)
        h = through_estimates(fit, Hessian(fit, fit.curvature()), regressor)
        squares.append(dyad_covariance(h[None], fit.network).item())
    return np.array(squares)


def _share_kept(sample: Sample, fits: Fits, links: float) -> Floats:
    """(M,): the chance that a subsample holds all r links: as a rule, (N − r − 1)/(N − 1)."""
    size = sample.network.size
    diagonals = size if sample.network.self_links else size - 1
    widths = np.diff(fits.subsamples.starts) // size
    if widths.max() + links > diagonals:
        raise InputError("leave_out leaves too few pairs for this test. Choose a smaller one.")
    return np.cumprod(1 - links / (diagonals - np.arange(widths.max())))[widths - 1]

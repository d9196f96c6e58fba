"""A test statistic's value, plain and jackknifed."""

from dataclasses import replace
from math import perm

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.specification.statistics import Statistic, Transitivity
from simstudy.averages.specification.std_errors import through_estimates
from simstudy.averages.specification.transitivity import transitivity_sums
from simstudy.errors import InputError
from simstudy.estimators import Sample
from simstudy.estimators.correction import corrected
from simstudy.estimators.variance import dyad_covariance
from simstudy.network import uses_diagonals
from simstudy.solver import Fits, Hessian, in_parts

METHODS = ("mle", "jackknife", "weighted_jackknife")  # each needs all the work of those before it
_PAIRS_AT_ONCE = 50_000_000


@np.errstate(invalid="ignore", over="ignore")  # the caller refuses a value that is not finite
def values_by_method(
    sample: Sample, statistic: Statistic, depth: int, leave_out: int, relabelings: int
) -> Floats:
    """T by each of `METHODS` up to number `depth`, and beyond it where that comes free."""
    full = np.array([statistic.value(sample.fit)])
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
    sums = np.zeros((count, 2))

    def evaluate(part: slice) -> None:
        if fast:
            sums[part] = transitivity_sums(network, fits, part) / [perm(network.size, 3), 1]
            return
        fit = fits.member(part.start)
        sums[part, 0] = statistic.value(fit)
        if not as_published:
            sums[part, 0] -= statistic.value(replace(sample.fit, network=fit.network))
        if weighted:
            regressor = statistic.regressor(network, fit)
            h = through_estimates(fit, Hessian(fit, fit.curvature()), regressor)
            sums[part, 1] = dyad_covariance(h[None], network).item()

    size = max(1, _PAIRS_AT_ONCE // network.size**2) if fast else 1
    in_parts(evaluate, count, size, sample.n_jobs, sample.reporter("Testing in subsamples"))
    values = sums[:, 0] / _share_kept(sample, fits, statistic.links)
    return values if as_published else full + values, sums[:, 1] if fast or weighted else None


def _share_kept(sample: Sample, fits: Fits, links: float) -> Floats:
    """(M,): the chance that a subsample holds all r links: as a rule, (N − r − 1)/(N − 1)."""
    size = sample.network.size
    diagonals = size if sample.network.self_links else size - 1
    widths = np.diff(fits.subsamples.starts) // size
    if widths.max() + links > diagonals:
        raise InputError("leave_out leaves too few pairs for this test. Choose a smaller one.")
    return np.cumprod(1 - links / (diagonals - np.arange(widths.max())))[widths - 1]

"""A test statistic's value, plain and jackknifed, and its variance by formula."""

from dataclasses import replace
from math import perm

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, chain_rule
from simstudy.averages.statistics import Statistic, Transitivity, residuals
from simstudy.errors import InputError
from simstudy.estimators import Sample
from simstudy.estimators.correction import corrected
from simstudy.estimators.variance import dyad_covariance, information
from simstudy.solver import Fit, Fits, Hessian, in_parts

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
    fast = fits.transitivity_sums if as_published and isinstance(statistic, Transitivity) else None
    sums = np.zeros((count, 2))

    def evaluate(part: slice) -> None:
        if fast is not None:
            sums[part] = fast(part) / [perm(network.size, 3), 1]
            return
        fit = fits.member(part.start)
        sums[part, 0] = statistic.value(fit)
        if not as_published:
            sums[part, 0] -= statistic.value(replace(sample.fit, network=fit.network))
        if weighted:
            regressor = statistic.regressor(network, fit)
            h = _through_estimates(fit, Hessian(fit, fit.curvature()), regressor)
            sums[part, 1] = dyad_covariance(h[None]).item()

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


def _through_estimates(fit: Fit, hessian: Hessian, regressor: Floats) -> Floats:
    """(N, N): each pair's influence on Σ regressor × mean, by way of the estimates."""
    gradient = chain_rule(fit, Arguments.mean, np.where(fit.finite.any(axis=0), regressor, 0.0))
    return (hessian.moves(hessian.solve(*gradient)) * fit.score()).sum(axis=0)


@np.errstate(invalid="ignore", over="ignore")
def formula_std_error(sample: Sample, statistic: Statistic, first_order: bool) -> float:
    """Theorem 2, with each pair's own term taken as its residual times a regressor.

    The effects absorb most of the first-order term, so products of two and three residuals
    matter too. The gradient at mean + √s × residual counts their variances 2s and 3s² times,
    and two-point Gauss quadrature over s in (0, 1) then counts each once.
    """
    fit, residual = sample.fit, residuals(sample.fit)
    nodes = () if first_order else 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    gradients = (statistic.gradient(fit.mean(), np.sqrt(s) * residual) for s in nodes)
    regressors = [g for g in gradients if g is not None] or [statistic.regressor(fit.network, fit)]
    own = residual * np.array(regressors)
    estimation = [_through_estimates(fit, information(sample, fit), r) for r in regressors]
    variance = np.diag(dyad_covariance(own - estimation)).mean()
    return float(np.sqrt(variance)) if variance > 1e-12 * np.sum(own**2) else 0.0

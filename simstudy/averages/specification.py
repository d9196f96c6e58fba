"""Tests of the hypothesis that dyads form their links independently."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.average import Arguments, chain_rule
from simstudy.averages.bootstrap import bootstrap_samples
from simstudy.averages.statistics import TESTS, Statistic, own_statistic, residuals
from simstudy.errors import (
    EstimationError,
    InputError,
    SimstudyWarning,
    check_choice,
    check_integer,
)
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.correction import corrected
from simstudy.estimators.estimate import status_of
from simstudy.estimators.jackknives import count_separated
from simstudy.estimators.variance import dyad_covariance, information
from simstudy.solver import Fit, Fits, Hessian, in_parts

METHODS = ("mle", "jackknife", "weighted_jackknife")  # each needs all the work of those before it
_PAIRS_AT_ONCE = 50_000_000


def specification_test(
    sample: Sample,
    test: str | Callable[[Floats], Any] = "transitivity",
    method: str = "jackknife",
    bootstrap: int = 0,
    leave_out: int = 1,
    relabelings: int = 1,
) -> Estimate:
    """A test's statistic T and its standard error. Under the null, their ratio is standard normal.

    Args:
        test: a name from `TESTS`, or a function from the matrix of outcomes to a matrix S, for
            the covariance of S with the residuals.
        method: "mle" leaves T uncorrected, and so biased by several standard errors.
        bootstrap: the number of parametric draws for the standard error; 0 uses Theorem 2.
    """
    check_choice("method for a test", method, METHODS)
    if bootstrap != 0:
        check_integer("bootstrap, unless it is 0,", bootstrap, 10, 100_000)
    statistic, depth = _statistic(sample, test), METHODS.index(method)

    def values(of: Sample, depth: int) -> Floats:
        return _statistics(of, statistic, depth, leave_out, relabelings)

    key = (statistic, leave_out, relabelings)
    value = _deepest(sample, key, depth, lambda: values(sample, depth))[depth]
    if bootstrap:
        draws = _deepest(
            sample, (*key, bootstrap), depth, lambda: _draws(sample, bootstrap, values, depth)
        )
        std_error = _spread(draws[depth])
    else:
        std_error = sample.shared((statistic, "formula"), lambda: _formula(sample, statistic))
    if not np.isfinite(value) or not std_error > 0:
        raise EstimationError(
            f"The {statistic.name} statistic has no value or no variance here: the network has "
            "too few links that the model does not predict perfectly."
        )
    separated = 0
    if depth:
        labelings = sample.leave_out_fits(leave_out, relabelings, statistic.whole_dyads)
        separated = count_separated(labelings)
    return Estimate(
        (statistic.name,),
        np.array([value]),
        np.array([std_error]),
        status_of(sample.fit, separated),
        truth=np.zeros(1),
        separated_subsamples=separated,
    )


def _statistic(sample: Sample, test: str | Callable[[Floats], Any]) -> Statistic:
    if callable(test):
        return sample.shared(("test", test), lambda: own_statistic(test, sample.network))
    check_choice("test", test, TESTS)
    if test == "reciprocity" and not sample.network.directed:
        raise InputError("Every link of an undirected network is mutual: there is nothing to test.")
    return TESTS[test]


def _deepest(sample: Sample, key: Any, depth: int, compute: Callable[[], Floats]) -> Floats:
    """A table with a row for each method up to `depth` at least, reusing a deeper one."""
    tables: list[Floats] = sample.shared(key, list)
    if not tables or len(tables[-1]) <= depth:
        tables.append(compute())
    return tables[-1]


def _statistics(
    sample: Sample, statistic: Statistic, depth: int, leave_out: int, relabelings: int
) -> Floats:
    """T by each method up to `depth`, and beyond it where that comes free."""
    full = np.array([statistic.value(sample.fit)])
    if depth == 0:
        return full
    each = []
    for fits in sample.leave_out_fits(leave_out, relabelings, statistic.whole_dyads):
        sums, *squares = _leave_out_sums(sample, statistic, fits, weighted=depth == 2).T
        values = (sums / _share_kept(sample, fits, statistic.links))[:, None]
        # The weights are the inverse of Σh²; read literally, the paper's footnote has Σh² itself.
        weights = [(s.min() + 1e-300) / (s + 1e-300)[:, None, None] for s in squares]
        each.append([corrected(full, values, fits.subsamples, w)[0] for w in (None, *weights)])
    return np.concatenate([full, np.mean(each, axis=0)])


def _share_kept(sample: Sample, fits: Fits, links: float) -> Floats:
    """(M,): the chance that a subsample holds all r links: as a rule, (N − r − 1)/(N − 1)."""
    size = sample.network.size
    diagonals = size if sample.network.self_links else size - 1
    widths = np.diff(fits.subsamples.starts) // size
    if widths.max() + links > diagonals:
        raise InputError("leave_out leaves too few pairs for this test. Choose a smaller one.")
    return np.cumprod(1 - links / (diagonals - np.arange(widths.max())))[widths - 1]


def _leave_out_sums(sample: Sample, statistic: Statistic, fits: Fits, weighted: bool) -> Floats:
    """(M, 1 or 2): each subsample's value, then its Σh² if that is wanted or comes free."""
    network, count, fast = sample.network, len(fits.subsamples), fits.transitivity_sums
    if fast is not None and statistic is TESTS["transitivity"]:
        sums, size = np.zeros((count, 2)), max(1, _PAIRS_AT_ONCE // network.size**2)
        triads = float(math.perm(network.size, 3))

        def evaluate(part: slice) -> None:
            sums[part] = fast(part) / [triads, triads**2]
    else:
        sums, size = np.zeros((count, 1 + weighted)), 1

        def evaluate(part: slice) -> None:
            fit = fits.member(part.start)
            sums[part, 0] = statistic.value(fit)
            if weighted:
                h = _through_estimates(
                    fit, Hessian(fit, fit.curvature()), statistic.regressor(network, fit)
                )
                sums[part, 1] = dyad_covariance(h[None]).item()

    in_parts(evaluate, count, size, sample.n_jobs, sample.reporter("Testing in subsamples"))
    return sums


def _through_estimates(fit: Fit, hessian: Hessian, regressor: Floats) -> Floats:
    """(N, N): each pair's influence on Σ regressor × mean, by way of the estimates."""
    gradient = chain_rule(fit, Arguments.mean, np.where(fit.finite.any(axis=0), regressor, 0.0))
    return (hessian.moves(hessian.solve(*gradient)) * fit.score()).sum(axis=0)


def _formula(sample: Sample, statistic: Statistic) -> float:
    """Theorem 2, with each pair's own term taken as its residual times the regressor."""
    fit, regressors = sample.fit, statistic.variance_regressors(sample.fit)
    own = residuals(fit) * np.array(regressors)
    estimation = [_through_estimates(fit, information(sample, fit), r) for r in regressors]
    variance = np.diag(dyad_covariance(own - estimation)).mean()
    return float(np.sqrt(variance)) if variance > 1e-12 * np.sum(own**2) else 0.0


def _draws(
    sample: Sample, count: int, values: Callable[[Sample, int], Floats], depth: int
) -> Floats:
    """(methods, draws), NaN where a fit failed."""
    columns = []
    for drawn in bootstrap_samples(sample, count):
        column: Floats = np.zeros(0)
        for attempt in dict.fromkeys((depth, 0)):  # failed subsamples leave the plain T standing
            try:
                column = values(drawn, attempt)
                break
            except EstimationError:
                continue
        columns.append(column)
    table = np.full((max(depth + 1, *map(len, columns)), count), np.nan)
    for number, column in enumerate(columns):
        table[: len(column), number] = column
    return table


def _spread(draws: Floats) -> float:
    usable = draws[np.isfinite(draws)]
    if failed := len(draws) - len(usable):
        message = f"{failed} of {len(draws)} bootstrap draws could not be fitted"
        if failed > len(draws) / 2:
            raise EstimationError(f"{message}. Use the formula's standard error, with bootstrap=0.")
        warnings.warn(f"{message}; the standard error rests on the rest.", SimstudyWarning, 2)
    return float(usable.std(ddof=1))

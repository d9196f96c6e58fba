"""A specification test: its statistic, and a standard error by formula or by the bootstrap."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.averages.specification.corrections import METHODS, values_by_method, values_in_batch
from simstudy.averages.specification.statistics import TESTS, Statistic, own_statistic
from simstudy.averages.specification.std_errors import (
    first_order_variance,
    jackknife_variance,
    sampling_variance,
)
from simstudy.errors import (
    EstimationError,
    InputError,
    check_choice,
    check_integer,
    warn,
)
from simstudy.estimators import Estimate, Sample
from simstudy.estimators.estimate import status_of
from simstudy.estimators.inference.bootstrap import count_failures, resample
from simstudy.estimators.jackknives import count_separated


def specification_test(
    sample: Sample,
    test: str | Callable[[Floats], Any] = "transitivity",
    method: str = "jackknife",
    bootstrap: int = 0,
    leave_out: int = 1,
    relabelings: int = 1,
    first_order: bool = False,
) -> Estimate:
    """A test's statistic T and its standard error. Under the null, their ratio is standard normal.

    Args:
        sample: a network that has every pair, and the family.
        test: "transitivity", "reciprocity", "transitive_triangles" or "cyclic_triangles". It may
            also be a function from the matrix of outcomes to a matrix S, to test the covariance
            of S with the residuals.
        method: "jackknife", "weighted_jackknife" or "mle". The last leaves T uncorrected, and so
            biased by several standard errors.
        bootstrap: the number of parametric draws for the standard error; 0 uses the formula.
        leave_out: the number of pairs that each sender and each receiver loses in a subsample.
        relabelings: the number of orders of the agents to average over. The first is their own.
        first_order: keep only Theorem 2's first-order term, as the paper's Table 3 does. That
            can be far too small, above all in an undirected network.

    Returns:
        An `Estimate` of T, whose `truth` is zero.

    Examples:
        These links are independent, and the ratio lies within ±1.96:

        >>> from simstudy.designs import Homophily
        >>> network = Homophily(n=30)(np.random.default_rng(0)).network
        >>> result = specification_test(Sample(network, "probit"), "reciprocity")
        >>> (result.estimate / result.std_error).round(1)
        array([-1.7])
    """
    check_choice("method for a test", method, METHODS)
    if bootstrap != 0:
        check_integer("bootstrap, unless it is 0,", bootstrap, 10, 100_000)
    statistic, last_method = _statistic(sample, test), METHODS.index(method)

    def values(of: Sample, last_method: int) -> Floats:
        return values_by_method(of, statistic, last_method, leave_out, relabelings)

    key = (statistic, leave_out, relabelings)
    by_method = _reused(sample, key, last_method, lambda: values(sample, last_method))
    value = by_method[last_method]
    sets = leave_out, relabelings, statistic.whole_dyads
    labelings = sample.leave_out_fits(*sets, means_only=True) if last_method else []
    if bootstrap:
        in_batch = values_in_batch(sample, statistic, labelings, relabelings)
        draws = _reused(
            sample,
            (*key, bootstrap),
            last_method,
            lambda: _draws(sample, bootstrap, values, last_method, in_batch),
        )
        std_error = _spread(draws[last_method])
    else:
        rough = first_order or callable(test)
        formula = partial(first_order_variance if rough else sampling_variance, sample, statistic)
        variance = sample.shared((statistic, "formula", rough), formula)
        if last_method and variance and not rough:
            variance += np.mean([jackknife_variance(sample, statistic, f) for f in labelings])
            variance += (value - by_method[1]) ** 2  # what weighting the subsamples adds
        std_error = np.sqrt(variance)
        if callable(test):
            warn(
                "For a statistic of your own, the formula's standard error has only its "
                "first-order term and can be much too small. Use the bootstrap, as in ",
                {"bootstrap": 199},
                ".",
            )
    if not np.isfinite(value) or not std_error > 0:
        raise EstimationError(
            f"The {statistic.name} statistic has no value or no variance here: the network has "
            "too few links that the model does not predict perfectly."
        )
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
    sample.network.require_complete("Your own test" if callable(test) else f"The {test} test")
    if callable(test):
        return sample.shared(("test", test), lambda: own_statistic(test, sample.network))
    check_choice("test", test, TESTS)
    if test == "reciprocity" and not sample.network.directed:
        raise InputError("Every link of an undirected network is mutual: there is nothing to test.")
    return TESTS[test]


def _reused(sample: Sample, key: Any, last_method: int, compute: Callable[[], Floats]) -> Floats:
    """A row for each method up to number `last_method` at least, computed once."""
    tables: list[Floats] = sample.shared(key, list)
    if not tables or len(tables[-1]) <= last_method:
        tables.append(compute())
    return tables[-1]


def _draws(
    sample: Sample,
    count: int,
    values: Callable[[Sample, int], Floats],
    last_method: int,
    in_batch: Callable[[Floats], list[Floats | None]] | None,
) -> Floats:
    """(methods, draws), NaN where a fit failed."""

    def attempt(drawn: Sample) -> Floats:
        for reach in (last_method, 0):  # failed subsamples leave the plain T standing
            with suppress(EstimationError):
                return values(drawn, reach)
        return np.zeros(0)

    columns = resample(sample, count, attempt, in_batch=in_batch)
    table = np.full((max(last_method + 1, *map(len, columns)), count), np.nan)
    for number, column in enumerate(columns):
        table[: len(column), number] = column
    return table


def _spread(draws: Floats) -> float:
    usable = draws[np.isfinite(draws)]
    count_failures(len(draws) - len(usable), len(draws))
    return float(usable.std(ddof=1))

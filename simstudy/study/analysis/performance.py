"""From the rows of a study to its performance measures, alone or less a baseline's."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Integers
from simstudy.errors import InputError, SimstudyWarning
from simstudy.estimators.estimate import check_level
from simstudy.study.analysis.measures import MEASURES, NEED_NO_TRUTH, Measure, resampled
from simstudy.study.analysis.quantities import mismatches, quantities

COLUMNS = (
    *("design", "estimator", "term", "measure", "value", "mcse"),
    *("replications", "failed", "separated", "warned"),
)
# Programs for release 0.2 may define the other three themselves, and theirs are then used.
_RESERVED = MEASURES.keys() - {"median", "iqr", "mean_se"}
OwnMeasures = Mapping[str, Callable[[pd.DataFrame], float]]


def summarise(
    estimates: pd.DataFrame,
    swept: Sequence[str] = (),
    level: float = 0.95,
    measures: OwnMeasures | None = None,
    names: Sequence[str] | None = None,
) -> pd.DataFrame:
    """One row for each case, estimator, term and measure.

    Every replication is in either `replications`, which the measure counts, or `failed`, which
    it cannot. Separated ones are counted, at the value where the optimiser stopped.

    `names` chooses among the built-in measures, and leaves any warning to the caller. Without it
    a term with no true value has only its mean, and any other has all but the mean.
    """
    arrays, rows = _Arrays(estimates, level, measures, names), []
    for (design, estimator, *parameters), total, terms in arrays.groups(swept):
        for term, positions in terms.items():
            measured = arrays.measure([positions], len(total))
            rows += [(design, estimator, term, *row, *parameters) for row in measured]
    return pd.DataFrame(rows, columns=[*COLUMNS, *swept])


def compare(
    estimates: pd.DataFrame,
    baseline: str,
    swept: Sequence[str] = (),
    level: float = 0.95,
    measures: OwnMeasures | None = None,
    names: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Like `summarise`, but less the baseline's value in the same replications."""
    arrays, rows = _Arrays(estimates, level, measures, names), []
    groups = list(arrays.groups(swept))
    numbers = estimates["replication"].to_numpy()
    baselines = {_case(key): (tried, terms) for key, tried, terms in groups if key[1] == baseline}
    for key, tried, terms in groups:
        design, estimator, *parameters = key
        if estimator == baseline or _case(key) not in baselines:
            continue
        tried_by_baseline, terms_of_baseline = baselines[_case(key)]
        total = len(np.intersect1d(tried, tried_by_baseline))
        for term, own in terms.items():
            if (other := terms_of_baseline.get(term)) is not None:
                _, left, right = np.intersect1d(numbers[own], numbers[other], return_indices=True)
                measured = arrays.measure([own[left], other[right]], total)
                rows += [(design, estimator, term, *row, *parameters) for row in measured]
    return pd.DataFrame(rows, columns=[*COLUMNS, *swept])


def with_unseparated(
    summary: pd.DataFrame, estimates: pd.DataFrame, swept: Sequence[str], level: float = 0.95
) -> pd.DataFrame:
    """Add `value_unseparated`: each value without the estimator's separated draws."""
    keys = ["design", "estimator", "term", "measure", *swept]
    names = [name for name in MEASURES if name in set(summary["measure"])]
    unseparated = estimates[~estimates["status"].str.startswith("separated")]
    rest = summarise(unseparated, swept, level, names=names).astype(summary[keys].dtypes)
    beside = rest[[*keys, "value"]].rename(columns={"value": "value_unseparated"})
    return summary.merge(beside, on=keys, how="left")


def _case(key: tuple[Any, ...]) -> tuple[Any, ...]:
    """A group's key without its estimator, and with None for NaN, which never equals itself."""
    return tuple(None if pd.isna(value) else value for value in (key[0], *key[2:]))


class _Arrays:
    """The rows of a study as arrays, from which the measures of any of them are taken."""

    def __init__(
        self,
        estimates: pd.DataFrame,
        level: float,
        own: OwnMeasures | None,
        names: Sequence[str] | None,
    ) -> None:
        check_level(level)
        if names is None:
            for message in mismatches(estimates, level):
                warnings.warn(message, SimstudyWarning, stacklevel=4)
        self._with_truth = [n for n in MEASURES if n != "mean"] if names is None else names
        self._without_truth = (
            ["mean"] if names is None else [n for n in names if n in NEED_NO_TRUTH]
        )
        self._estimates = estimates = estimates.reset_index(drop=True)
        self._own = _own_measures(estimates, {} if own is None else own)
        self._values = quantities(estimates, level)
        self._values["row"] = estimates.index.to_numpy() + 0 * self._values["estimate"]
        self._flags = (
            estimates["status"].isin(["separated", "separated_subsample"]).to_numpy(),
            (estimates["warnings"] != "").to_numpy(),
        )

    def groups(
        self, swept: Sequence[str]
    ) -> Iterator[tuple[tuple[Any, ...], Integers, dict[str, Integers]]]:
        """For each case and estimator: its key, the replications it tried, and its rows by term."""
        keys = ["design", "estimator", *swept]
        columns = self._estimates[[*keys, "term", "replication"]]
        for key, group in columns.groupby(keys, dropna=False, sort=False):
            terms, positions = group["term"].to_numpy(), group.index.to_numpy()
            by_term = {term: positions[terms == term] for term in dict.fromkeys(terms)}
            yield key, group["replication"].unique(), by_term

    def measure(self, sides: list[Integers], total: int) -> Iterator[tuple[Any, ...]]:
        """Each measure of one estimator's rows, less that of the baseline's if they follow."""
        flagged = [int(flag[sides].any(axis=0).sum()) for flag in self._flags]
        errors, estimates = (self._values[name][sides[0]] for name in ("error", "estimate"))
        # With no usable row nothing is known of the truth, and the failures must show everywhere.
        no_truth = np.isnan(errors).all() and not np.isnan(estimates).all()
        names = self._without_truth if no_truth else self._with_truth
        values = self._values | ({"error": self._values["estimate"]} if no_truth else {})
        for name, measure in ({name: MEASURES[name] for name in names} | self._own).items():
            inputs = np.array([[values[i][side] for i in measure.inputs] for side in sides])
            counted = ~np.isnan(inputs).any(axis=(0, 1))
            value, mcse = measure.compute(*(list(side[:, counted]) for side in inputs))
            count = int(counted.sum())
            yield name, value, mcse, count, total - count, *flagged


def _own_measures(estimates: pd.DataFrame, functions: OwnMeasures) -> dict[str, Measure]:
    if not (isinstance(functions, Mapping) and all(map(callable, functions.values()))):
        raise InputError(
            "measures must map names to functions of the rows, as in "
            'measures={"positive": lambda rows: (rows["estimate"] > 0).mean()}.'
        )
    for name in functions.keys() & _RESERVED:
        raise InputError(f"{name!r} is a built-in measure. Give yours another name.")
    return {name: _own_measure(estimates, name, each) for name, each in functions.items()}


def _own_measure(estimates: pd.DataFrame, name: str, function: Callable[..., Any]) -> Measure:
    def value(rows: pd.DataFrame) -> float:
        result = function(rows)
        if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf":
            kind = type(result).__name__
            raise InputError(f"The measure {name!r} must return one number, not a {kind}.")
        return float(result)

    def deviations(positions: Floats) -> Floats:
        rows = _taken(estimates, positions)
        return resampled(lambda draws: np.array([value(_taken(rows, d)) for d in draws]), len(rows))

    return Measure(("row",), lambda positions: value(_taken(estimates, positions)), deviations)


def _taken(rows: pd.DataFrame, positions: Floats | Integers) -> pd.DataFrame:
    return rows.take(positions.astype(int)).reset_index(drop=True)

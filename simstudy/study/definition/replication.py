"""One replication: draw a network, run the estimators on it, and note all that went wrong."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any, NamedTuple

import numpy as np

from simstudy.designs import Draw
from simstudy.errors import InputError
from simstudy.estimators import Sample
from simstudy.solver import Status
from simstudy.study.definition.seeds import Stream, replication_seeds
from simstudy.study.definition.statuses import estimate_with_status

FAILED = "failed"
_LONGEST_MESSAGE = 2000
# Python hides these too. They come from imports and clean-up, not from a replication's data.
_UNRELATED = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


class Row(NamedTuple):
    """One term of one estimator in one replication, as it is stored."""

    replication: int
    estimator: str
    term: str = ""
    estimate: float = nan
    std_error: float = nan
    truth: float = nan
    status: str = FAILED
    mle_exists: bool = False
    agents: float = nan
    network_density: float = nan
    error: str = ""
    warnings: str = ""
    # Since format 2. The level and the null value are NaN unless the estimator gave its own.
    conf_low: float = nan
    conf_high: float = nan
    conf_level: float = nan
    p_value: float = nan
    null_value: float = nan


@dataclass(frozen=True)
class Experiment:
    """All that a replication depends on besides its number."""

    design: Callable[..., Any]
    estimators: Mapping[str, Callable[..., Any]]
    seed: int
    stream: Stream


class Attempt(NamedTuple):
    """What a call returned or raised, and its warnings."""

    value: Any
    error: BaseException | None
    warnings: list[str]


class Replication(NamedTuple):
    rows: list[Row]
    draw: Draw | None
    errors: list[BaseException]


def replicate(experiment: Experiment, number: int) -> Replication:
    """Run every estimator on one shared sample. An exception costs only that estimator's rows."""
    drawn = _attempt(_draw, experiment, number)
    if drawn.error is not None:
        error, noted = _message(drawn.error), _lines(drawn.warnings)
        rows = [Row(number, name, error=error, warnings=noted) for name in experiment.estimators]
        return Replication(rows, None, [drawn.error])

    draw, sample = drawn.value
    # Fitted first, so that its warnings go to every estimator and not to whichever asks first.
    fitted = _attempt(lambda: sample.fit.status == Status.CONVERGED)
    facts: dict[str, Any] = {
        "mle_exists": bool(fitted.value),
        "agents": float(draw.network.size),
        "network_density": float(draw.network.density),
    }
    rows, errors = [], []
    for name, estimator in experiment.estimators.items():
        tried = _attempt(_estimate, estimator, sample, draw.truth)
        noted = _lines(drawn.warnings + fitted.warnings + tried.warnings)
        if tried.error is not None:
            errors.append(tried.error)
        terms = tried.value if tried.error is None else [{"error": _message(tried.error)}]
        rows += [Row(number, name, warnings=noted, **facts, **term) for term in terms]
    return Replication(rows, draw, errors)


def first_sample(experiment: Experiment) -> Sample | None:
    """The sample of replication 0, or None if drawing it fails."""
    drawn = _attempt(_draw, experiment, 0)
    return drawn.value[1] if drawn.error is None else None


def _draw(experiment: Experiment, number: int) -> tuple[Draw, Sample]:
    design_seed, sample_seed = replication_seeds(experiment.seed, experiment.stream, number)
    draw = experiment.design(np.random.default_rng(design_seed))
    if not isinstance(draw, Draw):
        raise InputError(f"A design must return a simstudy.Draw, not {type(draw).__name__}.")
    return draw, Sample(draw.network, draw.family, seed=sample_seed)


def _estimate(
    estimator: Callable[..., Any], sample: Sample, truths: Mapping[str, float]
) -> list[dict[str, Any]]:
    """For each term, the fields of its row that the estimator decides."""
    result, status = estimate_with_status(estimator, sample)
    terms = [str(term) for term in result.terms]
    if not terms or not all(terms) or len(set(terms)) < len(terms):
        raise InputError(f"An estimate needs distinct, named terms, not {terms}.")
    truth = [truths.get(term, nan) for term in terms] if result.truth is None else result.truth
    columns: dict[str, Any] = {"estimate": result.estimate, "std_error": result.std_error}
    if result.conf_low is not None:
        columns |= {"conf_low": result.conf_low, "conf_high": result.conf_high}
        columns["conf_level"] = [result.level] * len(terms)
    if result.p_value is not None:
        columns["p_value"] = result.p_value
        columns["null_value"] = [0.0] * len(terms) if result.truth is None else result.truth
    rows = []
    for k, term in enumerate(terms):
        numbers = {name: float(values[k]) for name, values in (columns | {"truth": truth}).items()}
        error = "" if isfinite(numbers["estimate"]) else f"The estimate is {numbers['estimate']}."
        rows.append({"term": term, "status": FAILED if error else status, "error": error} | numbers)
    return rows


def _attempt(function: Callable[..., Any], *arguments: Any) -> Attempt:
    value = error = None
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="warn", under="ignore"):
        warnings.simplefilter("always")
        try:
            value = function(*arguments)
        except MemoryError:
            raise  # a fact about the machine, which must not be stored as a result
        except (Exception, SystemExit) as raised:
            error = raised
    related = (note.message for note in caught if not issubclass(note.category, _UNRELATED))
    return Attempt(value, error, [_message(message) for message in related])


def _message(problem: object) -> str:
    text = f"{type(problem).__name__}: {problem}"[:_LONGEST_MESSAGE]
    return text.encode(errors="backslashreplace").decode()


def _lines(messages: list[str]) -> str:
    return "\n".join(dict.fromkeys(messages))[:_LONGEST_MESSAGE]

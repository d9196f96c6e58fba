"""What a study is: cases, each a design with the estimators to try on its draws."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.averages import describe, estimate_averages, specification_test
from simstudy.errors import InputError, check_choice, check_integer
from simstudy.estimators import ESTIMATORS, INTERVALS, Bootstrapped
from simstudy.study.definition.seeds import DEFAULT_SEED
from simstudy.study.definition.settings import takes, with_settings

MAX_REPLICATIONS = 10_000_000
MAX_CASES = 10_000
BUILT_IN: dict[str, Callable[..., Any]] = {
    **ESTIMATORS,
    "describe": describe,
    "estimate_averages": estimate_averages,
    "specification_test": specification_test,
}
# A swept parameter gets a column, which must not take the place of one of these.
_COLUMNS = {
    *("design", "replication", "estimator", "term", "estimate", "std_error", "truth", "status"),
    *("mle_exists", "agents", "network_density", "error", "warnings", "seed", "no_mle"),
    *("conf_low", "conf_high", "conf_level", "p_value", "null_value"),
    *("measure", "value", "mcse", "replications", "failed", "separated", "warned"),
}


@dataclass(frozen=True)
class Estimator:
    """An estimator with its settings, for `simstudy.run`.

    Attributes:
        label: its name in tables and figures.
        function: the name of a built-in estimator, or your own `function(sample, **settings)`.
        settings: the keyword arguments that it is called with.

    Examples:
        >>> import simstudy
        >>> from simstudy.study import Estimator
        >>> robust = Estimator("robust", "mle", {"vcov": "dyadic"})
        >>> results = simstudy.run("probit", ["mle", robust], replications=2, n_jobs=1)
        >>> results.estimates["estimator"].unique().tolist()
        ['mle', 'robust']
    """

    label: str
    function: str | Callable[..., Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    call: Callable[..., Any] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        function = self.function
        if not callable(function):
            check_choice("estimator", function, BUILT_IN)
            function = BUILT_IN[function]
        object.__setattr__(self, "call", _configured(function, dict(self.settings)))


@dataclass(frozen=True)
class Case:
    """One design, `design(rng) -> Draw`. `parameters` are its values in the study's sweep."""

    label: str
    design: Callable[..., Any]
    estimators: tuple[Estimator, ...]
    replications: int = 1000
    seed: int = DEFAULT_SEED
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_integer("replications", self.replications, 1, MAX_REPLICATIONS)
        check_integer("seed", self.seed, 0, 2**63 - 1)
        if not callable(self.design):
            raise InputError(f"A design is a callable design(rng) -> Draw, not {self.design!r}.")
        if not self.estimators:
            raise InputError("Name at least one estimator, as in estimators=[mle,jackknife].")
        _check_distinct("estimator", (estimator.label for estimator in self.estimators))
        columns = {
            f"swept_{name}" if name in _COLUMNS else name: as_cell(value)
            for name, value in self.parameters.items()
        }
        object.__setattr__(self, "parameters", columns)


@dataclass(frozen=True)
class Study:
    """Cases that are run and reported together. `config` is only kept in the manifest."""

    name: str
    cases: tuple[Case, ...]
    config: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or "@" in self.name:
            raise InputError(f"A study's name must be text without '@', not {self.name!r}.")
        check_integer("The number of cases", len(self.cases), 1, MAX_CASES)
        titles = {_identity(case): case_title(case.label, case.parameters) for case in self.cases}
        _check_distinct("case", (titles[_identity(case)] for case in self.cases))


def case_title(label: str, parameters: Mapping[str, Any]) -> str:
    """How messages name a case: `dense, n=25`."""
    swept = (f"{name}={value}" for name, value in sorted(parameters.items()) if value != label)
    return ", ".join(dict.fromkeys([label, *swept]))


def _configured(function: Callable[..., Any], settings: dict[str, Any]) -> Callable[..., Any]:
    """The function with its settings. One of the user's gets `interval` as the built-ins do."""
    if "interval" not in settings or takes(function, "interval") or function in BUILT_IN.values():
        return with_settings(function, settings)
    interval = settings.pop("interval")
    check_choice("interval", interval, INTERVALS)
    names = [name for name in ("draws", "level") if not takes(function, name)]
    bootstrap = {name: settings.pop(name) for name in names if name in settings}
    call = with_settings(function, settings)
    return call if interval == "wald" else Bootstrapped(call, **bootstrap)


def _identity(case: Case) -> tuple[str, frozenset[tuple[str, Any]]]:
    """What tells cases apart in a data frame, where 2 is 2.0 and None is no value."""
    return case.label, frozenset(item for item in case.parameters.items() if item[1] is not None)


def as_cell(value: Any) -> Any:
    """A parameter's value as one cell of a table."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    return str(getattr(value, "name", getattr(value, "__name__", value)))


def _check_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(
                f"The {kind} {name!r} is listed {count} times. List or label each once."
            )

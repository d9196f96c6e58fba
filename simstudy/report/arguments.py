"""The arguments that `plot` and `table` share, in each of the forms that they can take."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from simstudy.errors import InputError
from simstudy.report.names import COUNTS
from simstudy.study.analysis.performance import OwnMeasures
from simstudy.study.analysis.results import Results
from simstudy.study.definition.recipes import locate

Stored = Results | str | PathLike[str]
Columns = str | Sequence[str] | None
OneMeasure = str | Callable[[pd.DataFrame], float] | OwnMeasures
Measures = OneMeasure | Sequence[OneMeasure]


def listed(given: Any) -> list[Any]:
    """None, one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def mapping(argument: str, given: Any, example: str) -> dict[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} must map names to values, as in {example}. It is {given!r}.")
    return dict(given or {})


def measures_by_name(measures: Any) -> dict[str, Any]:
    """In order. A user's own has its function, or `module.function` as text. Others have None."""
    named: dict[str, Any] = {}
    for each in [measures] if isinstance(measures, Mapping) else listed(measures):
        if isinstance(each, Mapping):
            own = {str(name): function for name, function in each.items()}
        elif callable(each):
            own = {getattr(each, "__name__", "<lambda>"): each}
        elif "." in str(each):
            own = {str(each).rpartition(".")[2]: each}
        else:
            named[str(each)] = None
            continue
        for name, function in own.items():
            if name == "<lambda>" or not (callable(function) or "." in str(function)):
                raise InputError(
                    "Give your own measure a name and a function, as in "
                    '{"positive": lambda rows: (rows["estimate"] > 0).mean()}, or module.function.'
                )
            if name in (*COUNTS, "no_mle") or named.get(name, function) != function:
                raise InputError(f"Two measures are called {name!r}. Give yours another name.")
        named |= own
    return named


def own_measures(named: Mapping[str, Any]) -> OwnMeasures:
    """The user's functions among `measures_by_name`, imported if they were given as text."""
    own = {name: function for name, function in named.items() if function is not None}
    return {name: locate(each) if isinstance(each, str) else each for name, each in own.items()}

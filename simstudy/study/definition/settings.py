"""The settings of a design or an estimator, whichever kind of callable holds them."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from simstudy.errors import InputError, check_choice


def is_record(value: object) -> bool:
    """Whether `value` is an instance of a dataclass."""
    return dataclasses.is_dataclass(value) and not isinstance(value, type)


def name_of(value: Any) -> str:
    """The bare name of a function, or of the class of anything else."""
    if isinstance(value, partial):
        return name_of(value.func)
    return getattr(value, "__name__", type(value).__name__)


def settings_of(value: Any) -> dict[str, Any]:
    """The keywords of a partial function, or the fields that a dataclass was given."""
    if isinstance(value, partial):
        return settings_of(value.func) | value.keywords
    if is_record(value):
        given = _parameters(type(value))
        return {
            f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.name in given
        }
    return {}


def changed_settings(value: Any) -> dict[str, Any]:
    """The settings that are not at their default."""
    function = value.func if isinstance(value, partial) else value
    defaults = {name: parameter.default for name, parameter in _parameters(function).items()}
    if is_record(function):
        defaults |= {name: each.default for name, each in _parameters(type(function)).items()}
        for field in dataclasses.fields(function):  # type: ignore[arg-type]
            if field.default_factory is not dataclasses.MISSING:
                defaults[field.name] = field.default_factory()
    return {
        name: setting
        for name, setting in settings_of(value).items()
        if not _same(setting, defaults.get(name, dataclasses.MISSING))
    }


def with_settings(function: Callable[..., Any], settings: Mapping[str, Any]) -> Any:
    """A class's instance, a dataclass's copy, or a partial function, with these settings."""
    if isinstance(function, type):
        _check_names(function, settings, _parameters(function).values())
        try:
            inspect.signature(function).bind(**settings)
        except TypeError as error:
            raise InputError(f"{function.__name__} is {error}.") from error
        return function(**settings)
    if not settings:
        return function
    if is_record(function):
        _check_names(function, settings, _parameters(type(function)).values())
        return dataclasses.replace(function, **settings)  # type: ignore[type-var]
    # The first parameter is the random generator or the sample, and no setting.
    _check_names(function, settings, list(_parameters(function).values())[1:])
    return partial(function, **settings)


def takes(function: Callable[..., Any], name: str) -> bool:
    """Whether `with_settings` would accept a setting of this name."""
    parameters = _parameters(type(function) if is_record(function) else function)
    return name in parameters or any(p.kind == p.VAR_KEYWORD for p in parameters.values())


def _check_names(owner: Any, names: Iterable[str], valid: Iterable[inspect.Parameter]) -> None:
    kinds = {parameter.name: parameter.kind for parameter in valid}
    if inspect.Parameter.VAR_KEYWORD in kinds.values():
        return
    for name in names:
        if not kinds:
            raise InputError(f"{name_of(owner)} takes no settings, but was given {name!r}.")
        check_choice(f"{name_of(owner)} setting", name, kinds)


def _parameters(function: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # not callable, or compiled without a signature
        return {}


def _same(setting: Any, default: Any) -> bool:
    # YAML has lists where Python's defaults have tuples.
    if isinstance(setting, list | tuple) and isinstance(default, list | tuple):
        return len(setting) == len(default) and all(map(_same, setting, default))
    if setting is default:
        return True
    comparable = str | int | float | dict
    try:
        return isinstance(default, comparable) and bool(setting == default)
    except ValueError:  # an array has no single truth value
        return False

"""Between objects and plain data: `{"_target_": "module.name", **settings}`.

Configs are written in this form, and so is the manifest, from which `replay` builds its objects.
"""

import sys
from collections.abc import Mapping
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from simstudy.errors import InputError, SimstudyError
from simstudy.study.fingerprints import user_modules
from simstudy.study.settings import is_record, settings_of, with_settings

TARGET = "_target_"
_ITEMS = "_items_"  # a mapping whose keys JSON would turn into text


def build(node: Any) -> Any:
    """The object that a recipe describes: a class is called, a function gets keywords."""
    if isinstance(node, list):
        return [build(item) for item in node]
    if not isinstance(node, Mapping):
        return node
    if _ITEMS in node:
        return {key: build(item) for key, item in node[_ITEMS]}
    settings = {key: build(item) for key, item in node.items() if key != TARGET}
    if TARGET not in node:
        return settings
    target = locate(node[TARGET])
    try:
        return with_settings(target, settings)
    except SimstudyError:
        raise
    except Exception as error:
        raise InputError(
            f"{node[TARGET]} refused its settings: {type(error).__name__}: {error}"
        ) from error


def locate(name: str) -> Any:
    """The object with this dotted name."""
    try:
        return resolve_name(name)
    except Exception as error:  # importing a user's file can raise anything
        raise InputError(
            f"Cannot load {name!r}: {type(error).__name__}: {error}. A plug-in's file belongs "
            "in the working folder or in the one given to --config-dir."
        ) from error


def recipe(value: Any) -> Any:
    """The plain data that `build` turns into `value`, or None if there is none."""
    try:
        return _recipe(value)
    except LookupError:  # a lambda, a closure or an array
        return None


def _recipe(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_recipe(item) for item in value]
    if isinstance(value, Mapping):
        items = {key: _recipe(item) for key, item in value.items()}
        if all(isinstance(key, str) for key in items):
            return items
        return {_ITEMS: [[_recipe(key), item] for key, item in items.items()]}
    if isinstance(value, partial) and not value.args and not is_record(value.func):
        return {TARGET: _import_name(value.func), **_recipe(value.keywords)}
    if is_record(value) and (settings := recipe(settings_of(value))) is not None:
        return {TARGET: _import_name(type(value)), **settings}
    return {TARGET: _import_name(value)}


def _import_name(value: Any) -> str:
    """The name under which another process can import `value`."""
    home = sys.modules.get(getattr(value, "__module__", ""))
    for module in filter(None, [home, *user_modules(value)]):
        for name, member in vars(module).items():
            if member is value and module.__name__ != "__main__":
                return f"{module.__name__}.{name}"
    raise LookupError(value)

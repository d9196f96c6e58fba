"""Between objects and plain data: `{"_target_": "module.name", **settings}`.

Configs are written in this form, and so is the manifest, from which `replay` builds its objects.
simstudy's own objects go by a bare name, so that moving a module breaks no stored study.
"""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import numpy as np

from simstudy.errors import InputError, SimstudyError
from simstudy.study.definition.cases import BUILT_IN
from simstudy.study.definition.settings import is_record, settings_of, with_settings

TARGET = "_target_"
_ITEMS = "_items_"  # a mapping whose keys JSON would turn into text
# Stored manifests hold these names and those of BUILT_IN, so none may ever be dropped.
_CLASSES = {
    "Bootstrapped": "simstudy.estimators",
    "Homophily": "simstudy.designs",
    "Calibrated": "simstudy.designs.probabilities",
    **dict.fromkeys(["Graham2017", "Jochmans2018", "JochmansOtsu"], "simstudy.designs.literature"),
    "TradeCalibration": "simstudy.paper.calibration",
    **dict.fromkeys(
        ["Mean", "Contrast", "MarginalEffect", "Triangles", "Clustering", "Motif"],
        "simstudy.averages",
    ),
}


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
    """The built-in of this name, or the object with this dotted name."""
    bare = name.rpartition(".")[2]
    # Release 0.1 stored a built-in under the path of the module that then held it.
    if name == bare or (name.startswith("simstudy.") and name.count(".") > 1):
        if bare in BUILT_IN:
            return BUILT_IN[bare]
        if bare in _CLASSES:
            return resolve_name(f"{_CLASSES[bare]}:{bare}")
    try:
        return resolve_name(name)
    except Exception as error:  # importing a user's file can raise anything
        raise InputError(
            f"Cannot load {name!r}: {type(error).__name__}: {error}. A plug-in's file belongs "
            "in the working folder or in the one given to --config-dir."
        ) from error


def recipe(value: Any, modules: Sequence[ModuleType] = ()) -> Any:
    """The plain data that `build` turns into `value`, or None if there is none.

    `modules` are the user's own, in which an object such as a family may have a name.
    """
    try:
        return _recipe(value, modules)
    except LookupError:  # a lambda, a closure or an array
        return None


def _recipe(value: Any, modules: Sequence[ModuleType]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_recipe(item, modules) for item in value]
    if isinstance(value, Mapping):
        items = {key: _recipe(item, modules) for key, item in value.items()}
        if all(isinstance(key, str) for key in items):
            return items
        return {_ITEMS: [[_recipe(key, modules), item] for key, item in items.items()]}
    if isinstance(value, partial) and not value.args and not is_record(value.func):
        return {TARGET: _name(value.func, modules), **_recipe(value.keywords, modules)}
    if is_record(value) and (settings := recipe(settings_of(value), modules)) is not None:
        return {TARGET: _name(type(value), modules), **settings}
    return {TARGET: _name(value, modules)}


def _name(value: Any, modules: Sequence[ModuleType]) -> str:
    """The name under which another process can find `value`."""
    bare, home = getattr(value, "__name__", ""), getattr(value, "__module__", "") or ""
    if home.startswith("simstudy.") and bare in {*BUILT_IN, *_CLASSES} and locate(bare) is value:
        return bare
    for module in filter(None, [sys.modules.get(home), *modules]):
        for name, member in vars(module).items():
            if member is value and module.__name__ != "__main__":
                return f"{module.__name__}.{name}"
    raise LookupError(value)

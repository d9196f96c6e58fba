"""Fingerprints of designs and estimators: results are reused only where these agree.

A fingerprint covers simstudy's numerics, the settings, and a plug-in's code with all that it
refers to: closures, defaults, global values and the user's other functions and classes.
Plug-ins are read as bytecode, which is what runs; their source may be edited or absent.
"""

import dis
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from logging import Logger
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from simstudy.study.definition.settings import changed_settings, is_record
from simstudy.study.storage import numerics

_LIBRARY_FOLDERS = [
    Path(folder).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        site.getusersitepackages(),
        *site.getsitepackages(),
    )
    if Path(folder) != Path(sys.prefix)  # listed on Windows, where it may hold a project
]
# The rest of a class's special names are bookkeeping, or are generated from its fields.
_SPECIAL_METHODS = (FunctionType, staticmethod, classmethod)


def fingerprint(function: Any) -> str:
    """Sixteen hexadecimal digits that change whenever the callable's results might."""
    return numerics.digest(numerics.NUMERICS + _Reader(function).read(function))


def user_modules(function: Any) -> list[ModuleType]:
    """The modules behind a callable that are not installed, so that a worker may lack them."""
    reader = _Reader(function)
    reader.read(function)
    return [sys.modules[name] for name in sorted(reader.modules) if _is_loose(name)]


@cache
def _is_library(path: str) -> bool:
    return any(Path(path).resolve().is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def _is_loose(name: str) -> bool:
    """Whether a module lies outside simstudy, the standard library and site-packages."""
    module = sys.modules.get(name)
    path = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return path is not None and _top(name) != "simstudy" and not _is_library(path)


def _top(name: str) -> str:
    return name.partition(".")[0]


class _Reader:
    """Turns an object, and all that it reaches, into text."""

    def __init__(self, root: Any) -> None:
        home = getattr(root.func if isinstance(root, partial) else root, "__module__", "")
        self._home = _top(home or "")  # a plug-in's own package is read even if installed
        self._open: list[int] = []
        self._code_read: dict[int, tuple[Any, str]] = {}
        self.modules: set[str] = set()

    def read(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value is None or isinstance(value, str | bytes | int | float | complex):
            return ascii(value)
        if id(value) in self._open:
            return "cycle"
        if id(value) in self._code_read:
            return self._code_read[id(value)][1]
        self._open.append(id(value))
        text = numerics.digest(self._read_object(value))
        self._open.pop()
        if isinstance(value, FunctionType | type):
            self._code_read[id(value)] = (value, text)  # held, so that its id is not reused
        return text

    def _each(self, values: Iterable[Any]) -> str:
        return ",".join(map(self.read, values))

    def _named(self, values: Mapping[str, Any]) -> str:
        return ",".join(f"{name}={self.read(values[name])}" for name in sorted(values))

    def _read_object(self, value: Any) -> str:
        if isinstance(value, np.ndarray):
            content = value.tolist() if value.dtype.hasobject else numerics.digest(value.tobytes())
            return self._each([str(value.dtype), value.shape, content])
        if type(value) in (list, tuple):
            return f"[{self._each(value)}]"
        if isinstance(value, set | frozenset):
            return f"{{{sorted(map(self.read, value))}}}"
        if isinstance(value, Mapping):
            return f"{{{self._each(value.items())}}}"
        if isinstance(value, partial):
            settings = changed_settings(value)
            bound = self._each(value.args) + self._named(settings)
            # A partial that only repeats the defaults is its function.
            return self._read_object(value.func) + bound
        if isinstance(value, CodeType):
            steps = [(step.opname, step.argval) for step in dis.get_instructions(value)]
            return self._each([value.co_varnames, value.co_exceptiontable, steps])
        if isinstance(value, MethodType):
            return self._each([value.__func__, value.__self__])
        if isinstance(value, ModuleType):
            return self._library(value.__name__)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._instance(value)

    def _is_users(self, module: str) -> bool:
        own = _top(module) == self._home != "simstudy" or module not in sys.modules
        if own or module == "__main__" or _is_loose(module):
            self.modules.add(module)
            return True
        return False

    def _library(self, module: str) -> str:
        """Code that is not read stands for itself by its name and version."""
        top, _, rest = module.partition(".")
        if top == "simstudy":
            # Of what the package itself offers, only `fit` lies outside the numerics.
            return f"simstudy {numerics.folder_digest(_top(rest) or 'model')}"
        return f"{module} {getattr(sys.modules.get(top), '__version__', '')}"

    def _function(self, function: FunctionType) -> str:
        code, module = function.__code__, function.__globals__.get("__name__", "")
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable not yet assigned
                cells.append(cell.cell_contents)
        if not self._is_users(module):
            place = [self._library(module), code.co_qualname]
            # A library's closure may wrap the user's function or settings.
            return self._each([*place, cells, function.__defaults__ if cells else None])
        steps = list(_instructions(code))
        names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        scope = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
        for name in {step.argval for step in steps if step.opname == "IMPORT_NAME"}:
            scope[f"import {name}"] = _import_if_loose(name or ".", module)
        words = {step.argval for step in steps if isinstance(step.argval, str)}
        reached = [self._attributes(value, words) for value in cells]
        scope = {name: self._attributes(value, words) for name, value in scope.items()}
        defaults = [function.__defaults__, function.__kwdefaults__, vars(function)]
        return self._each([code, reached, *defaults]) + self._named(scope)

    def _attributes(self, value: Any, words: set[str]) -> Any:
        """Of a user's module, only the attributes that the function could be naming."""
        if not (isinstance(value, ModuleType) and self._is_users(value.__name__)):
            return value
        used = sorted(words & vars(value).keys())
        return [(word, self._attributes(vars(value)[word], words - {word})) for word in used]

    def _class(self, kind: type) -> str:
        if not self._is_users(kind.__module__):
            return f"{self._library(kind.__module__)} {kind.__qualname__}"
        members = {
            name: member
            for name, member in vars(kind).items()
            if not name.startswith(("__", "_abc_"))
            or (isinstance(member, _SPECIAL_METHODS) and not _is_generated(member))
        }
        return self._each(kind.__bases__) + self._named(members)

    def _instance(self, value: Any) -> str:
        if isinstance(value, Logger) or value is np.random.mtrand._rand:
            return type(value).__name__  # state of the process, held by SciPy's distributions
        if isinstance(value, property):
            return self.read(value.fget)
        if isinstance(value, cached_property):
            return self.read(value.func)
        wraps = inspect.getattr_static(value, "__wrapped__", None) is not None
        if wraps and not self._is_users(type(value).__module__):
            return self.read(value.__wrapped__)  # numba, functools.cache, staticmethod
        if is_record(value):
            state = {name: getattr(value, name, None) for name in value.__dataclass_fields__}
            for name, item in getattr(value, "__dict__", {}).items():
                if not isinstance(getattr(type(value), name, None), cached_property):
                    state[name] = item
            return self.read(type(value)) + self._named(state)
        try:
            parts = value.__reduce_ex__(4)  # what pickle would keep of it
        except Exception:  # a lock, an open file, a ufunc
            return self._each([type(value), getattr(value, "__name__", None)])
        if isinstance(parts, str):
            return parts
        return self._each([*parts[:3], *(list(items or ()) for items in parts[3:5])])


def _instructions(code: CodeType) -> Iterable[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_generated(method: Any) -> bool:
    code = getattr(inspect.unwrap(method), "__code__", None)
    return code is None or code.co_qualname.startswith("__create_fn__")


def _import_if_loose(name: str, importer: str) -> ModuleType | None:
    """The user's own module that a function imports in its body, absolutely or relatively."""
    package = getattr(sys.modules.get(importer), "__package__", None)
    for candidate in (name, f"{package}.{name}".rstrip(".")):
        with suppress(ImportError, ValueError):
            spec = find_spec(_top(candidate))
            if spec and (not spec.origin or (spec.has_location and not _is_library(spec.origin))):
                return import_module(candidate)
    return None

"""Names that a package imports on first use, so that importing it waits for no large library."""

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec


def on_first_use(package: str, module_of: Mapping[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`, which finds each name in its module, or else as a submodule.

    Editors cannot follow it, so the package also imports the same names under `TYPE_CHECKING`.
    """

    def find(name: str) -> object:
        if name in module_of:
            return getattr(import_module(f"{package}.{module_of[name]}"), name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find

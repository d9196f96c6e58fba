"""Monte Carlo studies: what to run, running it, storing it and summarising it."""

from importlib import import_module
from typing import Any

# Loaded on first use: a worker imports this package too, and should not wait for pandas.
_MODULE_OF = {
    "run": "shorthand",
    "run_study": "runner",
    "load": "results",
    "Results": "results",
    "Study": "definition",
    "Case": "definition",
    "Estimator": "definition",
    "DEFAULT_SEED": "seeds",
    "study_from_config": "config",
    "MEASURES": "measures",
    "summarise": "summary",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

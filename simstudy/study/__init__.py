"""Monte Carlo studies: what to run, running it, storing it and summarising it."""

from importlib import import_module
from typing import Any

# Loaded on first use: a worker imports this package too, and should not wait for pandas.
_MODULE_OF = {
    "run": "running",
    "run_study": "running",
    "try_estimators": "trial",
    "load": "analysis.results",
    "Results": "analysis.results",
    "Study": "definition.cases",
    "Case": "definition.cases",
    "Estimator": "definition.cases",
    "DEFAULT_SEED": "definition.seeds",
    "study_from_config": "definition.config",
    "MEASURES": "analysis.measures",
    "summarise": "analysis.performance",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

"""Jackknife bias correction and Monte Carlo studies for network models with fixed effects."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Loaded on first use, so that `simstudy --help` does not wait for numba and pandas.
_PUBLIC = {
    "fit": "model",
    "run": "study",
    "calibrate": "designs.fitted",
    "load": "study",
    "plot": "report.figures.plotting",
    "table": "report.tables.tabulation",
    "jackknife": "estimators",
    "Estimate": "estimators",
    "Sample": "estimators",
    "Draw": "designs",
    "Family": "families",
    "check_derivatives": "families",
    "Network": "network",
    "SimstudyError": "errors",
    "SimstudyWarning": "errors",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'simstudy' has no attribute {name!r}")
    return getattr(import_module(f"simstudy.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)

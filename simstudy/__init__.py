"""Jackknife bias correction and Monte Carlo studies for network models with fixed effects.

`fit` estimates a model on your own network. `run` simulates a study, `load` opens a stored one,
and `plot` and `table` present its results.
"""

from typing import TYPE_CHECKING

from simstudy.lazy import on_first_use

__version__ = "0.3.0"
__all__ = [
    "Draw",
    "Estimate",
    "Family",
    "Network",
    "Sample",
    "SimstudyError",
    "SimstudyWarning",
    "calibrate",
    "check_derivatives",
    "fit",
    "jackknife",
    "load",
    "plot",
    "run",
    "table",
]

if TYPE_CHECKING:
    from simstudy.designs import Draw
    from simstudy.designs.fitted import calibrate
    from simstudy.errors import SimstudyError, SimstudyWarning
    from simstudy.estimators import Estimate, Sample, jackknife
    from simstudy.families import Family, check_derivatives
    from simstudy.model import fit
    from simstudy.network import Network
    from simstudy.report.figures.plotting import plot
    from simstudy.report.tables.tabulation import table
    from simstudy.study import load, run
else:
    # So that `simstudy --help` does not wait for numba and pandas.
    __getattr__ = on_first_use(
        __name__,
        {
            "Draw": "designs",
            "calibrate": "designs.fitted",
            "SimstudyError": "errors",
            "SimstudyWarning": "errors",
            "Estimate": "estimators",
            "Sample": "estimators",
            "jackknife": "estimators",
            "Family": "families",
            "check_derivatives": "families",
            "fit": "model",
            "Network": "network",
            "plot": "report.figures.plotting",
            "table": "report.tables.tabulation",
            "load": "study",
            "run": "study",
        },
    )


def __dir__() -> list[str]:
    return __all__

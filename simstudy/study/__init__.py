"""Monte Carlo studies: what to run, running it, storing it and summarising it."""

from typing import TYPE_CHECKING

from simstudy.lazy import on_first_use

__all__ = [
    "DEFAULT_SEED",
    "MEASURES",
    "Case",
    "Estimator",
    "Results",
    "Study",
    "load",
    "run",
    "run_study",
    "study_from_config",
    "summarise",
    "try_estimators",
]

if TYPE_CHECKING:
    from simstudy.study.analysis.measures import MEASURES
    from simstudy.study.analysis.performance import summarise
    from simstudy.study.analysis.results import Results, load
    from simstudy.study.definition.cases import Case, Estimator, Study
    from simstudy.study.definition.config import study_from_config
    from simstudy.study.definition.seeds import DEFAULT_SEED
    from simstudy.study.running import run, run_study
    from simstudy.study.trial import try_estimators
else:
    # A worker imports this package too, and should not wait for pandas.
    __getattr__ = on_first_use(
        __name__,
        {
            "MEASURES": "analysis.measures",
            "summarise": "analysis.performance",
            "Results": "analysis.results",
            "load": "analysis.results",
            "Case": "definition.cases",
            "Estimator": "definition.cases",
            "Study": "definition.cases",
            "study_from_config": "definition.config",
            "DEFAULT_SEED": "definition.seeds",
            "run": "running",
            "run_study": "running",
            "try_estimators": "trial",
        },
    )


def __dir__() -> list[str]:
    return __all__

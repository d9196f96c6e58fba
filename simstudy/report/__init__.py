"""Tables, figures and HTML pages, made from tidy frames."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simstudy.study.analysis.results import Results

__all__ = ["check_outputs", "write_report"]


def check_outputs(config: Mapping[str, Any]) -> None:
    """Refuse a mistake in a config's `figures` or `tables`, before anything is simulated."""
    if config.get("figures") or config.get("tables"):
        from simstudy.report.listed import listed_outputs

        listed_outputs(config)


def write_report(results: "Results", directory: str | Path) -> Path:
    """Write a study's index.html, tables/ and figures/ into `directory`; return the page's path."""
    # Imported here, so that a command that only prints a table does not wait for matplotlib.
    from simstudy.report.study_report import write_study_report

    return write_study_report(results, Path(directory))

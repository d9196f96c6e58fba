"""Tables, figures and HTML pages, made from tidy frames."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simstudy.study.analysis.results import Results

__all__ = ["write_report"]


def write_report(results: "Results", directory: str | Path) -> Path:
    """Write a study's index.html, tables/ and figures/ into `directory`; return the page's path."""
    # Imported here, so that a command that only prints a table does not wait for matplotlib.
    from simstudy.report.study_report import write_study_report

    return write_study_report(results, Path(directory))

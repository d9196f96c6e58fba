"""Tables, figures and HTML pages, made from tidy frames."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simstudy.study.analysis.results import Results

__all__ = ["check_outputs", "write_report"]


def check_outputs(config: Mapping[str, Any]) -> None:
    """Refuse a mistake in `figures`, `tables` or `published`, before anything is simulated."""
    if any(config.get(key) for key in ("figures", "tables", "published")):
        from simstudy.report.arguments import measures_by_name, own_measures
        from simstudy.report.listed import listed_outputs
        from simstudy.study.analysis.published import read_published

        for arguments in [config, *(output.arguments for output in listed_outputs(config))]:
            own_measures(measures_by_name(arguments.get("measures")))
            if arguments.get("published") is not None:
                read_published(arguments["published"])


def write_report(
    results: "Results", directory: str | Path, published: str | Path | None = None
) -> Path:
    """Write a study's index.html, with its tables/ and figures/.

    Args:
        results: from `simstudy.run` or `simstudy.load`.
        directory: the folder to write them in.
        published: a paper's values, as for `Results.against`. With these, or with those that the
            study's config names, the page gives verdicts and comparison.csv lists them.

    Returns:
        The path of the page.
    """
    # Imported here, so that a command that only prints a table does not wait for matplotlib.
    from simstudy.report.study_report import write_study_report

    return write_study_report(results, Path(directory), published)

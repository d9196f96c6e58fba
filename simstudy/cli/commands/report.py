"""`simstudy report`: a stored study's summary, figures and page, with no simulation."""

import argparse
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from simstudy.errors import InputError

if TYPE_CHECKING:
    from simstudy.study.analysis.results import Results


def main(argv: list[str]) -> None:
    parser = stored_study_parser(
        "report",
        "Write a stored study's summary.csv, tables, figures and index.html again. "
        "Nothing is simulated.",
    )
    parser.add_argument(
        "--published", metavar="FILE", type=Path, help="a paper's values, to give verdicts on"
    )
    arguments = parser.parse_args(argv)

    from simstudy.study.analysis.results import load

    results = load(arguments.directory, arguments.study)
    publish(results, arguments.output or results.directory, arguments.published)


def stored_study_parser(command: str, description: str) -> argparse.ArgumentParser:
    """The arguments of a command that reads a stored study."""
    parser = argparse.ArgumentParser(f"simstudy {command}", description=description)
    parser.add_argument("directory", metavar="DIR", type=Path, help="the output_dir of a run")
    parser.add_argument("--study", metavar="NAME", help="which study, if DIR holds several")
    parser.add_argument("--output", metavar="FOLDER", type=Path, help="write here, not in DIR")
    return parser


def publish(results: "Results", directory: Path, published: Path | None = None) -> None:
    """Write the summaries and the report, and print the main measures and any verdicts."""
    from simstudy.report import write_report
    from simstudy.report.listed import listed_published
    from simstudy.study.analysis.main_measures import HOW_TO_READ, main_measures
    from simstudy.study.analysis.results import write_summaries
    from simstudy.study.analysis.verdicts import describe

    write_summaries(results, directory)
    write_report(results, directory, published)
    # The summaries and the report have given every warning, and said why verdicts are missing.
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        print(main_measures(results.summary(), results.swept).to_string(index=False), flush=True)
        if (paper := published or listed_published(results.config)) is not None:
            print(f"\n{describe(results.against(paper), results.swept)}", flush=True)
    print(
        f"{HOW_TO_READ} Every measure is in {directory / 'summary.csv'}, and the figures in "
        f"{directory / 'index.html'}.",
        file=sys.stderr,
    )

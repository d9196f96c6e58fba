"""`simstudy report`: a stored study's summary, figures and page, with no simulation."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simstudy.study.analysis.results import Results

_SHOWN = ("mean", "bias", "sd", "rmse", "rejection")


def main(argv: list[str]) -> None:
    parser = stored_study_parser(
        "report",
        "Write a stored study's summary.csv, tables, figures and index.html again. "
        "Nothing is simulated.",
    )
    arguments = parser.parse_args(argv)

    from simstudy.study.analysis.results import load

    results = load(arguments.directory, arguments.study)
    publish(results, arguments.output or results.directory)


def stored_study_parser(command: str, description: str) -> argparse.ArgumentParser:
    """The arguments of a command that reads a stored study."""
    parser = argparse.ArgumentParser(f"simstudy {command}", description=description)
    parser.add_argument("directory", metavar="DIR", type=Path, help="the output_dir of a run")
    parser.add_argument("--study", metavar="NAME", help="which study, if DIR holds several")
    parser.add_argument("--output", metavar="FOLDER", type=Path, help="write here, not in DIR")
    return parser


def publish(results: "Results", directory: Path) -> None:
    """Write the summaries and the report, and print the main measures."""
    from simstudy.report import write_report
    from simstudy.study.analysis.results import write_summaries

    write_summaries(results, directory)
    write_report(results, directory)
    print(_overview(results), flush=True)
    print(
        "Monte Carlo standard errors are in parentheses. Every measure is in "
        f"{directory / 'summary.csv'}, and the figures in {directory / 'index.html'}.",
        file=sys.stderr,
    )


def _overview(results: "Results") -> str:
    import pandas as pd

    summary = results.summary()
    summary = summary[summary["measure"].isin(_SHOWN)]
    swept = [name for name in results.swept if (summary[name] != summary["design"]).any()]
    keys = ["design", *swept, "estimator", "term"]
    rows = []
    for values, group in summary.groupby(keys, dropna=False, sort=False):
        cells = {row.measure: f"{row.value:.4g} ({row.mcse:.2g})" for row in group.itertuples()}
        counts = {
            "replications": group["replications"].min(),
            **group[["failed", "separated", "warned"]].max(),
        }
        rows.append({**dict(zip(keys, values, strict=True)), **cells, **counts})
    table = pd.DataFrame(rows)
    measures = [name for name in _SHOWN if name in table]
    return table[[*keys, *measures, *counts]].to_string(index=False, na_rep="")

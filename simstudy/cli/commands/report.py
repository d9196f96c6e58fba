"""`simstudy report`: a stored study's summary, figures and page, with no simulation."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
        "Monte Carlo standard errors are in parentheses; a rate of 0 or 1 has its 95% interval. "
        "Every measure is in "
        f"{directory / 'summary.csv'}, and the figures in {directory / 'index.html'}.",
        file=sys.stderr,
    )


def _written(row: dict[str, Any]) -> str:
    from simstudy.report.tables.entries import rate_interval

    certain = row["measure"] == "rejection" and row["value"] in (0, 1)
    return f"{row['value']:.4g} " + (rate_interval(row) if certain else f"({row['mcse']:.2g})")


def _overview(results: "Results") -> str:
    import pandas as pd

    from simstudy.report.selection import summary_of
    from simstudy.report.uncertainty import with_intervals

    summary = summary_of(results)
    summary = summary[summary["measure"].isin(_SHOWN)]
    summary = with_intervals(summary, (summary["measure"] == "rejection").to_numpy())
    swept = [name for name in results.swept if (summary[name] != summary["design"]).any()]
    keys = ["design", *swept, "estimator", "term"]
    rows = []
    for values, group in summary.groupby(keys, dropna=False, sort=False):
        cells = {row["measure"]: _written(row) for row in group.to_dict("records")}
        counts = {
            "replications": group["replications"].min(),
            **group[["failed", "separated", "warned"]].max(),
        }
        rows.append({**dict(zip(keys, values, strict=True)), **cells, **counts})
    table = pd.DataFrame(rows)
    measures = [name for name in _SHOWN if name in table]
    return table[[*keys, *measures, *counts]].to_string(index=False, na_rep="")

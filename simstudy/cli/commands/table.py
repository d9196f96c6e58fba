"""`simstudy table`: one table of a stored study. Also the flags that `simstudy plot` shares."""

import argparse
import sys
from pathlib import Path
from typing import Any

from simstudy.errors import InputError


def main(argv: list[str]) -> None:
    parser = selection_parser(
        "table",
        "Make one table of a stored study. Nothing is simulated.",
        "simstudy table outputs/size bias sd rmse --where n=50 --output table.tex",
    )
    add = parser.add_argument
    add(
        "--output",
        metavar="FILE",
        type=Path,
        help="a .tex, .md, .html, .csv or .docx file; without it the table is printed",
    )
    add("--rows", metavar="SETTING", nargs="+", help="what a row is (estimator)")
    add("--columns", metavar="SETTING", nargs="+", help="what a column is (measure)")
    add("--digits", type=int, help="the number of decimals")
    add("--no-mcse", dest="mcse", action="store_false", help="leave out the Monte Carlo errors")
    add("--caption", metavar="TEXT")
    add("--label", metavar="TEXT", help="LaTeX's label, as in tab:main")
    add("--published", metavar="FILE", type=Path, help="a paper's values, to print beside ours")
    add("--notes", metavar="TEXT", help="the text under the table; {notes} stands for the usual")
    arguments = parser.parse_intermixed_args(argv)

    from simstudy.report.tables.tabulation import table

    made = table(**chosen_arguments(arguments))
    if arguments.output:
        made.save(arguments.output)
    print(arguments.output or made)


def selection_parser(command: str, description: str, example: str) -> argparse.ArgumentParser:
    """The arguments that choose and name a part of a stored study."""
    parser = argparse.ArgumentParser(
        f"simstudy {command}",
        description=description,
        epilog=f"example: {example}",
        allow_abbrev=False,
    )
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("directory", metavar="DIR", type=Path, help="the output_dir of a run")
    add(
        "measures",
        metavar="MEASURE",
        nargs="*",
        help="as in bias or sd; your own as module.function",
    )
    add("--study", metavar="NAME", help="which study, if DIR holds several")
    add("--where", metavar="SETTING=VALUE", **several, help="keep these cases, as in n=25,50")
    add("--estimators", metavar="LABEL[=NAME]", **several, help="choose, order and rename them")
    add("--mle-exists", action="store_true", help="count only the draws with a finite MLE")
    add("--level", type=float, help="the level of the intervals (0.95)")
    add("--baseline", metavar="LABEL", help="show paired differences from this estimator")
    add("--labels", metavar="NAME=TEXT", **several, help="your name for a setting or a measure")
    add("--math", action="store_true", help="read $...$ in your names as mathematics")
    return parser


def chosen_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the arguments of `simstudy.plot` or `simstudy.table`."""
    from simstudy.study.analysis.results import load

    chosen = {name: value for name, value in vars(arguments).items() if value not in (None, [])}
    for name in ("directory", "study", "output", "print_notes"):
        chosen.pop(name, None)
    if any("." in measure for measure in arguments.measures):
        sys.path.append(str(Path.cwd()))  # where a user's own measure is, as other plug-ins are
    where: dict[str, list[str]] = {}
    for condition in arguments.where or []:
        for name, values in pairs("--where", [condition], "n=50").items():
            where.setdefault(name, []).extend(values.split(","))
    if arguments.estimators:
        items = [
            each
            for item in arguments.estimators
            for each in ([item] if "=" in item else item.split(","))
        ]
        chosen["estimators"] = dict(item.partition("=")[::2] for item in items)
    return chosen | {
        "results": load(arguments.directory, arguments.study),
        "where": where,
        "labels": pairs("--labels", arguments.labels, "rmse=Error"),
    }


def pairs(flag: str, items: list[str] | None, example: str) -> dict[str, str]:
    for item in items or []:
        if "=" not in item:
            raise InputError(f"{flag} takes NAME=VALUE, as in {flag} {example}, not {item!r}.")
    return dict(item.split("=", 1) for item in items or [])

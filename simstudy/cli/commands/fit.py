"""`simstudy fit`: bias-corrected estimates for a file of pairs."""

import argparse
import io
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simstudy.errors import InputError, SimstudyError, check_choice, check_integer
from simstudy.messages import Message

if TYPE_CHECKING:
    from simstudy.model import Summary
    from simstudy.study.trial import Trial

_PLOT_FORMATS = (".pdf", ".png", ".svg")
_EPILOG = """\
examples:
  simstudy fit example "link ~ log_distance + same_sector | sender + receiver"
  simstudy fit trade.dta "trade ~ log(km) + C(pact) | exporter + importer" --family poisson
  simstudy fit links.csv "1 ~ same(office) + absdiff(age) | from + to" \\
      --agents people.csv --test transitivity    # "1 ~": the file lists only the links
  simstudy fit villages.csv "link ~ x | o^village + d^village"    # many networks, or periods
  simstudy fit friends.txt "y ~ same(office) + log(km)" --matrix km=km.csv --agents people.csv

files:
  delimited text, xlsx, Stata, Parquet; with extras, R, SPSS, GraphML, GML and Pajek; any of
  them in gzip or zip. Text with no header has the columns V1, V2 and so on
families:
  probit, logit, poisson, gaussian, negative_binomial, zero_inflated_negative_binomial,
  gamma, tobit, ordered_probit, exponential_least_squares
methods:
  weighted_jackknife, jackknife, mle, analytical, dzemski, agent_jackknife, split_jackknife,
  conditional_logit, bias_reduced (stays finite when a covariate separates the outcome)
tests:
  reciprocity, transitivity, transitive_triangles, cyclic_triangles
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simstudy fit",
        usage="%(prog)s FILE FORMULA [options]",
        description="Fit a model with sender and receiver effects, and correct its bias.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,  # simstudy.fit holds the defaults
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("data", metavar="FILE", help="a table of pairs, a matrix, a graph, or 'example'")
    add("formula", metavar="FORMULA", help='"y ~ x1 + x2 | sender + receiver"')

    add = parser.add_argument_group("model").add_argument
    add("--family", help="default: probit")
    add("--method", help="default: weighted_jackknife")
    add(
        "--vcov",
        choices=["dyadic", "dyadic_hc3", "information"],
        help="standard errors; default: dyadic",
    )
    add("--cluster", action="append", metavar="COLUMN", help="once or twice; default: by pair")
    add("--interval", choices=["wald", "bootstrap"], help="and p-values; default: wald")
    add("--draws", type=int, help="for --interval bootstrap; default: 199")
    add("--leave-out", type=int, metavar="L", help="diagonals a subsample leaves out; default: 1")
    add("--relabelings", type=int, metavar="R", help="orders of the agents to average; default: 1")
    add("--seed", type=int, help="for relabelings, splits and all draws; default: 0")
    add("--n-jobs", type=int, metavar="CORES", help="-1 uses all; default: 1")

    add = parser.add_argument_group("data").add_argument
    add("--where", metavar="CONDITION", help='the rows to use, as in "year == 2010"')
    add("--directed", action="store_true", help="links have a direction; the default")
    add("--undirected", dest="directed", action="store_false", help="links have no direction")
    add("--bipartite", action="store_true", help="senders and receivers are different agents")
    add(
        "--matrix",
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="a covariate's matrix, where FILE is the outcome's; repeatable",
    )
    add("--weights", help=argparse.SUPPRESS)  # only to say that there are none
    add("--agents", metavar="FILE", help="agents' attributes, for same(x) and absdiff(x)")
    add(
        "--missing",
        choices=["refuse", "omit", "zero", "drop_agents"],
        help="refuse missing pairs (default), omit them, read them as no link, or drop agents",
    )
    add("--self-links", choices=["refuse", "drop", "keep"], help="default: refuse")
    add("--encoding", help="of a text file, such as cp1250; default: detected")
    add("--decimal", metavar="MARK", help="'.' or ','; default: detected")

    add = parser.add_argument_group("output").add_argument
    add("--marginal-effects", action="store_true", default=False, help="add average effects")
    add("--test", action="append", default=[], metavar="NAME", help="add a test; repeatable")
    add("--bootstrap", type=int, default=0, metavar="DRAWS", help="for the tests' standard errors")
    add(
        "--simulate",
        type=int,
        default=None,
        metavar="R",
        help="try the estimators and intervals on R networks drawn from the fit; 500 is usual",
    )
    add("--format", choices=["text", "csv", "json", "latex"], default="text", help="default: text")
    add("--plot", type=Path, default=None, metavar="FILE", help="save a plot: .pdf, .png or .svg")
    return parser


def main(argv: list[str]) -> None:
    options = vars(_parser().parse_args(argv))
    form, plot = options.pop("format"), options.pop("plot")
    if plot:
        check_choice("plot format", plot.suffix.lower(), _PLOT_FORMATS)
    from simstudy.advice import Recommendation

    with _in_terms_of_flags() as warned:
        if form == "text":  # the summary has it
            warnings.simplefilter("ignore", Recommendation)
        summary, trial = _compute(**options)
    _print(summary, trial, form, warned)
    if plot:
        _save_plot(summary, plot)


def _compute(
    data: str,
    matrix: list[str],
    marginal_effects: bool,
    test: list[str],
    bootstrap: int,
    simulate: int | None,
    **options: Any,
) -> tuple["Summary", "Trial | None"]:
    from simstudy.averages import TESTS
    from simstudy.cli.progress import progress_bar
    from simstudy.estimators.inference.intervals import DRAWS
    from simstudy.model import fit
    from simstudy.model.formula.pointers import NO_WEIGHTS
    from simstudy.solver import single_job

    if "weights" in options:
        raise InputError(NO_WEIGHTS)
    for name in test:
        check_choice("test", name, TESTS)
    check_integer("--bootstrap", bootstrap, 0)
    if bootstrap and not test:
        raise InputError(
            "--bootstrap applies to tests: add one, as in --test transitivity. For coefficients "
            "and marginal effects, use --interval bootstrap."
        )
    # Each draw of a bootstrap repeats the whole estimator, and a simulation is never small.
    repeats = options.get("draws", DRAWS) * (options.get("interval") == "bootstrap")
    jackknives = options.get("relabelings", 1) * (1 + repeats + bootstrap)
    job = single_job(jackknives) if simulate is None else nullcontext()
    with progress_bar() as progress, job:
        result = fit(data=_files(data, matrix, options["formula"]), progress=progress, **options)
        tests = [result.test(name, bootstrap) for name in dict.fromkeys(test)]
        summary = result.summary(marginal_effects, tests)
        trial = None
        if simulate is not None:
            from simstudy.study.trial import try_estimators

            shared = {name: options[name] for name in ("seed", "n_jobs") if name in options}
            trial = try_estimators(result, simulate, progress=progress, **shared)
            trial = replace(trial, notes=tuple(map(_as_flags, trial.notes)))
    return replace(summary, notes=tuple(map(_as_flags, summary.notes))), trial


def _files(data: str, matrices: list[str], formula: str) -> Any:
    """What `fit` takes as its data: one file, or the file of each matrix by name."""
    from simstudy.model.example import EXAMPLE_FILE
    from simstudy.model.formula.parsing import parse_formula

    if not matrices:
        return EXAMPLE_FILE if data == "example" and not Path(data).is_file() else data
    outcome = parse_formula(formula).outcome.columns()
    files = {name: path for name, _, path in (entry.partition("=") for entry in matrices)}
    if (
        len(outcome) != 1
        or outcome[0] in files
        or len(files) < len(matrices)
        or "" in files.values()
    ):
        raise InputError(
            "With --matrix, FILE is the matrix of the formula's outcome, and each other matrix is "
            "named once, as in --matrix km=distances.csv."
        )
    return {outcome[0]: data, **files}


def _print(summary: "Summary", trial: "Trial | None", form: str, warned: set[str]) -> None:
    if form == "latex":
        from simstudy.report.coefficients import coefficient_table

        print(coefficient_table(summary), end="")
    elif form == "csv":
        print(summary.to_csv(), end="")
        for note in summary.notes:  # a CSV has no place for them
            if note not in warned:
                print(f"note: {note}", file=sys.stderr)
    else:
        print(_as_json(summary, trial) if form == "json" else summary)
    if trial and form != "json":  # a CSV or a LaTeX table stays one table
        print(f"\n{trial}", file=sys.stdout if form == "text" else sys.stderr)


def _as_json(summary: "Summary", trial: "Trial | None") -> str:
    content = json.loads(summary.to_json())
    if trial:
        content["simulation"] = {
            "replications": trial.replications,
            "estimators": json.loads(trial.table.to_json(orient="records", double_precision=15)),
            "notes": trial.notes,
        }
    return json.dumps(content, indent=2)


def _save_plot(summary: "Summary", path: Path) -> None:
    from simstudy.files import write_if_changed
    from simstudy.report.coefficients import coefficient_plot
    from simstudy.report.figures.style import figure_style

    if summary.panels[0].table.empty:
        raise InputError("The model has no coefficient to plot. Remove --plot.")
    image = io.BytesIO()
    with figure_style():
        coefficient_plot(summary).savefig(image, format=path.suffix[1:].lower())
    write_if_changed(path, image.getvalue())


@contextmanager
def _in_terms_of_flags() -> Iterator[set[str]]:
    """Spell the remedies of errors and warnings as flags. Yields the warnings."""
    show, warned = warnings.showwarning, set()

    def reworded(message: Warning | str, category: type[Warning], *place: Any) -> None:
        warned.add(text := _as_flags(getattr(message, "message", str(message))))
        show(text, category, *place)

    warnings.showwarning = reworded  # type: ignore[assignment]
    try:
        yield warned
    except SimstudyError as error:
        raise type(error)(error.message.with_flags()) from error
    finally:
        warnings.showwarning = show


def _as_flags(text: str) -> str:
    return Message(text).with_flags()

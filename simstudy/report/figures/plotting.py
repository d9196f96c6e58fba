"""`simstudy.plot`: any measure of a stored study, in any kind of figure."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from math import isfinite
from numbers import Real
from os import PathLike
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from simstudy.errors import InputError, check_choice
from simstudy.escaping import figure_text, joined, plain_text
from simstudy.report.arguments import (
    Columns,
    Measures,
    Stored,
    listed,
    mapping,
    measures_by_name,
    own_measures,
)
from simstudy.report.figures.facets import divide, draw_facets
from simstudy.report.figures.kinds import KINDS
from simstudy.report.figures.looks import MOST_LOOKS, Look, in_greys, in_styles_colors, looks
from simstudy.report.figures.panel import FigureContext, Kind
from simstudy.report.figures.scales import SCALES, Limits
from simstudy.report.figures.style import COLUMN_WIDTH, TEXT_WIDTH, users_style
from simstudy.report.grouping import is_numeric
from simstudy.report.names import Names
from simstudy.report.notes.case_notes import case_notes, condition
from simstudy.report.notes.value_notes import coverage_when_separated, lacking, meanings
from simstudy.report.selection import Selection
from simstudy.report.uncertainty import CAUTIONS
from simstudy.study.analysis.results import NO_FINITE_MLE

_WIDTHS = {"column": COLUMN_WIDTH, "page": TEXT_WIDTH}
_DRAWS_AXIS = "error"  # what `limits` and `labels` call the axis of a figure of the draws


def plot(
    results: Stored,
    measures: Measures | None = None,
    *,
    kind: str = "line",
    x: str | None = None,
    y: str | None = None,
    col: Columns = None,
    row: Columns = None,
    where: Mapping[str, Any] | None = None,
    estimators: Sequence[str] | Mapping[str, str] | None = None,
    mle_exists: bool = False,
    labels: Mapping[str, str] | None = None,
    math: bool = False,
    scales: Mapping[str, str] | None = None,
    limits: Mapping[str, Limits] | None = None,
    width: str | float | None = None,
    grey: bool = False,
    style: str | PathLike[str] | Mapping[str, Any] | None = None,
    ax: Axes | None = None,
    level: float = 0.95,
    baseline: str | None = None,
) -> Figure:
    """Draw a stored study. Nothing is simulated, and no two cases are ever averaged.

    Args:
        results: from `simstudy.run` or `simstudy.load`, or their folder.
        measures: one or several of the summary's measures; "no_mle"; or your own, as
            {"name": function}. Several get lettered panels.
        kind: "line", "dot", "heat" or "best"; or, with no measure, "distribution", "qq" or "zip".
        x: the setting on the horizontal axis: a swept one, "design", "agents" or
            "network_density". By default, the swept one with the most values.
        y: likewise for the vertical axis of a dot plot or a map.
        col: what gets columns of panels. So does anything else that varies.
        row: what gets rows of panels.
        where: the values to keep, in order, as in {"n": 50, "design": ["dense", "sparse"]}.
        estimators: those to show, in order. A mapping also renames them.
        mle_exists: count only the draws that have a finite MLE.
        labels: your names for settings, measures, designs and terms.
        math: read what is between dollar signs in `estimators` and `labels` as mathematics.
        scales: "linear", "log" or "symlog" by setting or measure, as in {"rmse": "log"}.
        limits: the ends of an axis by setting or measure, as in {"rmse": (0.01, None)}.
        width: "column" (3.25 inches), "page" (6.5) or a number of inches.
        grey: use no colour.
        style: a matplotlib style's name, file or rcParams.
        ax: your own axes, for a figure of one panel.
        level: the level of the intervals. The tests have the size 1 − level.
        baseline: an estimator's label. Each value is then a paired difference from it.

    Returns:
        A matplotlib figure. Its attribute `notes` says what was simulated, for a caption.

    Examples:
        >>> import simstudy
        >>> results = simstudy.run("probit", ["mle"], 5, grid={"n": [20, 30]}, n_jobs=1)
        >>> figure = simstudy.plot(results, "rmse", x="n")
        >>> figure.notes.partition(" with")[0]
        'Model: directed probit'
    """
    chosen, wanted = check_kind(kind, measures)
    if chosen.of_draws and baseline is not None:
        raise InputError(f"A {kind} figure shows the draws themselves. Give it no baseline.")
    own = own_measures(measures_by_name(measures))
    selection = Selection(
        results, where, estimators, labels, math, mle_exists, level, baseline, own
    )
    _check_mathematics(selection.names)
    rows = selection.draws.assign(measure=kind) if chosen.of_draws else selection.measures(wanted)
    if rows.empty:
        raise InputError(NO_FINITE_MLE)
    col, row = listed(col), listed(row)
    for name in [*col, *row]:
        check_choice("setting", name, [*selection.settings, "estimator", "measure"])
    x, y = _axis_settings(kind, x, y, rows, selection, taken=[*col, *row])
    # A case that does not sweep a setting has no place along its axis.
    rows = rows.dropna(subset=[name for name in (x, y) if name and is_numeric(rows[name])])
    if rows.empty:
        axes = " and ".join(filter(None, (x, y)))
        raise InputError(f"None of these cases sweeps {axes}. Choose other cases, or another axis.")
    inches = _inches(width)

    with users_style(style) if ax is None or style else nullcontext():
        context = FigureContext(
            selection,
            chosen,
            x,
            y,
            _looks(selection, rows, grey),
            *_checked_axes(scales, limits, [*filter(None, (x, y)), *(wanted or [_DRAWS_AXIS])]),
            grey=grey,
        )
        if not chosen.of_draws:
            context.cache.update({caution: caution.shares(rows).max() for caution in CAUTIONS})
        context.key.add_note(condition(selection, rows))
        facets = divide(rows, context, chosen, col, row, narrow=(inches or TEXT_WIDTH) < 4)
        if ax is not None and len(facets) > 1:
            raise InputError(
                f"`ax` holds one panel, and this figure has {len(facets)}. "
                "Choose one measure and one panel's cases with `where`, or leave out `ax`."
            )
        if ax is None:
            figure = draw_facets(facets, chosen, inches)
        else:
            chosen.draw(ax, facets[0].panel)
            if chosen.finish:
                chosen.finish([ax], facets[0].panel)
            figure = ax.figure.figure  # the whole figure, if `ax` is in a subfigure
        _order_series(context)
        if rows["separated"].any():
            context.key.add_note(
                "A draw is separated if it, or a subsample, has no finite estimate."
            )
        if not chosen.of_draws:
            for note in [*lacking(selection, rows), coverage_when_separated(selection, rows)]:
                context.key.add_note(note)
        if ax is None:
            context.key.draw_below(figure)
        else:
            context.key.draw_inside(ax)
    sentences = [*case_notes(selection, rows, context.cache["shown"]), *meanings(selection, rows)]
    vars(figure)["notes"] = (figure_text if math else plain_text)(joined(" ", sentences))
    return figure


def check_kind(kind: str, measures: Any) -> tuple[Kind, list[str]]:
    """The kind of this name and its measures, if they go together."""
    check_choice("kind", kind, KINDS)
    wanted = list(measures_by_name(measures))
    if mistaken := [name for name in KINDS if name in wanted]:
        raise InputError(f"{mistaken[0]} is a kind of figure, not a measure. Give it as `kind`.")
    if KINDS[kind].of_draws and wanted:
        raise InputError(f"A {kind} figure shows the draws themselves. Give it no measure.")
    if not KINDS[kind].of_draws and not wanted:
        raise InputError(f"A {kind} figure needs a measure, such as rmse or coverage.")
    return KINDS[kind], wanted


def _axis_settings(
    kind: str, x: str | None, y: str | None, rows: pd.DataFrame, selection: Selection, taken: list
) -> tuple[str, str]:
    """The settings on the two axes, "" for none. By default, those with the most values."""
    roles, given = KINDS[kind].axes, [name for name in (x, y) if name is not None]
    if len(given) > len(roles) or len(set(given + taken)) < len(given + taken):
        takes = " and ".join(roles) or "neither x nor y"
        raise InputError(f"A {kind} figure takes {takes}, and a setting can be used only once.")
    for name in given:
        check_choice("setting", name, [*selection.settings, "estimator"])
    varying = [name for name in selection.results.swept if rows[name].nunique() > 1]
    varying.sort(
        key=lambda name: (-rows[name].count(), not is_numeric(rows[name]), -rows[name].nunique())
    )
    designs = ["design"] if rows["design"].nunique() > 1 else []
    spare = (n for n in [*varying, *designs, "estimator", "design"] if n not in given + taken)
    named = dict(zip(roles, given, strict=False)) if len(roles) < 2 else {"x": x, "y": y}
    filled = {role: named.get(role) or next(spare, "term") for role in roles}
    return filled.get("x", ""), filled.get("y", "")


def _looks(selection: Selection, rows: pd.DataFrame, grey: bool) -> dict[str, Look]:
    """Looks are assigned to the whole study, so that leaving an estimator out changes no other."""
    shown = list(
        rows.sort_values("measure", key=lambda m: m == "no_mle", kind="stable")[
            "estimator"
        ].unique()
    )
    everyone = list(dict.fromkeys([*selection.study_estimators, *shown]))
    assigned = in_styles_colors(looks(everyone if len(everyone) <= MOST_LOOKS else shown))
    chosen = {name: assigned[name] for name in shown}
    return in_greys(chosen) if grey else chosen


def _order_series(context: FigureContext) -> None:
    series = context.key.series
    context.key.series = {name: series[name] for name in context.looks if name in series}


def _inches(width: Any) -> float | None:
    if isinstance(width, str):
        check_choice("width", width, _WIDTHS)
        return _WIDTHS[width]
    if width is not None and not (isinstance(width, Real) and 2 <= float(width) <= 30):
        raise InputError(f"width must be 'column', 'page' or from 2 to 30 inches, not {width!r}.")
    return None if width is None else float(width)


def _checked_axes(
    scales: Any, limits: Any, axes: list[str]
) -> tuple[dict[str, str], dict[str, Limits]]:
    scales = mapping("scales", scales, "{'rmse': 'log'}")
    limits = mapping("limits", limits, "{'rmse': (0, 1)}")
    for name in [*scales, *limits]:
        check_choice("axis", name, axes)
    for scale in scales.values():
        check_choice("scale", scale, SCALES)
    for name, pair in limits.items():
        ends = [end for end in listed(pair) if end is not None]
        numbers = all(isinstance(end, Real) and isfinite(end) for end in ends)
        if len(listed(pair)) != 2 or not numbers or (len(ends) == 2 and ends[0] >= ends[1]):
            raise InputError(f"The limits of {name} must be a low and a high number, not {pair!r}.")
        if scales.get(name) == "log" and min(ends, default=1) <= 0:
            raise InputError(f"{name} is on a log scale, so its limits must be above zero.")
    return scales, {name: (pair[0], pair[1]) for name, pair in limits.items()}


def _check_mathematics(names: Names) -> None:
    """matplotlib would otherwise fail only when the figure is saved, and at length."""
    for text in [*names.estimators.values(), *names.labels.values()] if names.math else []:
        checked = names.own(text)
        try:
            MathTextParser("path").parse(checked.replace("\n", " ") or " ")
        except ValueError as error:
            reason = str(error).strip().splitlines()[-1]
            raise InputError(f"matplotlib cannot set {text!r} as mathematics: {reason}") from error

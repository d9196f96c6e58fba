"""Divide a figure's rows among panels, and lay those out."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.averages import TESTS
from simstudy.errors import InputError
from simstudy.escaping import Math, figure_text, joined
from simstudy.report.figures.panel import FigureContext, Kind, PanelData
from simstudy.report.figures.style import COLUMN_WIDTH, TEXT_WIDTH, StyledFigure
from simstudy.report.grouping import groups, splitting
from simstudy.report.notes.case_notes import unlabelled_settings

MOST_PANELS = 24
_MOST_COLUMNS = 4  # when panels are wrapped
_WIDEST_GRID = 6  # when rows and columns each have a meaning, which wrapping would lose


@dataclass(frozen=True)
class Facet:
    """A panel and its place. `title` goes above it, and `margin` at the end of its row."""

    panel: PanelData
    row: int
    column: int
    title: str
    margin: str = ""


def divide(
    rows: pd.DataFrame,
    context: FigureContext,
    kind: Kind,
    col: list[str],
    row: list[str],
    narrow: bool,
) -> list[Facet]:
    """Panels by `col` and `row`, and by whatever else varies: nothing is ever averaged."""
    col, row = _with_other_varying(rows, context, kind, col, row)
    parts = groups(rows, [*row, *col])
    context.cache["shown"] = [context.x, context.y, *col, *row]
    context.key.add_note(unlabelled_settings(context.selection, rows, context.cache["shown"]))
    if len(parts) > MOST_PANELS:
        raise InputError(
            f"That figure would have {len(parts)} panels, one for each {' and '.join(row + col)}. "
            f"At most {MOST_PANELS} can be read: choose some with `where` or `estimators`."
        )
    scaled_by = ["measure", "term"] if "term" in col + row else ["measure"]
    same_scale = groups(rows, scaled_by)
    panels = [
        PanelData(context, part, next(each for each in same_scale if part.index[0] in each.index))
        for part in parts
    ]
    across, down = _numbered(rows, col), _numbered(rows, row)
    if not col or across.max() >= _WIDEST_GRID or not row:
        width = 1 if narrow or not col else _columns_for(len(parts))
        ordered = sorted(panels, key=lambda p: (down[p.rows.index[0]], across[p.rows.index[0]]))
        facets = [
            Facet(panel, *divmod(k, width), _title(panel, row + col))
            for k, panel in enumerate(ordered)
        ]
    else:
        facets = [
            Facet(
                panel,
                down[panel.rows.index[0]],
                across[panel.rows.index[0]],
                _title(panel, col),
                _title(panel, row),
            )
            for panel in panels
        ]
    return _lettered(sorted(facets, key=lambda facet: (facet.row, facet.column)))


def draw_facets(facets: Sequence[Facet], kind: Kind, width: float | None) -> Figure:
    columns = 1 + max(facet.column for facet in facets)
    width = width or (COLUMN_WIDTH if columns == 1 else TEXT_WIDTH)
    heights = [
        max(kind.height(f.panel, width / columns) for f in facets if f.row == row)
        for row in sorted({facet.row for facet in facets})
    ]
    figure = StyledFigure(figsize=(width, sum(heights) + 0.35), layout="constrained")
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    placed = {(f.row, f.column): figure.add_subplot(grid[f.row, f.column]) for f in facets}
    for facet in facets:
        axes = placed[facet.row, facet.column]
        kind.draw(axes, facet.panel)
        if facet.title:
            title = _wrapped(facet.title, 15 * width / columns)
            axes.set_title(title, loc="left" if title.startswith("(") else "center")
        if facet.margin and all(f.column <= facet.column for f in facets if f.row == facet.row):
            axes.annotate(
                _wrapped(facet.margin, 15 * heights[facet.row]),
                (1, 0.5),
                (5, 0),
                xycoords="axes fraction",
                textcoords="offset points",
                rotation=-90,
                va="center",
                multialignment="center",
            )
    _drop_repeats(placed)
    if kind.finish:
        for same_scale in {id(facet.panel.same_scale) for facet in facets}:
            sharing = [facet for facet in facets if id(facet.panel.same_scale) == same_scale]
            kind.finish([placed[f.row, f.column] for f in sharing], sharing[0].panel)
    figure.align_ylabels()
    return figure


def _with_other_varying(
    rows: pd.DataFrame, context: FigureContext, kind: Kind, col: list[str], row: list[str]
) -> tuple[list[str], list[str]]:
    used = [name for name in (context.x, context.y, *col, *row) if name]
    of_terms = rows.dropna(subset="term")
    # Tests of different things can share a panel, as the key then tells them apart.
    one_test_each = of_terms.groupby("estimator")["term"].nunique().max() == 1
    only_tests = one_test_each and of_terms["term"].isin(list(TESTS)).all()
    rest = splitting(rows, used, context.selection.case_columns)
    apart = [
        ("estimator", not kind.overlays, rows),
        ("term", not only_tests, of_terms),
        ("measure", True, rows),
    ]
    first, *last = [
        [name] if needed and name not in used and frame[name].nunique() > 1 else []
        for name, needed, frame in apart
    ]
    rest = first + rest + last[0] + last[1]
    if not col and rest:
        col, rest = rest[:1], rest[1:]
    return col, rest[::-1] + row


def _numbered(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    if not columns:
        return pd.Series(0, rows.index)
    return rows.groupby(columns, dropna=False, sort=False).ngroup()


def _columns_for(count: int) -> int:
    return 2 if count == 4 else min(count, 3 if count <= 9 else _MOST_COLUMNS)


def _title(panel: PanelData, columns: list[str]) -> str:
    """A measure is named by its axis or its colour bar, so no title repeats it."""
    names, first = panel.context.selection.names, panel.rows.iloc[0]
    return names.title(first, [column for column in columns if column != "measure"])


def _lettered(facets: list[Facet]) -> list[Facet]:
    """Letters for the panels of several measures. Otherwise a column needs its title only once."""
    if len({facet.panel.measure for facet in facets}) > 1:
        letters = (f"({letter})" for letter in ascii_lowercase)
        return [replace(f, title=joined(" ", [next(letters), f.title])) for f in facets]
    above = {(facet.row + 1, facet.column): facet.title for facet in facets}
    return [replace(f, title="") if above.get((f.row, f.column)) == f.title else f for f in facets]


def _drop_repeats(placed: dict[tuple[int, int], Axes]) -> None:
    """Leave out the labels that the panel below, or the one to the left, already gives."""

    def y_axis(axes: Axes) -> tuple:
        ticks = [label.get_text() for label in axes.get_yticklabels()]
        return axes.get_ylabel(), axes.get_ylim(), axes.get_yscale(), ticks

    labels = {place: (axes.get_xlabel(), y_axis(axes)) for place, axes in placed.items()}
    for (row, column), axes in placed.items():
        across, up = labels[row, column]
        if labels.get((row + 1, column), (None, None))[0] == across:
            axes.set_xlabel("")
        if labels.get((row, column - 1), (None, None))[1] == up:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)


def _wrapped(text: str, letters: float) -> str:
    """A line break inside mathematics would undo it, so there only commas are broken at."""
    if not isinstance(text, Math):
        width = max(12, math.floor(letters))
        glued = (
            part.replace(" ", "\N{NBSP}") if len(part) < width else part
            for part in text.split(", ")
        )
        lines = textwrap.wrap(", ".join(glued).replace(" = ", "\N{NBSP}=\N{NBSP}"), width)
        return figure_text("\n".join(lines).replace("\N{NBSP}", " "))
    lines = [""]
    for part in text.split(", "):
        full = len(lines[-1] + part) > letters + 2 and lines[-1].count("$") % 2 == 0
        lines += [""] if lines[-1] and full else []
        lines[-1] += f"{part}, "
    return "\n".join(line.rstrip() for line in lines).rstrip(",")

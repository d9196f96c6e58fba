"""A fit's summary as a LaTeX table and as a plot."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from simstudy.escaping import figure_text, latex_text
from simstudy.model.results.summary import Panel, Summary, method_name
from simstudy.report.tables.latex import to_latex
from simstudy.report.tables.table_layout import Cell, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = ("MLE", "Estimate", "SE", "Bias/SE", "z", "p")
_WITH_INTERVALS = ("MLE", "Estimate", "SE", "p", "2.5%", "97.5%")  # where SE does not give them
_NAME_WIDTH = 28  # longer names are broken into lines, so that the numbers stay on the page
_SHARED_SCALE = 20  # terms share an axis unless one is this many times another


def coefficient_table(summary: Summary) -> str:
    """A booktabs table of the coefficients, and of any marginal effects and tests."""
    grids = summary.grids()
    wanted = _WITH_INTERVALS if summary.draws else _COLUMNS
    columns = [name for name in wanted if name in next(iter(grids.values()))[0]]
    panels = []
    for title, (header, *rows) in grids.items():
        panel = [[Cell(title, span=len(columns) + 1, heading=True)]]
        for row in rows:
            cells = dict(zip(header, row, strict=True))
            panel.append([_name(row[0]), *(_number(cells.get(name, "")) for name in columns)])
        panels.append(panel)
    names = [Cell(name, latex=f"${name}$" if len(name) == 1 else None) for name in ["", *columns]]
    outcome = summary.formula.partition("~")[0].strip()
    title = f"Model of {'links' if outcome == '1' else outcome}"
    notes = " ".join([*summary.facts(), *summary.remarks()])
    return to_latex(Table([names], panels, notes, title=title, label="tab:fit"))


def _name(term: str) -> Cell:
    lines = [latex_text(line) for line in textwrap.wrap(term, _NAME_WIDTH)]
    if len(lines) < 2:
        return Cell(term)
    stacked = r"\\ \quad ".join(lines)
    return Cell(term, latex=rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\end{{tabular}}")


def _number(text: str) -> Cell:
    if text in ("", "-"):
        return Cell(text, latex=text * 2)
    if text.endswith("inf"):
        return Cell(text, latex=rf"${text[:-3]}\infty$")
    mantissa, _, exponent = text.replace("<", "{<}").partition("e")
    power = rf"\times 10^{{{int(exponent)}}}" if exponent else ""
    return Cell(text, latex=f"${mantissa}{power}$")


def coefficient_plot(summary: Summary) -> "Figure":
    """Each estimate with its 95% interval, and the MLE beside it."""
    # Imported here so that a table does not wait for matplotlib.
    from simstudy.report.figures.style import COLUMN_WIDTH, StyledFigure, figure_style

    heights = [0.8 + len(panel.table) * _row_height(panel) for panel in summary.panels]
    longest = min(_NAME_WIDTH, max(len(term) for p in summary.panels for term in p.table.index))
    with figure_style():
        figure = StyledFigure(figsize=(max(COLUMN_WIDTH, 2.4 + 0.06 * longest), sum(heights)))
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)
        for part, panel in zip(parts.flat, summary.panels, strict=True):
            shared = _one_scale(panel)
            axes = part.subplots(1 if shared else len(panel.table), squeeze=False).ravel()
            for k, ax in enumerate(axes):
                _draw(ax, panel, slice(None) if shared else slice(k, k + 1))
            section = panel.section.replace("_", " ").capitalize()
            axes[-1].set_xlabel(f"{section}, 95% {'bootstrap ' * bool(summary.draws)}intervals")
            entries = axes[0].get_legend_handles_labels()
            part.legend(*entries, loc="outside upper right", ncols=2, handlelength=0.6)
    return figure


def _row_height(panel: Panel) -> float:
    """In inches, with room for the longest name, and for an axis if each term has its own."""
    lines = max(len(textwrap.wrap(term, _NAME_WIDTH)) for term in panel.table.index)
    return max(0.32 if _one_scale(panel) else 0.55, 0.14 * lines)


def _reach(panel: Panel) -> np.ndarray:
    sizes = panel.table[["conf_low", "conf_high", "mle", "estimate"]].abs()
    return sizes.replace(np.inf, np.nan).max(axis=1).to_numpy()


def _one_scale(panel: Panel) -> bool:
    return bool(_reach(panel).max() <= _SHARED_SCALE * _reach(panel).min())


def _draw(ax: "Axes", panel: Panel, terms: slice) -> None:
    from simstudy.report.figures.looks import looks
    from simstudy.report.figures.style import GREY

    table, styles = panel.table.iloc[terms], looks(["mle", panel.method])
    points: dict[str, dict] = {name: look.point for name, look in styles.items()}
    rows = np.arange(len(table))
    beside = panel.method != "mle" and table["mle"].notna().any()
    offset = 0.15 * beside
    ax.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
    if beside:
        ax.plot(table["mle"], rows - offset, label="MLE", **points["mle"])
    name, style = method_name(panel.method), points[panel.method]
    ax.hlines(rows + offset, table["conf_low"], table["conf_high"], color=style["color"])
    for row in rows[np.isinf(table["conf_high"])]:  # an interval with no ends
        ax.axhline(row + offset, color=style["color"])
    ax.plot(table["estimate"], rows + offset, label=name[0].upper() + name[1:], **style)
    labels = [figure_text(textwrap.fill(term, _NAME_WIDTH)) for term in table.index]
    ax.set_yticks(rows, labels, linespacing=1.0)
    ax.locator_params(axis="x", nbins=5)
    ax.set_ylim(len(table) - 0.5, -0.5)
    if len(table) < len(panel.table):  # each has its own scale, so line up the zeros
        reach = 1.1 * _reach(panel)[terms].max()
        ax.set_xlim(-reach, reach)

"""The figure of every rebuilt cell against the published one."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from simstudy.report.figures.key import Key
from simstudy.report.figures.looks import Look
from simstudy.report.figures.marks import REFERENCE_LINE
from simstudy.report.figures.scales import plain_number
from simstudy.report.figures.style import GREY, TEXT_WIDTH
from simstudy.study.analysis.verdicts import Z_LIMIT

CAPTION = (
    "Every rebuilt cell against the published one, on a scale that is logarithmic beyond ±0.01, "
    "and the gap in Monte Carlo standard errors for the cells that are random. Triangles mark "
    "values beyond an axis."
)
_LOOKS = {
    "reproduced": Look("#0072B2", "o", "none"),
    "inconclusive": Look("#777777", "D", "none", hollow=True),
    "separation": Look("#E69F00", "s", "none", hollow=True),
    "differs": Look("#7A1F00", "X", "none"),
}
_SIZES = {"reproduced": 1.8, "inconclusive": 2.8, "separation": 3.5, "differs": 4.5}


def draw_agreement(comparison: pd.DataFrame) -> Figure:
    """`comparison` holds cells that were rebuilt, none of them skipped."""
    figure, key = Figure(figsize=(TEXT_WIDTH, 3.05)), Key()
    values, gaps = figure.subplots(1, 2)
    tables = comparison["exhibit"].unique()
    # Each table's cells are spread across its slot, in the paper's order.
    within = comparison.groupby("exhibit")["z"]
    offsets = 0.7 * ((within.cumcount() + 0.5) / within.transform("size") - 0.5)
    random = [table for table in tables if within.count()[table]]
    slots = comparison["exhibit"].map({table: slot for slot, table in enumerate(random)})
    cells = comparison.assign(x=slots + offsets, paper=comparison["published"].astype(float))

    gaps.set(ylim=(-8, 8), xlim=(-0.6, max(1, len(random)) - 0.4), xlabel="Table")
    gaps.set_ylabel("Gap in Monte Carlo standard errors, $z$")
    gaps.set_xticks(range(len(random)), [table.removeprefix("table") for table in random])
    gaps.axhspan(-Z_LIMIT, Z_LIMIT, color="#F0F0F0", linewidth=0, zorder=0)
    gaps.axhline(0, **REFERENCE_LINE)
    _set_signed_log_axes(values, cells["paper"].abs().max())
    for verdict, look in _LOOKS.items():
        rows = cells[cells["verdict"] == verdict]
        style = {**look.line, "markersize": _SIZES[verdict], "markeredgewidth": 0.6 * look.hollow}
        for axes, columns in [(values, ["paper", "reproduced"]), (gaps, ["x", "z"])]:
            x, y = rows[columns].to_numpy(float).T
            axes.plot(x, y, **style)
            low, high = axes.get_ylim()
            for beyond, edge, marker in [(y < low, low, "v"), (y > high, high, "^")]:
                arrow: dict = {"color": look.color, "clip_on": False, "in_layout": False}
                axes.plot(x[beyond], [edge] * beyond.sum(), marker, **arrow)
        key.add_mark(verdict.title(), **look.line)
    key.add_mark("Beyond the axis", marker="^", color=GREY)
    key.add_note(f"The band holds gaps of up to {Z_LIMIT:g} standard errors.")
    key.draw_below(figure)
    return figure


def _set_signed_log_axes(axes: Axes, largest: float) -> None:
    limits = (-2 * max(largest, 1), 2 * max(largest, 1))
    ticks = [tick for tick in (-100, -10, -1, -0.1, 0, 0.1, 1, 10, 100) if abs(tick) < limits[1]]
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.4)
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.4)
    axes.set(xticks=ticks, yticks=ticks, xlim=limits, ylim=limits)
    axes.set(xlabel="Published (log beyond ±0.01)", ylabel="Rebuilt (log beyond ±0.01)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(plain_number))
    axes.minorticks_off()
    axes.plot(limits, limits, **REFERENCE_LINE)

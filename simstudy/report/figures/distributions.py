"""Figures of the replications themselves: distributions, Q-Q plots and zip plots.

Each takes one term's replications by case, with the columns `estimator`, `error` and `std_error`.
"""

from collections.abc import Mapping
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.special import ndtri

from simstudy.arrays import Floats
from simstudy.report.figures.drawing import (
    REFERENCE_LINE,
    Plate,
    add_legend,
    figure_of,
    legend_below,
    mark_off_scale,
    padded,
    panels,
    typical,
)
from simstudy.report.figures.style import GREY, Look, figure_text
from simstudy.report.names import estimator_name

Cases = Mapping[str, pd.DataFrame]

_CRITICAL_VALUE = ndtri(0.975)
_T_LIMIT = 6
_MOST_INTERVALS = 200  # more than this cannot be told apart in a panel
_COVERS, _MISSES = "#C4C4C4", "#7A1F00"


def distributions(cases: Cases, styles: Mapping[str, Look]) -> Plate:
    """A histogram of each estimator's errors, one above the other."""
    grid = panels(len(cases), columns=2, height=0.55 + 0.3 * len(styles))
    names = [figure_text(estimator_name(name)) for name in styles]
    for position, (axes, (title, rows)) in enumerate(zip(grid, cases.items(), strict=True)):
        axes.set(xlim=_window(rows), ylim=(0.8 - len(styles), 1), title=figure_text(title))
        for level, (name, look) in enumerate(styles.items()):
            _draw_histogram(axes, rows["error"][rows["estimator"] == name].to_numpy(), -level, look)
        axes.axvline(0, **REFERENCE_LINE)
        axes.set_yticks(0.3 - np.arange(len(styles)), names)
        axes.tick_params(left=False, labelleft=position % 2 == 0)
        axes.spines["left"].set_visible(False)
    for axes in grid[-2:]:
        axes.set_xlabel("Estimate less true value")
    caption = (
        "Sampling distributions, each scaled to the same height, with a marker at the median. "
        "Arrows give the share of replications beyond the axis."
    )
    return Plate("distributions", figure_of(grid[0]), caption)


def normal_quantiles(cases: Cases, styles: Mapping[str, Look]) -> Plate:
    """Quantiles of the t-statistics against the standard normal's."""
    grid = panels(len(cases), columns=2, height=2.3, share=True)
    most = max(rows["estimator"].value_counts().max() for rows in cases.values())
    widest = 0.2 - ndtri(0.5 / most)
    for axes, (title, rows) in zip(grid, cases.items(), strict=True):
        axes.set(xlim=(-widest, widest), ylim=(-_T_LIMIT, _T_LIMIT), title=figure_text(title))
        axes.axline((0, 0), slope=1, **REFERENCE_LINE)
        for order, (name, look) in enumerate(styles.items()):
            t = np.sort(_intervals(rows, name)["t"])
            normal = ndtri((np.arange(len(t)) + 0.5) / len(t))
            # Staggered, so that the markers of estimators that agree do not hide each other.
            targets = np.arange(-2.7, 1.9, 0.9) + 0.9 * (order + 0.5) / len(styles)
            marked = np.unique(np.searchsorted(normal, targets).clip(max=len(t) - 1))[: len(t)]
            axes.plot(normal, t, **look.line, markevery=marked.tolist())
            exits = np.flatnonzero(t < -_T_LIMIT)[-1:], np.flatnonzero(t > _T_LIMIT)[:1]
            marked = np.unique(np.concatenate([marked, *exits]))
            mark_off_scale(axes, normal[marked], t[marked], look.color)
    for axes in grid[::2]:
        axes.set_ylabel("Quantile of the $t$-statistic")
    for axes in grid[-2:]:
        axes.set_xlabel("Standard normal quantile")
    add_legend(figure_of(grid[0]), styles)
    caption = (
        "Normal Q-Q plots of the t-statistics, which lie on the thin line if the test is exact."
    )
    return Plate("qq", figure_of(grid[0]), caption)


def zip_plots(cases: Cases, styles: Mapping[str, Look]) -> Plate:
    """Confidence intervals ranked by |t|."""
    several = len(cases) > 1  # then a row is an estimator and a column a case
    columns = len(cases) if several else 2 if len(styles) == 4 else min(3, len(styles))
    grid = panels(len(cases) * len(styles), columns, height=0.9 if several else 1.7)
    pairs = [(name, title) for name in styles for title in cases]
    windows = {title: _window(rows, with_intervals=True) for title, rows in cases.items()}
    for position, (axes, (name, title)) in enumerate(zip(grid, pairs, strict=True)):
        axes.set(xlim=windows[title], ylim=(0, 101), yticks=[0, 50, 95])
        axes.locator_params(axis="x", nbins=4)
        _draw_zip(axes, _intervals(cases[title], name))
        first_column, last_row = position % columns == 0, position >= len(grid) - columns
        axes.tick_params(labelleft=first_column, labelbottom=last_row, labelsize=7)
        if not several or position < columns:
            axes.set_title(figure_text(fill(title if several else estimator_name(name), 24)))
        if several and first_column:
            axes.set_ylabel(figure_text(fill(estimator_name(name), 13)), size=8)
        if last_row:
            axes.set_xlabel("Interval less true value")
    figure = figure_of(grid[0])
    figure.supylabel("Percentile of $|t|$")
    legend_below(
        figure,
        [
            Line2D([], [], color=_COVERS, linewidth=3, label="Covers"),
            Line2D([], [], color=_MISSES, linewidth=3, label="Misses"),
            Line2D([], [], color="black", marker=">", linestyle="", label="Off the scale"),
        ],
    )
    caption = (
        "Zip plots: 95% confidence intervals ranked by the size of their t-statistic, with the "
        "share that cover. At nominal coverage the colour changes at the dashed line."
    )
    return Plate("zip", figure, caption)


def _draw_histogram(axes: Axes, errors: Floats, base: float, look: Look) -> None:
    if not len(errors):
        return
    low, high = axes.get_xlim()
    bins = int(np.clip(3 * np.sqrt(len(errors)), 10, 70))
    counts, edges = np.histogram(errors, bins, (low, high))
    tops = base + 0.85 * counts / max(1, counts.max())
    axes.stairs(tops, edges, baseline=base, fill=True, color=look.color, alpha=0.45, linewidth=0)
    axes.hlines(base, low, high, color=look.color, linewidth=0.5)
    axes.plot(np.median(errors), base, **look.line)
    for edge, side, beyond in [(low, "left", errors < low), (high, "right", errors > high)]:
        if beyond.any():
            share = "<1%" if beyond.mean() < 0.01 else f"{beyond.mean():.0%}"
            text = f"← {share}" if side == "left" else f"{share} →"
            backing = {"facecolor": "white", "alpha": 0.8, "pad": 0.5, "linewidth": 0}
            axes.text(edge, base + 0.45, text, ha=side, size=7, bbox=backing)


def _draw_zip(axes: Axes, intervals: pd.DataFrame) -> None:
    if intervals.empty:
        axes.text(0.5, 0.5, "None", ha="center", size=8, color=GREY, transform=axes.transAxes)
        return
    ranked = intervals.sort_values("t", key=abs, kind="stable")
    covers = ranked["t"].abs().to_numpy() <= _CRITICAL_VALUE
    shown = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_INTERVALS)).round().astype(int)
    error, std_error = ranked[["error", "std_error"]].to_numpy()[shown].T
    ends = np.array([error - _CRITICAL_VALUE * std_error, error + _CRITICAL_VALUE * std_error])
    left, right = np.clip(ends, *axes.get_xlim())
    step = 100 / len(shown)
    bottoms = step * np.arange(len(shown))
    # Two filled outlines draw far faster, and print more evenly, than hundreds of thin lines.
    for chosen, color in [(covers[shown], _COVERS), (~covers[shown], _MISSES)]:
        heights = np.column_stack([bottoms, bottoms + step])[chosen].ravel()
        sides = np.repeat(left[chosen], 2), np.repeat(right[chosen], 2)
        axes.fill_betweenx(heights, *sides, color=color, linewidth=0)
    for beyond, edge, marker in [(ends[0] < left, left, "<"), (ends[1] > right, right, ">")]:
        _, first = np.unique(bottoms[beyond] // 12.5, return_index=True)  # one mark to a band
        at = np.flatnonzero(beyond)[first]
        (marks,) = axes.plot(edge[at], bottoms[at] + step / 2, marker, color="black", markersize=2)
        marks.set(clip_on=False, in_layout=False)
    axes.axvline(0, color="black", linewidth=0.5)
    axes.axhline(95, color=GREY, linewidth=0.5, linestyle="--")
    axes.text(0.95, 0.06, f"{covers.mean():.1%}", ha="right", size=8, transform=axes.transAxes)


def _intervals(rows: pd.DataFrame, estimator: str) -> pd.DataFrame:
    usable = rows[(rows["estimator"] == estimator) & (rows["std_error"] > 0)]
    return usable.assign(t=usable["error"] / usable["std_error"])


def _window(rows: pd.DataFrame, with_intervals: bool = False) -> tuple[float, float]:
    """Limits that hold zero and the bulk of each estimator, but for those that explode."""
    estimators = rows.groupby("estimator")
    least, q1, q3, most = (estimators["error"].quantile(q) for q in (0, 0.25, 0.75, 1))
    lows, highs = np.maximum(least, q1 - 2 * (q3 - q1)), np.minimum(most, q3 + 2 * (q3 - q1))
    half = _CRITICAL_VALUE * typical(estimators["std_error"].quantile(0.25)) * with_intervals
    reach = np.maximum(-lows, highs)
    tame = reach <= 4 * typical(reach)
    return padded(min(lows[tame].min() - half, 0), max(highs[tame].max() + half, 0))

"""A measure as dots with Monte Carlo intervals, in one row for each value of a setting."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simstudy.report.figures.marks import draw_ideal, draw_points
from simstudy.report.figures.panel import Kind, PanelData


def draw(axes: Axes, panel: PanelData) -> None:
    setting, scale = panel.context.y, panel.scale()
    levels = pd.Index(panel.levels(setting))
    scale.apply(axes, "x")
    axes.set(xlabel=panel.label(panel.measure, scale), ylim=(len(levels) - 0.5, -0.5))
    axes.set_yticks(range(len(levels)), panel.tick_labels(setting))
    axes.tick_params(axis="y", length=0)
    if setting not in ("estimator", "design", "term"):
        axes.set_ylabel(panel.label(setting))
    for stripe in range(1, len(levels), 2):
        axes.axhspan(stripe - 0.5, stripe + 0.5, color="black", alpha=0.045, linewidth=0)
    draw_ideal(axes, panel, "x")
    slots = _slots(panel)
    for estimator, look, rows in panel.series():
        offset = 0.8 * ((slots.index(estimator) + 0.5) / len(slots) - 0.5) if slots else 0
        y = levels.get_indexer(rows[setting]) + offset
        value, low, high = rows[["value", "mc_low", "mc_high"]].to_numpy(float).T
        shown = scale.holds(value)
        low, high = np.clip([low, high], scale.low, scale.high)
        axes.hlines(y[shown], low[shown], high[shown], color=look.color, linewidth=0.8)
        axes.plot(value[shown], y[shown], **look.point, label=panel.name("estimator", estimator))
        draw_points(axes, panel, y.astype(float), rows, look, "x")
        if slots and panel.measure != "no_mle":
            panel.add_to_key(estimator, look.point)
    panel.context.key.add_note("Bars are 95% Monte Carlo intervals.")


def _slots(panel: PanelData) -> list[str]:
    """The estimators that share a row: none, if each has its own."""
    present = set(panel.same_scale["estimator"])
    return (
        [] if panel.context.y == "estimator" else [e for e in panel.context.looks if e in present]
    )


def height(panel: PanelData, _width: float) -> float:
    return 0.35 + len(panel.levels(panel.context.y)) * max(0.22, 0.115 * len(_slots(panel)))


KIND = Kind(draw, height, axes=("y",), marks_finite_mle=True)

"""A measure against a setting: one line for each estimator, with Monte Carlo intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from simstudy.arrays import Floats
from simstudy.errors import InputError
from simstudy.report.figures.marks import draw_ideal, draw_points
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.figures.scales import Scale, padded, with_users_limits
from simstudy.report.figures.ticks import label_categories, panel_inches
from simstudy.report.grouping import is_numeric

_MOST_BANDS = 4  # more would hide each other, so they become bars


def draw(axes: Axes, panel: PanelData) -> None:
    context, scale = panel.context, panel.scale()
    scale.apply(axes, "y")
    axes.set_ylabel(panel.label(panel.measure, scale))
    draw_ideal(axes, panel, "y")
    levels = pd.Index(panel.levels(context.x))
    places = _draw_setting_axis(axes, panel)
    present = levels.isin(panel.rows[context.x])
    series = list(panel.series())
    numeric = is_numeric(panel.same_scale[context.x])
    bands = numeric and len(context.looks) <= _MOST_BANDS
    for order, (estimator, look, own) in enumerate(series):
        rows = own.set_index(context.x, drop=False).reindex(levels[present])
        # Bars at one category stand side by side. A number's place is its value, and stays.
        x = places[present] + (not numeric) * 0.3 * ((order + 0.5) / len(series) - 0.5)
        # A line stops short of a value off the scale: any slope towards it would be false.
        rows_shown = rows.where(pd.Series(scale.holds(rows["value"].to_numpy(float)), rows.index))
        value, low, high = rows_shown[["value", "mc_low", "mc_high"]].to_numpy(float).T
        low, high = np.clip([low, high], scale.low, scale.high)
        neighbours = np.convolve(np.isfinite(value), [1, 0, 1])[1:-1]
        barred = (neighbours == 0) | (not bands)
        if bands:
            axes.fill_between(x, low, high, color=look.color, alpha=0.14, linewidth=0)
        axes.vlines(
            x[barred], low[barred], high[barred], color=look.color, linewidth=0.6, alpha=0.7
        )
        axes.plot(x, value, **look.line, label=panel.name("estimator", estimator))
        draw_points(axes, panel, x, rows, look, "y")
        if panel.measure != "no_mle":  # a fact about the draws, which its axis names
            panel.add_to_key(estimator, look.line)
    context.key.add_note(f"{'Bands' if bands else 'Bars'} are 95% Monte Carlo intervals.")


def _draw_setting_axis(axes: Axes, panel: PanelData) -> Floats:
    """Set up the horizontal axis, and return the place of each of the setting's values."""
    name = panel.context.x
    chosen, limits = panel.context.scales.get(name), panel.limits(name)
    if not is_numeric(panel.same_scale[name]):
        if chosen or limits != (None, None):
            raise InputError(
                f"{name} is not a number, so it has no scale or limits. "
                "Choose its values with `where`."
            )
        count = len(panel.levels(name))
        axes.set(xlim=(-0.4, count - 0.6), xlabel=panel.label(name))
        label_categories(axes, np.arange(count), panel.tick_labels(name))
        return np.arange(count, dtype=float)

    points = np.array(panel.levels(name), float)
    positive = points[0] > 0 and all(limit is None or limit > 0 for limit in limits)
    wide = len(points) > 2 and positive and points[-1] >= 6 * points[0]
    kind = chosen or ("log" if wide else "linear")
    if kind == "log" and not positive:
        raise InputError(f"{name} reaches {points[0]:g}, so it cannot be on a log scale.")
    low, high = (
        np.exp(padded(*np.log(points[[0, -1]]))) if kind == "log" else padded(*points[[0, -1]])
    )
    linear = np.abs(points[points != 0]).min(initial=1)
    scale = Scale(kind, *with_users_limits((low, high), limits), linear)
    scale.apply(axes, "x")
    axes.set_xlabel(panel.label(name, scale))
    if kind != "linear" or len(points) <= 6:
        _tick_the_points(axes, points[scale.holds(points)], panel)
    return points


def _tick_the_points(axes: Axes, points: Floats, panel: PanelData) -> None:
    """The sweep's own values are the ticks, but for those whose labels would touch."""
    along = axes.xaxis.get_transform().transform
    inches = along(points) * panel_inches(axes) / np.ptp(along(np.array(axes.get_xlim())))
    labels = [panel.name(panel.context.x, float(point)) for point in points]
    kept: list[int] = []
    for k, label in enumerate(labels):
        if not kept or inches[k] - inches[kept[-1]] > 0.03 * (len(label + labels[kept[-1]]) + 1):
            kept.append(k)
    axes.set_xticks(points[kept], [labels[k].replace("-", "−") for k in kept])
    axes.xaxis.set_minor_locator(NullLocator())


KIND = Kind(
    draw,
    height=lambda _, width: min(2.6, max(1.75, 0.66 * width)),
    axes=("x",),
    marks_finite_mle=True,
)

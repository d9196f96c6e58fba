"""Marks that keep a point from misleading: off the scale, separated draws, failed draws."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from simstudy.arrays import Floats
from simstudy.escaping import joined
from simstudy.report.figures.looks import Look
from simstudy.report.figures.panel import PanelData
from simstudy.report.figures.style import GREY
from simstudy.report.figures.ticks import panel_inches
from simstudy.report.uncertainty import FAILED, SEPARATED, Caution, percent

REFERENCE_LINE: dict = {"color": GREY, "linewidth": 0.6, "zorder": 0.5}
OFF_SCALE = "Off the scale"
Direction = Literal["x", "y"]

_OUTLINE = {"markerfacecolor": "none", "markeredgewidth": 0.45, "linestyle": "none"}
_OUTLINES: dict[Caution, dict] = {
    SEPARATED: {"marker": "o", "markersize": 8, **_OUTLINE},
    FAILED: {"marker": "s", "markersize": 9.5, **_OUTLINE},
}
_ARROWS = {"y": "v^", "x": "<>"}
_FEW_DRAWS = 20  # with a finite MLE, below which their number is written beside the point
_NOTABLE_SHARE = 0.05  # of failed draws, from which it is written beside the point


def oriented(direction: Direction) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Turns (place, value) into (x, y), for values that run in this direction."""
    return lambda place, value: (place, value) if direction == "y" else (value, place)


def mark_off_scale(
    axes: Axes, places: Floats, values: Floats, look: Look, direction: Direction = "y"
) -> bool:
    """Put the series' marker on the edge, with an arrowhead, for each value beyond the axis."""
    low, high = sorted(axes.get_ylim() if direction == "y" else axes.get_xlim())
    point, inches = oriented(direction), axes.figure.dpi_scale_trans
    for side, beyond, edge in [(0, values < low, low), (1, values > high, high)]:
        for place in places[beyond]:
            at = point(np.array([place]), np.array([edge]))
            # Marks at one place step sideways, so that none is hidden.
            taken = [m for m in axes.lines if m.get_gid() == OFF_SCALE]
            step = 5.5 * sum(np.array_equal(np.transpose(m.get_xydata()), at) for m in taken)
            arrow = {"marker": _ARROWS[direction][side], "color": look.color, "markersize": 3}
            for style, out, gid in [(look.point, -4.5, None), (arrow, 0, OFF_SCALE)]:
                right, up = point(np.array(step / 72), np.array(out * (2 * side - 1) / 72))
                mark = Line2D(*at, **style, gid=gid, zorder=4, clip_on=False, in_layout=False)
                mark.set_transform(
                    axes.transData + ScaledTranslation(right.item(), up.item(), inches)
                )
                axes.add_artist(mark)
    return bool(((values < low) | (values > high)).any())


def draw_ideal(axes: Axes, panel: PanelData, direction: Direction) -> None:
    if panel.reading.ideal is not None:
        (axes.axhline if direction == "y" else axes.axvline)(panel.reading.ideal, **REFERENCE_LINE)
    if panel.reading.ideal is not None and panel.reading.is_rate:
        panel.context.key.add_note("A thin grey line marks the nominal rate.")


def draw_points(
    axes: Axes,
    panel: PanelData,
    places: Floats,
    rows: pd.DataFrame,
    look: Look,
    direction: Direction,
) -> None:
    """Everything that goes with a series' points, but for the points and their intervals."""
    key, point = panel.context.key, oriented(direction)
    values = rows["value"].to_numpy(float)
    if mark_off_scale(axes, places, values, look, direction):
        key.add_mark(OFF_SCALE, marker=_ARROWS[direction][1], color=GREY, markersize=3.5)
    shown = panel.scale().holds(values)
    for caution, outline in _OUTLINES.items():
        if (marked := shown & (rows[caution.column] > 0).to_numpy()).any():
            axes.plot(*point(places[marked], values[marked]), color=look.color, **outline)
            axes.lines[-1].set_gid(caution.column)
            key.add_mark(describe(caution, panel), color="black", **outline)
    failed = FAILED.shares(rows).to_numpy()
    crowded = direction == "y" and panel_inches(axes) / len(places) < 0.55
    counts = _few_draws(panel, rows)
    for k in np.flatnonzero(shown):
        draws = f"{counts[k]:.0f} draw{'s' * int(counts[k] != 1)}" * int(counts[k] < _FEW_DRAWS)
        lost = percent(failed[k]) + " failed" * (not crowded) if failed[k] >= _NOTABLE_SHARE else ""
        if text := ", ".join(filter(None, [draws, lost])):
            _write_beside(axes, point(places[k], values[k]), text, look, direction)
    if (failed == 1).any():
        name = panel.context.selection.names.value("estimator", rows["estimator"].dropna().iloc[0])
        key.add_note(joined(" ", [name, "has no point where all its draws failed."]))
    if panel.reading.is_rate and not panel.context.selection.mle_exists:
        _draw_rates_with_a_finite_mle(axes, panel, places[shown], rows[shown], look, direction)


def describe(caution: Caution, panel: PanelData) -> str:
    """What a caution's mark means, and how many of a point's draws it can stand for."""
    return caution.described(panel.context.cache[caution])


def _few_draws(panel: PanelData, rows: pd.DataFrame) -> Floats:
    """Each point's number of draws with a finite MLE, or NaN where it need not be written."""
    selection, x = panel.context.selection, panel.context.x
    counts = rows["replications"] + rows["failed"]
    if x:  # curves share their draws, so only the highest says how many there are
        visible = panel.rows[panel.scale().holds(panel.rows["value"].to_numpy(float))]
        counts = counts.where(rows["value"] == rows[x].map(visible.groupby(x)["value"].max()))
    thinned = selection.mle_exists and selection.cases["no_mle"].any()
    return counts.to_numpy(float) if thinned else np.full(len(rows), np.nan)


def _write_beside(axes: Axes, at: tuple, text: str, look: Look, direction: Direction) -> None:
    """Above a point of a curve, beside one in a row of dots, and towards the panel's middle."""
    across, _ = (axes.transScale + axes.transLimits).transform(at)
    side = -1 if across > 0.5 else 1
    central = direction == "y" and 0.15 < across < 0.85
    style: dict = {"ha": "center" if central else "left" if side > 0 else "right", "va": "center"}
    offset = (7 * side, 0) if direction == "x" else (0 if central else -5 * side, 9)
    backing = {"facecolor": "white", "alpha": 0.7, "pad": 0, "linewidth": 0}
    style |= {"size": "x-small", "color": look.color, "bbox": backing}
    axes.annotate(text, at, offset, textcoords="offset points", **style)


def _draw_rates_with_a_finite_mle(
    axes: Axes,
    panel: PanelData,
    places: Floats,
    rows: pd.DataFrame,
    look: Look,
    direction: Direction,
) -> None:
    """A separated draw's interval is huge or tiny, which distorts a rate. Show it without them."""
    value, finite = rows[["value", "value_mle_exists"]].to_numpy(float).T
    moved = (rows["separated"] > 0).to_numpy() & (np.abs(value - finite) > 0.005)
    if not moved.any():
        return
    point, tick = oriented(direction), {"y": "_", "x": "|"}[direction]
    stems = axes.vlines if direction == "y" else axes.hlines
    stems(
        places[moved], value[moved], finite[moved], color=look.color, linewidth=0.6, linestyle=":"
    )
    style: dict = {"marker": tick, "markersize": 7, "markeredgewidth": 1.2, "linestyle": "none"}
    axes.plot(*point(places[moved], finite[moved]), color=look.color, gid="mle_exists", **style)
    panel.context.key.add_mark("Rate among draws with a finite MLE", color="black", **style)

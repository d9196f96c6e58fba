"""A measure over two settings, as a map of coloured cells with their values written in."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.ticker import FuncFormatter

from simstudy.report.figures.cell_grid import draw_grid, explain_signs, hatch_if_doubtful, height
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.figures.scales import Scale, plain_number, with_users_limits
from simstudy.report.figures.ticks import panel_inches
from simstudy.report.uncertainty import signs

_RATE_REACH = (0.05, 0.25)  # the least and the most that a rate's colours reach from nominal
_DARK = 0.18  # the luminance below which white type has more contrast than black
_NORMS = {"linear": Normalize, "log": LogNorm}


def draw(axes: Axes, panel: PanelData) -> None:
    from seaborn.utils import relative_luminance  # imported late, as seaborn takes a second

    rows, colors = draw_grid(axes, panel), _colors(panel)
    shape = len(panel.levels(panel.context.y)), len(panel.levels(panel.context.x))
    values = np.full(shape, np.nan)
    values[rows["_up"], rows["_across"]] = rows["value"].clip(*colors.get_clim())
    edges = (np.arange(count + 1) - 0.5 for count in shape[::-1])
    shading: dict = {"cmap": colors.cmap, "norm": colors.norm}
    axes.pcolormesh(*edges, values, ec="white", linewidth=0.5, **shading)
    size = "x-small" if panel_inches(axes) / shape[1] > 0.27 else "xx-small"
    ideal, key = panel.reading.ideal, panel.context.key
    for label, row in rows.iterrows():
        shade = colors.to_rgba(values[row["_up"], row["_across"]])
        dark = shade[3] and relative_luminance(shade) < _DARK
        text = _written(row["value"], panel.reading.is_rate) + signs(row)
        style: dict = {"ha": "center", "va": "center_baseline", "size": size}
        style["color"] = "white" if dark else "black"
        if ideal is not None and (row["mc_low"] > ideal or row["mc_high"] < ideal):
            style["weight"] = "bold"
            key.add_note(f"Bold: the 95% Monte Carlo interval excludes {ideal:g}.")
        hatch_if_doubtful(axes, panel, rows.loc[[label]], style["color"])
        axes.text(row["_across"], row["_up"], text, **style)
    explain_signs(panel, rows)


def add_color_bar(shared: Sequence[Axes], panel: PanelData) -> None:
    colors, scale, same_scale = _colors(panel), _scale(panel), panel.same_scale
    below, above = (same_scale["value"] < scale.low).any(), (same_scale["value"] > scale.high).any()
    extend = [["neither", "max"], ["min", "both"]][int(below)][int(above)]
    rows = len({axes.get_position().y0 for axes in shared})
    bar = shared[0].figure.colorbar(
        colors, ax=list(shared), extend=extend, aspect=18 * rows, pad=0.02
    )
    bar.outline.set_linewidth(0.4)
    bar.set_label(panel.label(panel.measure), size="small")
    if scale.name != "linear":
        bar.set_ticks(scale.ticks())
        bar.minorticks_off()
    bar.formatter = FuncFormatter(plain_number)
    if panel.reading.is_rate:
        bar.ax.set_ylim(max(0, scale.low), min(1, scale.high))
    if panel.reading.ideal is not None:
        bar.ax.axhline(panel.reading.ideal, color="black", linewidth=0.8)
    shown = same_scale[scale.holds(same_scale["value"].to_numpy(float)) | panel.reading.is_rate]
    reach = np.maximum(shown["mc_high"] - shown["value"], shown["value"] - shown["mc_low"]).max()
    if np.isfinite(reach):
        heading = panel.reading.heading
        panel.context.key.add_note(
            f"{heading}: 95% Monte Carlo intervals reach up to ±{reach:.2g}."
        )


def _scale(panel: PanelData) -> Scale:
    """For a measure with an ideal value, a scale that reaches equally far on both sides of it."""
    scale, ideal, limits = panel.scale(), panel.reading.ideal, panel.limits(panel.measure)
    if ideal is None or scale.name == "log":
        return scale
    values = panel.same_scale["value"][scale.holds(panel.same_scale["value"].to_numpy(float))]
    reach = np.abs(values.to_numpy(float) - ideal).max(initial=0) or 1.0
    reach = np.clip(reach, *_RATE_REACH) if panel.reading.is_rate else reach
    reach = max((abs(limit - ideal) for limit in limits if limit is not None), default=reach)
    return Scale(
        scale.name, *with_users_limits((ideal - reach, ideal + reach), (None, None)), scale.linear
    )


def _colors(panel: PanelData) -> ScalarMappable:
    from seaborn import color_palette

    scale = _scale(panel)
    norm = _NORMS.get(scale.name, partial(SymLogNorm, scale.linear))(
        vmin=scale.low, vmax=scale.high
    )
    centred = panel.reading.ideal is not None and scale.name != "log"
    # Red is the side on which a test or an interval promises more than it keeps.
    diverging = "RdBu" if (panel.reading.ideal or 0) > 0.5 else "RdBu_r"
    # In grey, darker is further from the ideal, and the number says in which direction.
    greys = "blend:" + "#303030," * centred + "#F7F7F7,#303030"
    palette = greys if panel.context.grey else diverging if centred else "YlGnBu"
    return ScalarMappable(norm, color_palette(palette, as_cmap=True))


def _written(value: float, is_rate: bool) -> str:
    """Two digits, without the zero before the point: a cell is narrow."""
    if np.isnan(value):
        return "–"
    if is_rate and 0 < min(value, 1 - value) < 0.005:  # it would be read as none, or as all
        return "<.01" if value < 0.5 else ">.99"
    text = f"{value:.2f}" if is_rate else f"{value:.0e}" if abs(value) >= 1000 else f"{value:#.2g}"
    text = f"{value:.0f}" if 10 <= abs(value) < 1000 else text
    text = text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("inf", "∞")
    return text.replace("0.", ".", abs(value) < 1).replace("-", "−")


KIND = Kind(draw, height, axes=("x", "y"), overlays=False, finish=add_color_bar)

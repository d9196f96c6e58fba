"""Confidence intervals, ranked by how nearly they miss (Morris, White and Crowther, 2019)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from simstudy.errors import InputError
from simstudy.report.figures.draws import error_window, flawed_shares
from simstudy.report.figures.marks import OFF_SCALE
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.figures.scales import typical
from simstudy.report.figures.style import GREY
from simstudy.report.figures.ticks import panel_inches

_MOST_INTERVALS = 200  # more than this cannot be told apart in a panel
_COLORS = {  # in colour, and in grey
    "Covers": ("#CFCFCF", "#D8D8D8"),
    "Covers, in a separated draw": ("#5B9BD0", "#8E8E8E"),
    "Misses": ("#7A1F00", "#000000"),
}


def draw(axes: Axes, panel: PanelData) -> None:
    key, level = panel.context.key, panel.context.selection.level
    every, nominal = _intervals(panel.same_scale, level), round(100 * level, 10)
    if every.empty:
        raise InputError(
            "A zip figure needs intervals and a true value. Choose an estimator and a term that "
            "have them, with `where`."
        )
    ranked = _intervals(panel.rows, level)
    halves = (
        ((every["high"] - every["low"]) / 2).groupby(panel.same_scale["estimator"]).quantile(0.25)
    )
    axes.set(xlim=error_window(panel, typical(halves)), ylim=(0, 101), yticks=[0, 50, nominal])
    label = "Interval less true value" if panel_inches(axes) > 1.3 else "Interval less\ntrue value"
    axes.set(xlabel=label, ylabel="Percentile")
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color="black", linewidth=0.5)
    axes.axhline(nominal, color=GREY, linewidth=0.5, linestyle="--")
    facts = [f"{(ranked['outcome'] != 'Misses').sum()}/{len(ranked)} cover"]
    rows = panel.rows.assign(separated=False)  # the colours show those
    shown = pd.Series(rows.index.isin(ranked.index), rows.index)
    facts += filter(None, flawed_shares(rows, shown, f"{nominal:g}% interval").split(", "))
    backing = {"facecolor": "white", "alpha": 0.8, "pad": 0.6, "linewidth": 0}
    place: dict = {"ha": "right", "va": "bottom", "transform": axes.transAxes, "bbox": backing}
    axes.text(0.96, 0.04, "\n".join(facts), size="x-small", **place)
    key.add_note(
        f"Each row is one draw's {nominal:g}% interval, ranked by how nearly it misses. "
        "At nominal coverage, those that miss begin at the dashed line."
    )
    if ranked.empty:
        return

    picked = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_INTERVALS)).round().astype(int)
    ends, outcomes = ranked[["low", "high"]].to_numpy()[picked].T, ranked["outcome"].iloc[picked]
    left, right = np.clip(ends, *axes.get_xlim())
    step = 100 / len(picked)
    bottoms = step * np.arange(len(picked))
    # Filled outlines draw far faster, and print more evenly, than hundreds of thin lines.
    for outcome, colors in _COLORS.items():
        if (chosen := (outcomes == outcome).to_numpy()).any():
            heights = np.column_stack([bottoms, bottoms, bottoms + step, bottoms + step]).ravel()
            x1, x2 = (np.outer(side * chosen, [0, 1, 1, 0]).ravel() for side in (left, right))
            color = colors[panel.context.grey]
            axes.fill_betweenx(heights, x1, x2, color=color, linewidth=0)
            key.add_mark(outcome, color=color, linestyle="-", linewidth=3)
    for beyond, edge, marker in [(ends[0] < left, left, "<"), (ends[1] > right, right, ">")]:
        _, first = np.unique(bottoms[beyond] // 12.5, return_index=True)  # one mark to a band
        if len(at := np.flatnonzero(beyond)[first]):
            style: dict = {"color": "black", "markersize": 2, "clip_on": False, "in_layout": False}
            axes.plot(edge[at], bottoms[at] + step / 2, marker, **style)
            key.add_mark(OFF_SCALE, marker=">", color="black", markersize=3)


def _intervals(rows: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each interval less the truth, the estimator's own if it gave one, from the safest down."""
    half = ndtri((1 + level) / 2) * rows["std_error"].where(rows["std_error"] >= 0)
    normal = rows["conf_level"].isna()
    # An own interval of another level is left out, as the measures leave it out.
    truth = rows["truth"].where(np.isclose(rows["conf_level"], level))
    low = (rows["error"] - half).where(normal, rows["conf_low"] - truth)
    high = (rows["error"] + half).where(normal, rows["conf_high"] - truth)
    misses = (low > 0) | (high < 0)
    outcome = np.select([misses, rows["separated"]], list(_COLORS)[:0:-1], "Covers")
    nearness = ((high + low).abs() / (high - low)).fillna(0)  # |t| / 1.96, for a Wald interval
    frame = pd.DataFrame({"low": low, "high": high, "misses": misses, "nearness": nearness})
    usable = rows["error"].notna() & rows["truth"].notna() & low.notna() & high.notna()
    return frame.assign(outcome=outcome)[usable].sort_values(["misses", "nearness"], kind="stable")


KIND = Kind(draw, lambda _, width: min(1.9, max(1.15, 0.7 * width)), of_draws=True, overlays=False)

"""Quantiles of the t-statistics against the standard normal's."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from simstudy.errors import InputError
from simstudy.report.figures.draws import flawed_shares
from simstudy.report.figures.marks import OFF_SCALE, REFERENCE_LINE, mark_off_scale
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.figures.scales import with_users_limits
from simstudy.report.figures.style import GREY

_T_LIMIT = 6


def draw(axes: Axes, panel: PanelData) -> None:
    same_scale, key = panel.same_scale, panel.context.key
    if not (same_scale["truth"].notna() & (same_scale["std_error"] > 0)).any():
        raise InputError(
            "A qq figure needs standard errors and a true value. Choose an estimator and a term "
            "that have them, with `where`."
        )
    widest = 0.2 - ndtri(0.5 / same_scale["replication"].nunique())
    low, high = with_users_limits((-_T_LIMIT, _T_LIMIT), panel.limits("error"))
    axes.set(xlim=(-widest, widest), ylim=(low, high))
    axes.set(xlabel="Standard normal quantile", ylabel="Quantile of the $t$-statistic")
    axes.axline((0, 0), slope=1, **REFERENCE_LINE)
    key.add_note("The quantiles of an exact test lie on the thin grey line.")
    series, remarks = list(panel.series()), 0
    for order, (estimator, look, rows) in enumerate(series):
        usable = rows["error"].notna() & (rows["std_error"] > 0)
        t = np.sort((rows["error"] / rows["std_error"])[usable])
        normal = ndtri((np.arange(len(t)) + 0.5) / max(1, len(t)))
        # Staggered, so that the markers of estimators that agree do not hide each other.
        targets = np.arange(-2.7, 1.9, 0.9) + 0.9 * (order + 0.5) / len(series)
        marked = np.unique(np.searchsorted(normal, targets).clip(max=len(t) - 1))[: len(t)]
        shown = np.where((t >= low) & (t <= high), t, np.nan)
        name = panel.name("estimator", estimator)
        axes.plot(normal, shown, **look.line, markevery=marked.tolist(), label=name)
        exits = np.concatenate([np.flatnonzero(t < low)[-1:], np.flatnonzero(t > high)[:1]])
        if mark_off_scale(axes, normal[exits], t[exits], look):
            key.add_mark(f"{OFF_SCALE} from here", marker="^", color=GREY, markersize=3.5)
        if remark := flawed_shares(rows, usable, "standard error"):
            text = f"{name}: {remark}"
            place: dict = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
            axes.annotate(text, (0, 1), (3, -1 - 7 * remarks), size="xx-small", **place)
            remarks += 1
        panel.add_to_key(estimator, look.line)


KIND = Kind(draw, lambda _, width: min(2.6, max(1.8, 0.7 * width)), of_draws=True)

"""A histogram of each estimator's errors, one above the other."""

import numpy as np
from matplotlib.axes import Axes

from simstudy.arrays import Floats
from simstudy.report.figures.draws import error_window, flawed_shares, has_truth
from simstudy.report.figures.looks import Look
from simstudy.report.figures.marks import REFERENCE_LINE
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.uncertainty import percent

_REMARK: dict = {
    "size": "x-small",
    "bbox": {"facecolor": "white", "alpha": 0.75, "pad": 0.3, "linewidth": 0},
}


def draw(axes: Axes, panel: PanelData) -> None:
    estimators = _estimators(panel)
    low, high = error_window(panel)
    label = panel.label("error") if has_truth(panel) else "Estimate"
    axes.set(xlim=(low, high), ylim=(0.8 - len(estimators), 1), xlabel=label)
    axes.set_yticks(
        0.3 - np.arange(len(estimators)), [panel.name("estimator", e) for e in estimators]
    )
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    if has_truth(panel):
        axes.axvline(0, **REFERENCE_LINE)
    for estimator, look, rows in panel.series():
        base, errors = -estimators.index(estimator), rows["error"].dropna().to_numpy()
        if len(errors):
            _draw_histogram(axes, errors, base, look)
        if remark := flawed_shares(rows, rows["error"].notna()):
            axes.text(high, base + 0.62, remark, ha="right", **_REMARK)
    panel.context.key.add_note("Histograms are scaled to one height, with a marker at the median.")
    if any("←" in text.get_text() or "→" in text.get_text() for text in axes.texts):
        panel.context.key.add_note("Arrows give the share of draws beyond the axis.")


def _draw_histogram(axes: Axes, errors: Floats, base: float, look: Look) -> None:
    low, high = axes.get_xlim()
    bins = int(np.clip(3 * np.sqrt(len(errors)), 10, 70))
    counts, edges = np.histogram(errors, bins, (low, high))
    tops = base + 0.85 * counts / max(1, counts.max())
    axes.stairs(tops, edges, baseline=base, fill=True, color=look.color, alpha=0.45, linewidth=0)
    axes.hlines(base, low, high, color=look.color, linewidth=0.5)
    axes.plot(np.median(errors), base, **look.point)
    if (below := (errors < low).mean()) > 0:
        axes.text(low, base + 0.2, f"← {percent(below)}", ha="left", **_REMARK)
    if (above := (errors > high).mean()) > 0:
        axes.text(high, base + 0.2, f"{percent(above)} →", ha="right", **_REMARK)


def _estimators(panel: PanelData) -> list[str]:
    return [name for name in panel.context.looks if name in set(panel.same_scale["estimator"])]


KIND = Kind(draw, lambda panel, _: 0.5 + 0.32 * len(_estimators(panel)), of_draws=True)

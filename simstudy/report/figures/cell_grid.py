"""The grid of a two-way sweep, on which heat maps and maps of the best estimator are drawn."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from simstudy.report.figures.marks import describe
from simstudy.report.figures.panel import PanelData
from simstudy.report.figures.ticks import label_categories
from simstudy.report.uncertainty import CAUTIONS, FAILED, SEPARATED

_HATCHED = 0.25  # the share of separated and failed draws from which a sign is too faint a warning


def draw_grid(axes: Axes, panel: PanelData) -> pd.DataFrame:
    """Label a cell for each pair of values. Returns the rows, with the place of each one's cell."""
    x, y = panel.context.x, panel.context.y
    across, up = pd.Index(panel.levels(x)), pd.Index(panel.levels(y))
    axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(-0.5, len(up) - 0.5))
    axes.set(xlabel=panel.label(x), ylabel=panel.label(y))
    label_categories(axes, np.arange(len(across)), panel.tick_labels(x))
    axes.set_yticks(range(len(up)), panel.tick_labels(y))
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    rows = panel.rows
    return rows.assign(_across=across.get_indexer(rows[x]), _up=up.get_indexer(rows[y]))


def hatch_if_doubtful(
    axes: Axes, panel: PanelData, rows: pd.DataFrame, color: str = "black"
) -> None:
    """Hatch the cell of these rows if many of any one's draws are separated or failed."""
    if (SEPARATED.shares(rows) + FAILED.shares(rows) >= _HATCHED).any():
        x, y = rows[["_across", "_up"]].iloc[0]
        lines: dict = {"hatch": "/////", "edgecolor": (color, 0.3), "linewidth": 0}
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, **lines))
        note = f"Hatched: at least {_HATCHED:.0%} of the draws are separated or failed."
        panel.context.key.add_note(note)


def explain_signs(panel: PanelData, rows: pd.DataFrame) -> None:
    """Put in the key the signs that these rows carry."""
    for caution in CAUTIONS:
        if rows[caution.column].any():
            panel.context.key.add_note(f"{caution.sign} {describe(caution, panel)}.")


def height(panel: PanelData, _width: float) -> float:
    return max(1.35, 0.45 + 0.24 * len(panel.levels(panel.context.y)))

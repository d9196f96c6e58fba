"""Which estimator has the least value of a measure, in each cell of a two-way sweep."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from simstudy.errors import InputError
from simstudy.escaping import joined
from simstudy.report.figures.cell_grid import draw_grid, explain_signs, hatch_if_doubtful, height
from simstudy.report.figures.panel import Kind, PanelData
from simstudy.report.figures.ticks import panel_inches
from simstudy.report.grouping import groups
from simstudy.report.names import READINGS
from simstudy.report.uncertainty import CAUTIONS, FAILED, signs
from simstudy.study.analysis.measures import CRITICAL_VALUE

# A few huge estimates make a measure and its Monte Carlo error huge alike. That is no tie.
_FURTHEST_TIE = 2
_MOST_FAILED = 0.05  # of its draws, for an estimator to be ranked
_MARKER_PITCH = 0.11  # inches


def draw(axes: Axes, panel: PanelData) -> None:
    context = panel.context
    if not panel.reading.is_size:
        sizes = ", ".join(name for name, reading in READINGS.items() if reading.is_size)
        raise InputError(
            "A figure of the best estimator takes no baseline, and needs a measure for which less "
            f"is better. Choose from: {sizes}."
        )
    if "estimator" in (context.x, context.y) or len(context.looks) < 2:
        raise InputError(
            "A figure of the best estimator needs at least two estimators, and a setting of the "
            "design for each of x and y."
        )
    name = context.selection.names.axis(panel.measure)
    context.key.add_note(
        joined(
            ": ",
            [
                name,
                "a tinted cell shows the estimator with the least. In a white cell the least comes "
                "first, and then those within its paired 95% Monte Carlo interval.",
            ],
        )
    )
    pitch = _MARKER_PITCH * len(panel.levels(context.x)) / panel_inches(axes)  # in cells
    in_a_row = max(2, int(0.85 / pitch))
    for cell in groups(draw_grid(axes, panel), ["_across", "_up"]):
        x, y = cell[["_across", "_up"]].iloc[0]
        leaders = _leaders(panel, cell)
        alone = len(leaders) == 1
        color = context.looks[leaders["estimator"].iloc[0]].color if alone else "none"
        corner = (x - 0.5, y - 0.5)
        axes.add_patch(Rectangle(corner, 1, 1, facecolor=color, alpha=0.25, linewidth=0))
        axes.add_patch(
            Rectangle(corner, 1, 1, fill=False, edgecolor="#BBBBBB", linewidth=0.4, clip_on=False)
        )
        lines = np.array_split(np.arange(len(leaders)), -(-len(leaders) // in_a_row) or 1)
        for depth, line in enumerate(lines):
            for k, estimator in enumerate(leaders["estimator"].iloc[line]):
                place = (
                    x + min(pitch, 0.45) * (k - (len(line) - 1) / 2),
                    y + 0.5 - (depth + 1) / (len(lines) + 1),
                )
                axes.plot(*place, **context.looks[estimator].point, gid=estimator)
        if cautions := "".join(dict.fromkeys("".join(signs(row) for _, row in leaders.iterrows()))):
            axes.text(x + 0.48, y + 0.45, cautions, ha="right", va="top", size="xx-small")
        hatch_if_doubtful(axes, panel, leaders if len(leaders) else cell)
        context.cache.setdefault("leaders", []).append(leaders)
    for estimator, look, _ in panel.series():
        panel.add_to_key(estimator, look.point)


def explain_leaders_signs(_shared: Sequence[Axes], panel: PanelData) -> None:
    """The key's shares are those of the estimators that are shown, and not of those that lost."""
    leaders = pd.concat(panel.context.cache["leaders"])
    panel.context.cache.update({caution: caution.shares(leaders).max() for caution in CAUTIONS})
    explain_signs(panel, leaders)


def _leaders(panel: PanelData, cell: pd.DataFrame) -> pd.DataFrame:
    """The row with the least value, then the rows that are tied with it.

    None wins by failing in hard draws: one that often fails is not ranked, and the others are
    compared two by two in the draws that both have.
    """
    unreliable = FAILED.shares(cell) > _MOST_FAILED
    for estimator in cell.loc[unreliable, "estimator"]:
        name = panel.context.selection.names.value("estimator", estimator)
        rule = f"is not ranked where it fails in over {_MOST_FAILED:.0%} of the draws."
        panel.context.key.add_note(joined(" ", [name, rule]))
    ranked = cell[np.isfinite(cell["value"]) & ~unreliable].sort_values("value", kind="stable")
    if len(ranked) < 2:
        return ranked
    for best in range(len(ranked)):
        gaps = _gaps(panel, ranked, ranked["estimator"].iloc[best])
        if not (gaps["value"] < 0).any():
            break
    else:  # each loses to another in the draws that those two share
        return ranked
    worse = (gaps["value"] > CRITICAL_VALUE * gaps["mcse"]).to_numpy()
    far = (gaps["value"] > (_FURTHEST_TIE - 1) * ranked["value"].iloc[best]).to_numpy()
    if (far & ~worse).any():
        panel.context.key.add_note(
            f"An estimator with over {_FURTHEST_TIE} times the least is never called tied."
        )
    tied = np.flatnonzero(~worse & ~far)
    return ranked.iloc[[best, *tied[tied != best]]]


def _gaps(panel: PanelData, rows: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Each row's paired difference from the baseline; NaN for the baseline itself."""
    context = panel.context
    if ("paired", baseline) not in context.cache:
        context.cache["paired", baseline] = context.selection.values(
            context.selection.mle_exists, baseline
        )
    keys = [*context.selection.case_columns, "term", "measure", "estimator"]
    return rows[keys].merge(context.cache["paired", baseline], on=keys, how="left")


KIND = Kind(draw, height, axes=("x", "y"), finish=explain_leaders_signs)

"""Figure 1: the first three leave-out sets, as the jackknife itself makes them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simstudy.network import leave_out_sets
from simstudy.paper.exhibit import FigureExhibit
from simstudy.report.figures.key import Key
from simstudy.report.figures.style import TEXT_WIDTH

AGENTS = 10
_SHADES = {"Kept in the subsample": "#E4E4E4", "Left out": "#0B4F7C"}


def draw() -> Figure:
    from seaborn import heatmap  # imported late, as seaborn takes a second

    figure, key = Figure(figsize=(TEXT_WIDTH, 2.4)), Key()
    sets, agents = leave_out_sets(AGENTS), range(1, AGENTS + 1)
    for k, axes in enumerate(figure.subplots(1, 3)):
        dropped = np.zeros((AGENTS, AGENTS))
        dropped[sets.dropped(k)] = 1
        np.fill_diagonal(dropped, np.nan)
        grid = pd.DataFrame(dropped, agents, agents)
        heatmap(grid, cmap=[*_SHADES.values()], cbar=False, square=True, linewidths=0.8, ax=axes)
        axes.set(title=rf"Leave-out set $\mathcal{{I}}_{k + 1}$", xlabel="Receiver $j$")
        axes.tick_params(length=0, labelrotation=0)
    figure.axes[0].set_ylabel("Sender $i$")
    for meaning, color in _SHADES.items():
        key.add_mark(meaning, marker="s", markersize=7, color=color)
    key.draw_below(figure)
    return figure


EXHIBITS = [
    FigureExhibit(
        "figure1",
        "The first three leave-out sets",
        cost=0,
        draw=draw,
        caption="Each square is a directed pair among 10 agents. The dark squares form the set, "
        "which holds one pair from every row and every column. Agents do not link to themselves.",
    )
]

"""Figure 1: the first three leave-out sets, as the jackknife itself makes them."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from simstudy.network import leave_out_sets
from simstudy.paper.exhibit import FigureExhibit
from simstudy.report.figures.style import TEXT_WIDTH

AGENTS = 10


def draw() -> Figure:
    figure = Figure(figsize=(TEXT_WIDTH, 2.5))
    sets = leave_out_sets(AGENTS)
    edges, agents = np.arange(AGENTS + 1) + 0.5, range(1, AGENTS + 1)
    shades = ListedColormap(["#E4E4E4", "#0B4F7C"])
    for k, axes in enumerate(figure.subplots(1, 3)):
        dropped = np.zeros((AGENTS, AGENTS))
        dropped[sets.dropped(k)] = 1
        np.fill_diagonal(dropped, np.nan)
        axes.pcolormesh(edges, edges, dropped, cmap=shades, edgecolors="white", linewidth=0.8)
        axes.set(aspect="equal", xticks=agents, yticks=agents, ylim=(edges[-1], edges[0]))
        axes.set(title=rf"$\mathcal{{I}}_{k + 1}$", xlabel="Receiver $j$")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    figure.axes[0].set_ylabel("Sender $i$")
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

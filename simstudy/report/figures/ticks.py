"""Tick labels that fit their panel."""

import textwrap
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from numpy.typing import ArrayLike


def panel_inches(axes: Axes) -> float:
    """About how wide the panel will be, in the inches of a figure with our own type size."""
    return axes.bbox.width / axes.figure.dpi * 9.5 / matplotlib.rcParams["font.size"]


def label_categories(axes: Axes, places: ArrayLike, labels: Sequence[str]) -> None:
    """Labels along the horizontal axis: broken into lines if that makes them fit, else slanted."""
    letters = max(1, int(panel_inches(axes) / len(labels) / 0.05))
    wrapped = [
        label if "$" in label else textwrap.fill(label, letters, break_long_words=False)
        for label in labels
    ]
    if max(len(line) for label in wrapped for line in label.split("\n")) <= letters:
        axes.set_xticks(places, wrapped)
    else:
        axes.set_xticks(places, labels, rotation=40, ha="right", rotation_mode="anchor")

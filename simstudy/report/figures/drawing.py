"""Pieces that the figures share: panels, legends, and marks for values beyond an axis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from simstudy.arrays import Floats
from simstudy.report.figures.style import COLUMN_WIDTH, GREY, TEXT_WIDTH, Look, figure_text
from simstudy.report.names import estimator_name

REFERENCE_LINE: dict = {"color": GREY, "linewidth": 0.6, "zorder": 0.5}
_OFF_SCALE = "off scale"
_LEGEND_ROW = 0.165  # inches


@dataclass(frozen=True)
class Plate:
    """A figure, with the stem of its files and the caption that the report gives it."""

    name: str
    figure: Figure
    caption: str


def panels(count: int, columns: int, height: float, share: bool = False) -> list[Axes]:
    """Panels of `height` inches: in one column as wide as a journal's, or across its page."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(COLUMN_WIDTH if columns == 1 else TEXT_WIDTH, rows * height + 0.3))
    grid = list(figure.subplots(rows, columns, squeeze=False, sharex=share, sharey=share).flat)
    for unused in grid[count:]:
        unused.remove()
    for last_of_its_column in grid[count - columns : count]:
        last_of_its_column.tick_params(labelbottom=True)
    return grid[:count]


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def mark_off_scale(axes: Axes, x: Floats, y: Floats, color: str) -> None:
    """A triangle on the edge for each `y` beyond the axis, whose limits must be set by now."""
    low, high = axes.get_ylim()
    for beyond, edge, marker in [(y < low, low, "v"), (y > high, high, "^")]:
        if beyond.any():
            # Marks at one place step sideways, so that none is hidden.
            earlier = [m for m in _marks(axes) if m.get_marker() == marker]
            step = 3.5 * sum(np.isin(mark.get_xdata(), x[beyond]).any() for mark in earlier)
            shifted = offset_copy(axes.transData, figure_of(axes), x=step, units="points")
            mark = Line2D(x[beyond], np.full(beyond.sum(), edge), linestyle="", marker=marker)
            mark.set(color=color, markersize=4.5, transform=shifted, zorder=4, gid=_OFF_SCALE)
            axes.add_artist(mark).set(clip_on=False, in_layout=False)


def _marks(axes: Axes) -> list[Line2D]:
    return [line for line in axes.lines if line.get_gid() == _OFF_SCALE]


def add_legend(figure: Figure, looks: Mapping[str, Look]) -> None:
    """Name the estimators below the panels, making the figure taller to hold them."""
    entries = [
        Line2D([], [], **look.line, label=figure_text(estimator_name(name)))
        for name, look in looks.items()
    ]
    if any(map(_marks, figure.axes)):
        entries.append(Line2D([], [], color=GREY, marker="v", linestyle="", label="Off the scale"))
    legend_below(figure, entries)


def legend_below(figure: Figure, entries: Sequence[Line2D]) -> None:
    width, height = figure.get_size_inches()
    labels = [str(entry.get_label()) for entry in entries]
    entry_width = 0.5 + 0.052 * max(map(len, labels))
    rows = math.ceil(len(entries) / max(1, int(width / entry_width)))
    figure.set_size_inches(width, height + rows * _LEGEND_ROW)
    columns = math.ceil(len(entries) / rows)
    has_lines = any(entry.get_linestyle() != "None" for entry in entries)
    spacing: dict = {"columnspacing": 1, "handlelength": 3} if has_lines else {"handlelength": 1}
    figure.legend(entries, labels, loc="outside lower center", ncols=columns, **spacing)


def typical(values: Iterable[float]) -> float:
    """The lower median of the positive values: a scale that no exploding half can move."""
    usable = sorted(value for value in values if 0 < value < math.inf)
    return usable[(len(usable) - 1) // 2] if usable else 1.0


def padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
    return low - margin, high + margin


def plain_number(value: float, _position: object = None) -> str:
    """A tick label with a true minus sign, and no power of ten where decimals will do."""
    return f"{value:g}".replace("-", "−")

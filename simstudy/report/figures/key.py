"""The key under a figure: its series, what its marks mean, and notes."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simstudy.escaping import figure_text

_MARGIN = 0.04  # inches


@dataclass
class Key:
    """Filled in as the panels are drawn, so that it explains what is there and nothing else."""

    series: dict[str, Line2D] = field(default_factory=dict)
    marks: dict[str, Line2D] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)

    def add_series(self, estimator: str, name: str, style: dict[str, Any]) -> None:
        self.series[estimator] = Line2D([], [], **style, label=figure_text(name))

    def add_mark(self, meaning: str, **style: Any) -> None:
        self.marks[meaning] = Line2D([], [], **{"linestyle": "none", **style}, label=meaning)

    def add_note(self, note: str) -> None:
        if note:
            self.notes[note] = None

    def draw_below(self, figure: Figure) -> None:
        """Make the figure taller, and put the key in the new space."""
        width, height = figure.get_size_inches()
        used = _MARGIN
        if self.notes:
            note = figure.text(width / 2, used, "", ha="center", va="bottom", size="small")
            letters = int(width * 72 / (0.46 * note.get_size()))  # type: ignore[attr-defined]
            note.set(text=self._wrapped_notes(letters), transform=figure.dpi_scale_trans)
            used += note.get_window_extent().height / figure.dpi + _MARGIN
        # Dashes need a long handle. Without them it would part a marker from its name.
        dashed = any(line.get_linestyle() != "None" for line in self.series.values())
        for entries, handle in [(self.marks, 1.2), (self.series, 3 if dashed else 0.8)]:
            if entries:
                used += _fitted_legend(figure, list(entries.values()), handle, used)
        figure.set_size_inches(width, height + used)
        share = used / (height + used)
        figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))

    def draw_inside(self, axes: Axes) -> None:
        """On a user's own axes, whose figure is not ours to rearrange."""
        entries = [*self.series.values(), *self.marks.values()]
        if entries or self.notes:
            title = self._wrapped_notes(50) or None
            axes.legend(
                entries, _labels(entries), title=title, fontsize="small", title_fontsize="x-small"
            )

    def _wrapped_notes(self, letters: int) -> str:
        # A line break inside mathematics would undo it.
        words = re.findall(r"(?:\\\$|\$[^$]*\$|\S)+", " ".join(map(figure_text, self.notes)))
        text = " ".join(word.replace(" ", "\N{NBSP}") for word in words).replace(
            " = ", "\N{NBSP}=\N{NBSP}"
        )
        lines = textwrap.fill(text, letters, break_long_words=False, break_on_hyphens=False)
        return lines.replace("\N{NBSP}", " ")


def _fitted_legend(figure: Figure, entries: Sequence[Artist], handle: float, base: float) -> float:
    """Add a legend of as few rows as fit the figure, `base` inches up. Returns its height."""
    width = figure.get_figwidth()
    for columns in dict.fromkeys(math.ceil(len(entries) / r) for r in range(1, len(entries) + 1)):
        legend = figure.legend(
            entries,
            _labels(entries),
            loc="lower center",
            bbox_to_anchor=(width / 2, base),
            bbox_transform=figure.dpi_scale_trans,
            ncols=columns,
            handlelength=handle,
            handletextpad=0.5,
            columnspacing=1.1,
            labelspacing=0.3,
            borderaxespad=0,
            borderpad=0.25,
        )
        box = legend.get_window_extent()
        if box.width <= width * figure.dpi or columns == 1:
            break
        legend.remove()
    return box.height / figure.dpi


def _labels(entries: Sequence[Artist]) -> list[str]:
    # matplotlib before 3.10 leaves out an entry whose label starts with an underscore.
    return [f" {text}" if (text := str(e.get_label())).startswith("_") else text for e in entries]

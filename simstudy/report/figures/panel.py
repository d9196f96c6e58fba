"""What a kind of figure is, and what it is given to draw one panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from simstudy.escaping import figure_text
from simstudy.report.figures.key import Key
from simstudy.report.figures.looks import Look
from simstudy.report.figures.scales import Limits, Scale, measure_scale
from simstudy.report.names import Reading, reading_of
from simstudy.report.selection import Selection, is_numeric


@dataclass(frozen=True)
class Sheet:
    """What the panels of one figure share. `x` and `y` name the settings on their axes."""

    selection: Selection
    x: str
    y: str
    looks: Mapping[str, Look]
    scales: Mapping[str, str]
    limits: Mapping[str, Limits]
    grey: bool
    key: Key = field(default_factory=Key)
    memo: dict[Any, Any] = field(default_factory=dict)  # for work that panels would repeat


@dataclass(frozen=True)
class Panel:
    """One panel's rows. `peers` are those of all the panels that must share its scale."""

    sheet: Sheet
    rows: pd.DataFrame
    peers: pd.DataFrame

    @property
    def measure(self) -> str:
        return self.rows["measure"].iloc[0]

    @property
    def reading(self) -> Reading:
        return reading_of(self.measure)

    def scale(self) -> Scale:
        chosen = self.sheet.scales.get(self.measure)
        return measure_scale(self.peers, self.reading, chosen, self.limits(self.measure))

    def limits(self, name: str) -> Limits:
        return self.sheet.limits.get(name, (None, None))

    def label(self, name: str, scale: Scale | None = None) -> str:
        """The axis label for a setting or a measure. The author's own is left as it is."""
        names = self.sheet.selection.names
        usual = scale is not None and name not in names.labels
        return figure_text(scale.label(names.axis(name)) if scale and usual else names.axis(name))

    def levels(self, column: str) -> list[Any]:
        """A setting's values in all the peers: numbers ascending, anything else as listed."""
        values = self.peers[column].drop_duplicates()
        return list(values.sort_values() if is_numeric(values) else values)

    def tick_labels(self, column: str) -> list[str]:
        return [self.name(column, value) for value in self.levels(column)]

    def name(self, column: str, value: Any) -> str:
        return figure_text(self.sheet.selection.names.value(column, value))

    def series(self) -> Iterator[tuple[str, Look, pd.DataFrame]]:
        """Each estimator in the panel, with its look and its rows."""
        for estimator, look in self.sheet.looks.items():
            if len(own := self.rows[self.rows["estimator"] == estimator]):
                yield estimator, look, own

    def add_to_key(self, estimator: str, style: dict[str, Any]) -> None:
        name = self.sheet.selection.names.value("estimator", estimator)
        self.sheet.key.add_series(estimator, name, style)


@dataclass(frozen=True)
class Kind:
    """A kind of figure.

    draw: fills one panel.
    height: a panel's height in inches, given its width.
    axes: which of "x" and "y" show a setting.
    of_draws: it shows the replications themselves, and takes no measure.
    overlays: one panel can hold several estimators.
    finish: called once for the axes that share a scale, as for a colour bar.
    """

    draw: Callable[[Axes, Panel], None]
    height: Callable[[Panel, float], float]
    axes: tuple[str, ...] = ()
    of_draws: bool = False
    overlays: bool = True
    finish: Callable[[Sequence[Axes], Panel], None] | None = None

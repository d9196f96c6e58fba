"""What a kind of figure is, and what it is given to draw one panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from simstudy.escaping import figure_text
from simstudy.report.figures.key import Key
from simstudy.report.figures.looks import Look
from simstudy.report.figures.scales import Limits, Scale, measure_scale
from simstudy.report.grouping import is_numeric
from simstudy.report.names import Reading
from simstudy.report.selection import Selection


@dataclass(frozen=True)
class FigureContext:
    """What the panels of one figure share. `x` and `y` name the settings on their axes."""

    selection: Selection
    kind: "Kind"
    x: str
    y: str
    looks: Mapping[str, Look]
    scales: Mapping[str, str]
    limits: Mapping[str, Limits]
    grey: bool
    key: Key = field(default_factory=Key)
    cache: dict[Any, Any] = field(default_factory=dict)  # for work that panels would repeat


@dataclass(frozen=True)
class PanelData:
    """One panel's rows. `same_scale` has those of all the panels that share its scale."""

    context: FigureContext
    rows: pd.DataFrame
    same_scale: pd.DataFrame

    @property
    def measure(self) -> str:
        return self.rows["measure"].iloc[0]

    @property
    def reading(self) -> Reading:
        return self.context.selection.names.reading(self.measure)

    def scale(self) -> Scale:
        chosen = self.context.scales.get(self.measure)
        rows = self.same_scale
        if self.reading.is_rate and self.context.kind.marks_finite_mle:
            finite = rows[rows["separated"] > 0].assign(mc_low=nan, mc_high=nan)
            rows = pd.concat([rows, finite.assign(value=finite["value_mle_exists"])])
        return measure_scale(rows, self.reading, chosen, self.limits(self.measure))

    def limits(self, name: str) -> Limits:
        return self.context.limits.get(name, (None, None))

    def label(self, name: str, scale: Scale | None = None) -> str:
        """The axis label for a setting or a measure. The author's own is left as it is."""
        names = self.context.selection.names
        usual = scale is not None and name not in names.labels
        return figure_text(scale.label(names.axis(name)) if scale and usual else names.axis(name))

    def levels(self, column: str) -> list[Any]:
        """A setting's values in all panels of this scale: numbers ascending, others as listed."""
        values = self.same_scale[column].drop_duplicates()
        return list(values.sort_values() if is_numeric(values) else values)

    def tick_labels(self, column: str) -> list[str]:
        return [self.name(column, value) for value in self.levels(column)]

    def name(self, column: str, value: Any) -> str:
        return figure_text(self.context.selection.names.value(column, value))

    def series(self) -> Iterator[tuple[str, Look, pd.DataFrame]]:
        """Each estimator in the panel, with its look and its rows."""
        for estimator, look in self.context.looks.items():
            if len(own := self.rows[self.rows["estimator"] == estimator]):
                yield estimator, look, own

    def add_to_key(self, estimator: str, style: dict[str, Any]) -> None:
        name = self.context.selection.names.value("estimator", estimator)
        self.context.key.add_series(estimator, name, style)


@dataclass(frozen=True)
class Kind:
    """A kind of figure.

    draw: fills one panel.
    height: a panel's height in inches, given its width.
    axes: which of "x" and "y" show a setting.
    of_draws: it shows the replications themselves, and takes no measure.
    overlays: one panel can hold several estimators.
    marks_finite_mle: beside a rate it marks the same rate among draws with a finite MLE.
    finish: called once for the axes that share a scale, as for a colour bar.
    """

    draw: Callable[[Axes, PanelData], None]
    height: Callable[[PanelData, float], float]
    axes: tuple[str, ...] = ()
    of_draws: bool = False
    overlays: bool = True
    marks_finite_mle: bool = False
    finish: Callable[[Sequence[Axes], PanelData], None] | None = None

"""Figures of a sweep: bias, RMSE, rejection, power and the share of draws with no finite MLE."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, SymmetricalLogLocator

from simstudy.averages import TESTS
from simstudy.report.figures.drawing import (
    REFERENCE_LINE,
    Plate,
    add_legend,
    figure_of,
    mark_off_scale,
    padded,
    panels,
    plain_number,
    typical,
)
from simstudy.report.figures.style import Look, figure_text, looks
from simstudy.report.figures.sweeps import Sweep

NOMINAL_LEVEL = 0.05
# An estimator "explodes" where its error is this many times the typical estimator's worst RMSE.
_EXPLOSION = 6
_BANDS = "Bands are 95% Monte Carlo intervals."
_AXIS_NAMES = {
    "density": "Network density",
    "n": "Number of agents, $N$",
    "reciprocity": "Strength of reciprocity",
    "transitivity": "Strength of transitivity",
}


def coefficient_curves(sweep: Sweep, term: str, styles: Mapping[str, Look]) -> Iterator[Plate]:
    """Bias, RMSE and rejection of one term: side by side at page width, then each alone."""
    sweep = replace(sweep, summary=sweep.summary[sweep.summary["term"] == term])
    measured = set(sweep.summary.dropna(subset="value")["measure"])
    drawn = {name: panel for name, panel in _PANELS.items() if name in measured}
    if not drawn:
        return
    styles = _present(styles, sweep.summary)
    grid = panels(len(drawn) + 1, columns=2, height=2.15)
    draws = [*(draw for draw, _ in drawn.values()), _draw_no_mle]
    for letter, axes, draw in zip("abcd", grid, draws, strict=False):
        draw(axes, sweep, styles)
        axes.set_title(f"({letter})", loc="left")
    add_legend(figure_of(grid[0]), styles)
    yield Plate("performance", figure_of(grid[0]), f"The estimators' performance. {_BANDS}")
    for name, (draw, caption) in drawn.items():
        (axes,) = panels(1, columns=1, height=2.1)
        draw(axes, sweep, styles)
        add_legend(figure_of(axes), styles)
        yield Plate(name, figure_of(axes), f"{caption} {_BANDS}")


def no_mle_curve(sweep: Sweep) -> Plate:
    (axes,) = panels(1, columns=1, height=2.1)
    _draw_no_mle(axes, sweep, {})
    return Plate("no_mle", figure_of(axes), f"The share of draws with no finite MLE. {_BANDS}")


def power_curves(sweep: Sweep, styles: Mapping[str, Look]) -> Iterator[Plate]:
    """Rejection rates of the specification tests, if the study has any."""
    tests = sweep.summary[sweep.summary["term"].isin(list(TESTS))]
    if tests.empty:
        return
    (axes,) = panels(1, columns=1, height=2.1)
    _draw_rejection(axes, replace(sweep, summary=tests), _present(styles, tests))
    add_legend(figure_of(axes), _present(styles, tests))
    caption = f"Power of the tests at the 5% level, which the thin line marks. {_BANDS}"
    yield Plate("power", figure_of(axes), caption)


def _draw_bias(axes: Axes, sweep: Sweep, styles: Mapping[str, Look]) -> None:
    rows, rmse = _measure(sweep, "bias"), _measure(sweep, "rmse")
    shown = rows[rows["value"].abs() <= _ceiling(rmse)]
    low, high = _extent(shown, including=0)
    # Linear over the small errors and logarithmic beyond, so that large ones flatten nothing.
    small = typical(rmse.groupby("estimator")["value"].min())
    if high - low > 25 * small:
        linear = 10 ** math.ceil(math.log10(small))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.8)
        axes.yaxis.set_major_locator(SymmetricalLogLocator(subs=[1, 3], linthresh=linear, base=10))
        axes.yaxis.set_major_formatter(FuncFormatter(plain_number))
        axes.set(ylim=(min(1.3 * low, -linear / 5), max(1.3 * high, linear / 5)))
        axes.set_ylabel(f"Bias (log scale beyond ±{linear:g})")
    else:
        axes.set(ylim=padded(low, high), ylabel="Bias")
    axes.axhline(0, **REFERENCE_LINE)
    _draw_lines(axes, rows, sweep.parameter, styles)


def _draw_rmse(axes: Axes, sweep: Sweep, styles: Mapping[str, Look]) -> None:
    rows = _measure(sweep, "rmse")
    shown = rows["value"][(rows["value"] > 0) & (rows["value"] <= _ceiling(rows))]
    if len(shown) and shown.max() > 4 * shown.min():
        axes.set(yscale="log", ylim=(shown.min() / 1.3, shown.max() * 1.3))
        axes.yaxis.set_major_locator(
            LogLocator(subs=(1, 3) if np.ptp(np.log10(shown)) > 2 else (1, 2, 5))
        )
        axes.yaxis.set_major_formatter(FuncFormatter(plain_number))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylabel("RMSE (log scale)")
    else:
        axes.set(ylim=(0, 1.15 * shown.max() if len(shown) else 1), ylabel="RMSE")
    _draw_lines(axes, rows, sweep.parameter, styles)


def _draw_rejection(axes: Axes, sweep: Sweep, styles: Mapping[str, Look]) -> None:
    rows = _measure(sweep, "rejection")
    top = min(1, _extent(rows, including=2 * NOMINAL_LEVEL)[1])
    axes.set(ylim=padded(0, top), ylabel="Rejection rate of a 5% test")
    axes.axhline(NOMINAL_LEVEL, **REFERENCE_LINE)
    _draw_lines(axes, rows, sweep.parameter, styles, bounds=(0, 1))


def _draw_no_mle(axes: Axes, sweep: Sweep, _styles: Mapping[str, Look]) -> None:
    rows = sweep.cases.rename(columns={"no_mle": "value", "no_mle_mcse": "mcse"})
    top = min(1, _extent(rows, including=0.1)[1])
    axes.set(ylim=padded(0, top), ylabel="Share with no finite MLE")
    _draw_lines(axes, rows.assign(estimator="mle"), sweep.parameter, looks(["mle"]), (0, 1))


_PANELS = {
    "bias": (_draw_bias, "Bias."),
    "rmse": (_draw_rmse, "Root mean squared error."),
    "rejection": (_draw_rejection, "Rejection of the true value; the thin line marks 5%."),
}


def _draw_lines(
    axes: Axes,
    rows: pd.DataFrame,
    parameter: str,
    styles: Mapping[str, Look],
    bounds: tuple[float, float] = (-math.inf, math.inf),
) -> None:
    for name, look in styles.items():
        x, y, mcse = rows[rows["estimator"] == name][[parameter, "value", "mcse"]].to_numpy(float).T
        drawn = np.clip(y, *axes.get_ylim())  # a line runs to the mark, and its band stops short
        reach = np.outer([-1.96, 1.96], np.where(drawn == y, mcse, np.nan))
        band = drawn * np.exp(reach / drawn) if axes.get_yscale() == "log" else y + reach
        axes.fill_between(x, *np.clip(band, *bounds), color=look.color, alpha=0.14, linewidth=0)
        axes.plot(x, drawn, **look.line, markevery=list(drawn == y))
        mark_off_scale(axes, x, y, look.color)
    _label_sweep(axes, parameter, np.unique(rows[parameter]))


def _label_sweep(axes: Axes, parameter: str, points: np.ndarray) -> None:
    name = _AXIS_NAMES.get(parameter, figure_text(parameter))
    if len(points) > 2 and points[0] > 0 and points[-1] >= 6 * points[0]:
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        name += " (log scale)"
        # The sweep's own points are the ticks, but for those whose labels would touch.
        room = (points[-1] / points[0]) ** 0.09
        ticks = [points[0]]
        for point in points:
            ticks += [point] if point >= room * ticks[-1] else []
        axes.set_xticks(ticks, map(plain_number, ticks))
    axes.set_xlabel(name)


def _measure(sweep: Sweep, measure: str) -> pd.DataFrame:
    return sweep.summary[sweep.summary["measure"] == measure]


def _present(styles: Mapping[str, Look], rows: pd.DataFrame) -> dict[str, Look]:
    return {name: look for name, look in styles.items() if name in set(rows["estimator"])}


def _ceiling(rmse: pd.DataFrame) -> float:
    return _EXPLOSION * typical(rmse.groupby("estimator")["value"].max())


def _extent(rows: pd.DataFrame, including: float) -> tuple[float, float]:
    """The range of the values and their bands."""
    reach = 1.96 * rows["mcse"].fillna(0)
    ends = np.concatenate([rows["value"] - reach, rows["value"] + reach, [including]])
    return np.nanmin(ends), np.nanmax(ends)

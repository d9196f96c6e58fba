"""An axis' scale and limits, chosen so that one exploding value flattens nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from simstudy.arrays import Floats, Mask
from simstudy.escaping import joined
from simstudy.report.names import Reading

SCALES = ("linear", "log", "symlog")
Limits = tuple[float | None, float | None]
# A value explodes if it is this many times the next smaller one. With separated draws its size
# mostly measures where the optimiser stopped, so it is given up sooner.
_GAP, _GAP_IF_SEPARATED = 1000, 15


@dataclass(frozen=True)
class Scale:
    """A `symlog` scale is linear within ±`linear`, and logarithmic beyond."""

    name: str
    low: float
    high: float
    linear: float = 1.0

    def holds(self, values: Floats) -> Mask:
        return (values >= self.low) & (values <= self.high)

    def label(self, name: str) -> str:
        remarks = {"log": "(log scale)", "symlog": f"(log beyond ±{self.linear:g})"}
        return joined(" ", [name, remarks.get(self.name, "")])

    def apply(self, axes: Axes, direction: Literal["x", "y"]) -> None:
        options = {"linthresh": self.linear, "linscale": 0.8} if self.name == "symlog" else {}
        getattr(axes, f"set_{direction}scale")(self.name, **options)
        getattr(axes, f"set_{direction}lim")(self.low, self.high)
        axis = getattr(axes, f"{direction}axis")
        if self.name == "linear":
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
            return
        axis.set_major_locator(FixedLocator(self.ticks()))
        axis.set_major_formatter(FuncFormatter(plain_number))
        axis.set_minor_locator(NullLocator())

    def ticks(self) -> list[float]:
        """Round values on a log or symlog scale: as many as will not crowd each other."""
        least = self.low if self.name == "log" else self.linear
        most = max(-self.low, self.high, least * 1.01)
        for steps in [(1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,)]:
            sizes = np.array(LogLocator(subs=steps, numticks=99).tick_values(least, most))
            sizes = sizes[sizes >= least * 0.999]
            signed = np.concatenate([-sizes[::-1], [0], sizes])
            ticks = signed[self.holds(signed)]
            if len(ticks) <= 7:
                break
        zero = int(np.abs(ticks).argmin()) if len(ticks) else 0
        stride = math.ceil(len(ticks) / 7) or 1
        kept = list(ticks[zero % stride :: stride])
        # A side of zero that stays within the linear part would otherwise have no tick at all.
        ends = [end for end in (self.low, self.high) if self.linear / 2 <= abs(end) < self.linear]
        halves = [math.copysign(self.linear / 2, end) for end in ends if self.name == "symlog"]
        return sorted(kept + halves)


def measure_scale(rows: pd.DataFrame, reading: Reading, name: str | None, limits: Limits) -> Scale:
    """The scale for a measure's values and intervals. `name` and `limits` are the user's."""
    rows = rows[np.isfinite(rows["value"])]
    rows = rows if reading.is_rate or None not in limits else rows[~exploded(rows)]
    values = rows["value"].to_numpy(float)
    ends = rows[["value", "mc_low", "mc_high"]].to_numpy(float)
    ends = np.where(np.isfinite(ends), ends, values[:, None])
    reach, positive = np.abs(ends).max(axis=1), values[values > 0]
    small = float(np.quantile(reach[reach > 0], 0.25)) if reach.any() else 1.0
    linear = 10.0 ** math.ceil(math.log10(small))
    if name is None:
        wide_size = reading.is_size and len(positive) and positive.max() > 6 * positive.min()
        wide_bias = reading.ideal == 0 and reach.max(initial=0) > 30 * small
        allows_log = all(limit is None or limit > 0 for limit in limits)
        name = "log" if wide_size and allows_log else "symlog" if wide_bias else "linear"

    if name == "log":
        low, high = (positive.min() / 1.3, positive.max() * 1.3) if len(positive) else (0.1, 1)
    else:
        anchors = [] if reading.ideal is None else [reading.ideal]
        anchors += (
            [0] if reading.is_size or (reading.is_rate and (reading.ideal or 0) < 0.5) else []
        )
        shown = [*ends.ravel(), *anchors] or [0, 1]
        low, high = padded(max(min(shown), 0) if reading.is_size else min(shown), max(shown))
        if name == "symlog":
            low, high = min(1.4 * min(shown), -linear / 5), max(1.4 * max(shown), linear / 5)
    return Scale(name, *with_users_limits((low, high), limits), linear)


def exploded(rows: pd.DataFrame) -> Mask:
    """The values that lie beyond a wide gap above the bulk of a measure's values."""
    size = (rows["value"].abs() + rows["mcse"].fillna(0) * np.isfinite(rows["mcse"])).fillna(np.inf)
    ranked = rows.assign(size=size)[size > 0].sort_values("size")
    gaps = np.where(ranked["separated"] > 0, _GAP_IF_SEPARATED, _GAP)
    beyond = (ranked["size"] > gaps * ranked["size"].shift()).to_numpy()
    beyond = beyond & (np.arange(len(ranked)) >= len(ranked) / 2)
    return (size >= ranked["size"][beyond].min()).to_numpy() | np.isinf(rows["value"].to_numpy())


def with_users_limits(chosen: tuple[float, float], limits: Limits) -> tuple[float, float]:
    """The user's limits, with ours for an end that was left open."""
    low, high = (
        ours if given is None else given for ours, given in zip(chosen, limits, strict=True)
    )
    if low < high:
        return low, high
    # Everything lies beyond the one end that was given.
    return (
        (low, low + (abs(low) or 1)) if limits[1] is None else (high - (abs(high) or 2) / 2, high)
    )


def typical(values: Iterable[float]) -> float:
    """The lower median of the positive values: a scale that no exploding half can move."""
    usable = sorted(value for value in values if 0 < value < math.inf)
    return usable[(len(usable) - 1) // 2] if usable else 1.0


def padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.06 * (high - low) or 0.05 * abs(high) or 1.0
    return low - margin, high + margin


def plain_number(value: float, _position: object = None) -> str:
    """A tick label with a true minus sign, and no power of ten where decimals will do."""
    return f"{value:g}".replace("-", "−")

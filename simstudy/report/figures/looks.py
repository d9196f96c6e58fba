"""How each estimator is drawn. No two in a figure look alike, even in grey."""

import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import cycle, product

import matplotlib
from matplotlib.colors import to_rgb

from simstudy.errors import InputError

Dashes = str | tuple[float, tuple[float, ...]]


@dataclass(frozen=True)
class Look:
    """How a series is drawn. Marker, fill and dashes tell series apart without the colour."""

    color: str
    marker: str
    linestyle: Dashes = "-"
    hollow: bool = False
    half: bool = False  # filled on one side

    @property
    def line(self) -> dict:
        """Keyword arguments for `Axes.plot`."""
        return {
            "color": self.color,
            "marker": self.marker,
            "linestyle": self.linestyle,
            "markerfacecolor": "white" if self.hollow else self.color,
            "fillstyle": "left" if self.half else "full",
            "markerfacecoloralt": "white",
        }

    @property
    def point(self) -> dict:
        return self.line | {"linestyle": "none"}

    @property
    def shape(self) -> tuple[str, bool, bool]:
        """What is left of the look with no colour and no line."""
        return self.marker, self.hollow, self.half


# Okabe and Ito's colour-blind palette, with two of Paul Tol's in place of its yellow.
# Triangles that point up or down are kept for values beyond an axis.
_ESTIMATOR_LOOKS = {
    "mle": Look("#000000", "o"),
    "dzemski": Look("#CC79A7", "X", ":"),
    "analytical": Look("#E69F00", "s", "--", hollow=True),
    "jackknife": Look("#56B4E9", "D", "--", hollow=True),
    "weighted_jackknife": Look("#0072B2", "D", (0, (7, 1.5))),
    "agent_jackknife": Look("#009E73", "P", "-."),
    "split_jackknife": Look("#882255", "o", (0, (3, 1, 1, 1, 1, 1)), hollow=True),
    "conditional_logit": Look("#999933", "*", (0, (6, 2))),
    "bias_reduced": Look("#D55E00", "s", (0, (1.5, 1))),
    "reciprocity_test": Look("#0072B2", "o"),
    "reciprocity_test_mle": Look("#0072B2", "o", "--", hollow=True),
    "transitivity_test": Look("#D55E00", "s"),
    "transitivity_test_mle": Look("#D55E00", "s", "--", hollow=True),
}
_SPARE_COLORS = ["#332288", "#117733", "#AA4499", "#CC6677", "#44AA99", "#777777", "#661100"]
_FILLS = [("--", False, False), (":", True, False), ("-.", False, True)]
_SPARE_LOOKS = [
    Look(color, marker, *fill)
    for color, (fill, marker) in zip(cycle(_SPARE_COLORS), product(_FILLS, "p<>X*PosD"))
]
_GREYS = ["#000000", "#686868"]
MOST_LOOKS = len(_SPARE_LOOKS)


def looks(estimators: Iterable[str]) -> dict[str, Look]:
    """Each estimator's look. One that is not built in takes a spare, chosen by its label."""
    names = list(dict.fromkeys(estimators))
    if len(names) > MOST_LOOKS:
        raise InputError(
            f"One figure can tell at most {MOST_LOOKS} estimators apart. Choose with `estimators`."
        )
    # Built-in estimators' shapes are taken last, so that they mean the same in every figure.
    reserved = {look.shape for look in _ESTIMATOR_LOOKS.values()}
    chosen: dict[str, Look] = {}
    built_in = [name for name in _ESTIMATOR_LOOKS if name in names]
    for name in built_in + sorted(set(names) - set(built_in)):
        start = zlib.crc32(name.encode()) % MOST_LOOKS
        colors, shapes = {c.color for c in chosen.values()}, {c.shape for c in chosen.values()}
        spares = sorted(
            _SPARE_LOOKS[start:] + _SPARE_LOOKS[:start],
            key=lambda look: (look.shape in reserved, _resembles(look.color, colors)),
        )
        wanted = [_ESTIMATOR_LOOKS[name], *spares] if name in built_in else spares
        chosen[name] = next(look for look in wanted if look.shape not in shapes)
    return {name: chosen[name] for name in names}


def _resembles(color: str, others: Iterable[str]) -> bool:
    return any(math.dist(to_rgb(color), to_rgb(other)) < 0.3 for other in others)


def in_styles_colors(styles: Mapping[str, Look]) -> dict[str, Look]:
    """The looks in the colours of the current matplotlib style, if it has its own."""
    own, usual = (
        each["axes.prop_cycle"] for each in (matplotlib.rcParams, matplotlib.rcParamsDefault)
    )
    colors = own.by_key().get("color")
    return _recolored(styles, colors) if colors and own != usual else dict(styles)


def in_greys(styles: Mapping[str, Look]) -> dict[str, Look]:
    return _recolored(styles, _GREYS)


def _recolored(styles: Mapping[str, Look], colors: Iterable[str]) -> dict[str, Look]:
    pairs = zip(styles.items(), cycle(colors))
    return {name: replace(look, color=color) for (name, look), color in pairs}

"""One look for every figure: a journal's sizes and fonts, and a style for each estimator."""

import io
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import seaborn as sns
from matplotlib.figure import Figure

from simstudy.files import write_if_changed

COLUMN_WIDTH = 3.25  # inches
TEXT_WIDTH = 6.5
GREY = "#666666"

_SETTINGS = {
    "font.family": "STIXGeneral",  # ships with matplotlib, so every machine draws the same glyphs
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,  # embedded TrueType: journals refuse the default, Type 3
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "figure.labelsize": 9,
    "figure.titlesize": 9,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 300,
}

Dashes = str | tuple[float, tuple[float, ...]]


@dataclass(frozen=True)
class Look:
    """How a series is drawn. Marker, fill and dashes tell series apart without the colour."""

    color: str
    marker: str
    linestyle: Dashes = "-"
    hollow: bool = False

    @property
    def line(self) -> dict:
        """Keyword arguments for `Axes.plot`."""
        return {
            "color": self.color,
            "marker": self.marker,
            "linestyle": self.linestyle,
            "markerfacecolor": "white" if self.hollow else self.color,
        }


# Okabe and Ito's colour-blind palette, with two of Paul Tol's in place of its yellow.
# Triangles that point up or down are kept for values beyond an axis.
_ESTIMATOR_LOOKS = {
    "mle": Look("#000000", "o"),
    "dzemski": Look("#CC79A7", "X", ":"),
    "analytical": Look("#E69F00", "s", "--", hollow=True),
    "jackknife": Look("#56B4E9", "D", "--", hollow=True),
    "weighted_jackknife": Look("#0072B2", "D"),
    "agent_jackknife": Look("#009E73", "P", "-."),
    "split_jackknife": Look("#882255", "o", (0, (3, 1, 1, 1, 1, 1)), hollow=True),
    "conditional_logit": Look("#999933", "*", (0, (6, 2))),
    "bias_reduced": Look("#D55E00", "s"),
    # The tests never share a figure with the estimators above.
    "reciprocity_test": Look("#0072B2", "o"),
    "reciprocity_test_mle": Look("#0072B2", "o", "--", hollow=True),
    "transitivity_test": Look("#D55E00", "s"),
    "transitivity_test_mle": Look("#D55E00", "s", "--", hollow=True),
}
_SPARE_COLORS = ["#332288", "#117733", "#AA4499", "#CC6677", "#44AA99", "#777777"]
_SPARE_LOOKS = [
    Look(color, marker, ":" if hollow else "--", hollow)
    for hollow, markers in [(False, "p<h>d8"), (True, ">d8p<h")]
    for color, marker in zip(_SPARE_COLORS, markers, strict=True)
]


def looks(estimators: Iterable[str]) -> dict[str, Look]:
    """Each estimator's look. One that is not built in takes a spare, chosen by its name."""
    names = list(dict.fromkeys(estimators))
    chosen = {name: _ESTIMATOR_LOOKS[name] for name in names if name in _ESTIMATOR_LOOKS}
    for name in sorted(set(names) - set(chosen)):
        start = zlib.crc32(name.encode()) % len(_SPARE_LOOKS)
        spares = _SPARE_LOOKS[start:] + _SPARE_LOOKS[:start]
        chosen[name] = next((look for look in spares if look not in chosen.values()), spares[0])
    return {name: chosen[name] for name in names}


def figure_text(text: object) -> str:
    """A user's name as a label: matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw and save figures inside this block. It ignores, and restores, the user's settings."""
    ticks = sns.axes_style("ticks", {"axes.edgecolor": "black", "text.color": "black"})
    with matplotlib.style.context(["default", ticks, _SETTINGS]):
        yield


def save_figure(figure: Figure, path_stem: Path) -> None:
    """Write `<path_stem>.pdf` and `.png`. They hold no date, so equal figures give equal bytes."""
    blank: dict[str, dict] = {
        "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
        "png": {"Software": None},
    }
    with figure_style():
        for extension, metadata in blank.items():
            buffer = io.BytesIO()
            figure.savefig(buffer, format=extension, metadata=metadata)
            write_if_changed(Path(f"{path_stem}.{extension}"), buffer.getvalue())

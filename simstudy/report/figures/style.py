"""A journal's sizes and fonts for every figure, and saving with them."""

import io
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

from simstudy.errors import InputError, check_choice
from simstudy.files import write_if_changed

COLUMN_WIDTH = 3.25  # inches
TEXT_WIDTH = 6.5
GREY = "#666666"
# What each format would otherwise say of the date and the software.
IMAGE_FORMATS: dict[str, dict] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
}

_SETTINGS = {
    # These ship with matplotlib, so every machine draws the same glyphs.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,  # embedded TrueType: journals refuse the default, Type 3
    "font.size": 9.5,
    "axes.titlesize": "medium",
    "axes.labelsize": "medium",
    "xtick.labelsize": "small",
    "ytick.labelsize": "small",
    "legend.fontsize": "small",
    "figure.labelsize": "medium",
    "figure.titlesize": "medium",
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
    "hatch.linewidth": 0.4,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,  # else an axis label touches the panel to its left
    "svg.hashsalt": "simstudy",  # else an SVG's ids are random
    "savefig.dpi": 300,
}


class StyledFigure(Figure):
    """A figure that keeps its settings, as matplotlib reads some of them only on saving."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._settings = _changed_settings()

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with matplotlib.rc_context(self._settings):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw and save figures inside this block. It ignores, and restores, the user's settings."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def default_settings() -> AbstractContextManager[None]:
    """Inside this block the user's matplotlib settings are set aside, as for a report."""
    return matplotlib.style.context("default")


@contextmanager
def users_style(style: Any = None) -> Iterator[None]:
    """Our settings, under any that the user has changed in matplotlib, under `style`."""
    settings: dict = _SETTINGS | _changed_settings()
    with matplotlib.rc_context(settings):
        try:
            matplotlib.style.use(style or [])
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{style!r} is not a matplotlib style: {error} Give a style's name, the path of "
                "a .mplstyle file, or a mapping of rcParams."
            ) from error
        yield


def save_image(figure: Figure, path: Path) -> None:
    """Write a PDF, PNG or SVG. It holds no date, so equal figures give equal bytes."""
    extension = path.suffix[1:].lower()
    check_choice("figure format", extension, IMAGE_FORMATS)
    image = io.BytesIO()
    figure.savefig(image, format=extension, metadata=IMAGE_FORMATS[extension])
    write_if_changed(path, image.getvalue())


def save_preview(figure: Figure, path: Path) -> None:
    """A PNG for a screen, in 256 colours: a sixth of the size of one for print."""
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=200)
    in_few_colors(drawn).save(packed, "png", optimize=True, dpi=(200, 200))
    write_if_changed(path, packed.getvalue())


def in_few_colors(png: io.BytesIO) -> Image.Image:
    # Without the k-means rounds, a pale grey band can take on another series' tint.
    return Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2000)


def save_figure(figure: Figure, path_stem: Path) -> None:
    """Write `<path_stem>.pdf` and `.png`."""
    with figure_style():
        for extension in ("pdf", "png"):
            save_image(figure, Path(f"{path_stem}.{extension}"))


def _changed_settings() -> dict[Any, Any]:
    current, default = matplotlib.rcParams, matplotlib.rcParamsDefault
    about_looks = (key for key in current if not key.startswith(("backend", "interactive")))
    return {key: current[key] for key in about_looks if current[key] != default[key]}

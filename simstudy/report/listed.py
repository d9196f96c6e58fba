"""The figures and tables that a study file lists, under its keys `figures` and `tables`."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simstudy.errors import InputError, check_choice
from simstudy.estimators.estimate import check_level
from simstudy.report.arguments import listed, mapping, measures_by_name
from simstudy.report.figures.plotting import check_kind, plot
from simstudy.report.figures.style import IMAGE_FORMATS
from simstudy.report.names import COUNTS, READINGS
from simstudy.report.tables.export import TABLE_FORMATS, USUAL_FORMATS
from simstudy.report.tables.tabulation import table
from simstudy.study.analysis.published import Published

_FILE_STEM = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")
_MAKERS: dict[str, Any] = {"figures": plot, "tables": table}
_FORMATS: dict[str, Any] = {
    "figures": (IMAGE_FORMATS, ("pdf", "png")),
    "tables": (TABLE_FORMATS, USUAL_FORMATS),
}


@dataclass(frozen=True)
class Output:
    """A call of `plot` or `table`. Its files are `<folder>/<name>.<format>`."""

    folder: str
    name: str
    arguments: Mapping[str, Any]
    caption: str = ""  # a figure's, on the page
    chosen_formats: tuple[str, ...] = field(default=())

    @property
    def formats(self) -> tuple[str, ...]:
        return self.chosen_formats or _FORMATS[self.folder][1]


def listed_outputs(config: Mapping[str, Any] | None) -> list[Output]:
    """What a resolved config lists. Refuses every mistake that can be told without results."""
    config, outputs = _first_job(config), []
    for folder in _MAKERS:
        entries = mapping(folder, config.get(folder), "{first: {measures: rmse}}")
        if len({str(name).lower() for name in entries}) < len(entries):
            raise InputError(f"Two names under {folder} differ only in their capitals. Rename one.")
        for name, entry in entries.items():
            try:
                if entry is not None:  # null takes away one that a study file lists
                    outputs.append(_output(folder, str(name), entry))
            except InputError as error:
                raise InputError(f"In {folder}.{name}: {error}") from error
    return outputs


def listed_published(config: Mapping[str, Any] | None) -> Published | None:
    """The file of published values that a resolved config names for the whole study."""
    return _first_job(config).get("published")


def _first_job(config: Mapping[str, Any] | None) -> Mapping[str, Any]:
    return (config or {}).get("multirun", [config or {}])[0]


def _output(folder: str, name: str, entry: Any) -> Output:
    if not _FILE_STEM.fullmatch(name):
        raise InputError(
            "This name is used for a file, so it may have only letters, digits, _ and -."
        )
    arguments = mapping("It", entry, "{measures: rmse}")
    keys = [
        key for key in inspect.signature(_MAKERS[folder]).parameters if key not in ("results", "ax")
    ]
    for key in arguments:
        check_choice("key", key, dict.fromkeys([*keys, "caption", "formats"]))
    formats = tuple(listed(arguments.pop("formats", None)))
    for each in formats:
        check_choice("format", each, _FORMATS[folder][0])
    if folder == "figures":
        check_kind(arguments.get("kind", "line"), arguments.get("measures"))
    for measure, function in measures_by_name(arguments.get("measures")).items():
        if function is None:
            check_choice("measure", measure, [*READINGS, *(COUNTS if folder == "tables" else [])])
    check_level(arguments.get("level", 0.95))
    caption = str(arguments.pop("caption", "")) if folder == "figures" else ""
    return Output(folder, name, arguments, caption, formats)

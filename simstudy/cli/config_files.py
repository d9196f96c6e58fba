"""The user's folder of configs, and the faults in it that Hydra would pass over or not locate."""

import codecs
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from yaml import YAMLError, safe_load

from simstudy.cli.paths import PATH_KEY
from simstudy.errors import InputError, SimstudyWarning
from simstudy.resources import bundled

_SETTING = re.compile(r"(\w+): +([-+.\w:]+)")


def check_files(folder: Path) -> None:
    """Refuse a file that one of simstudy's would hide, and warn of a header that Hydra misses."""
    for path in _files(folder):
        own, content = bundled("conf") / path.relative_to(folder), path.read_bytes()
        if own.is_file() and own.read_bytes() != content:
            raise InputError(f"Hydra would read simstudy's config in place of {path}. Rename it.")
        if content.startswith(codecs.BOM_UTF8 + b"# @package"):
            warnings.warn(
                f"{path} starts with a byte order mark, which hides its first line from Hydra. "
                "Save it as UTF-8 without one.",
                SimstudyWarning,
                stacklevel=2,
            )


def check_encodings(folder: Path) -> None:
    """Name the file that Hydra could not decode."""
    for path in _files(folder):
        try:
            path.read_text(encoding="utf-8")
        except UnicodeDecodeError as error:
            raise InputError(f"{path} is not in UTF-8. Save it with that encoding.") from error


def check_paths(folder: Path, config: dict[str, Any]) -> None:
    """Refuse a path of this config that YAML changed, as it makes a number of 2026_12_20."""
    for key, value in _unquoted_paths(config):
        for path in _files(folder):
            for name, text in _SETTING.findall(path.read_text("utf-8", errors="replace")):
                if name == key and text != str(value) and _reads_as(text, value):
                    raise InputError(
                        f"YAML reads `{key}: {text}` in {path} as {value}. "
                        f'Put it in quotes: {key}: "{text}".'
                    )


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*/[!.]*.yaml") if path.is_file())


def _unquoted_paths(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _unquoted_paths(value, f"{prefix}{key}.")
        elif isinstance(value, int | float) and PATH_KEY.fullmatch(f"{prefix}{key}"):
            yield key, value


def _reads_as(text: str, value: Any) -> bool:
    try:
        return bool(safe_load(text) == value)
    except (YAMLError, ValueError):
        return False

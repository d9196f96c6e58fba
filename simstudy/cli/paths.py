"""Paths on the command line, taken as typed.

Hydra's grammar would refuse `müller` and `R&D`, and read `2026_12_20` as a number. So a path is
quoted before Hydra sees it. Only `${key}`, `null` and the commas of a sweep keep their meaning.
"""

import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, ValueType
from hydra.errors import HydraException

# `name` is among them because the default output_dir is made of it.
PATH_KEY = re.compile(r"name|(.*\.)?(output|tables|data)_dir")
_SWEEP_COMMA = re.compile(r",(?! )(?![^{}]*\})")  # not that of "Smith, Jo" or of ${oc.env:A,b}
_HYDRA_ESCAPE = re.compile(r"\\[][(){}:=, ]|^\\{4}")
_HYDRA_STRUCTURE = re.compile(r"""[][{'"]|\w+\(""")  # how a list, a text or a function starts


def as_typed(override: str, sweeping: bool) -> str:
    """An override that gives its key the very text that was typed, if that text is a path."""
    key, _, text = override.partition("=")
    parsed = _parse(text)
    if PATH_KEY.fullmatch(key.lstrip("+")):
        is_path = parsed is None or not _written_for_hydra(parsed, text, sweeping)
    else:  # a plug-in's own setting may hold a path too, known by Hydra's making no sense of it
        is_path = (parsed is None and not _HYDRA_STRUCTURE.match(text)) or (
            text.startswith("\\\\") and not _HYDRA_ESCAPE.search(text)
        )
    if not is_path:
        return override
    paths = _SWEEP_COMMA.split(text) if sweeping else [text]
    if len(paths) > 1:
        return f"{key}=" + ",".join(as_typed(f"name={p}", False).partition("=")[2] for p in paths)
    # In out\${seed} the backslash parts two folders, where OmegaConf would take it for an escape.
    return f"{key}=" + quoted(re.sub(r"(\\+)(?=\$\{)", r"\1\1", text))


def quoted(text: str) -> str:
    """A text in Hydra's grammar."""
    return QuotedString(text, Quote.single).with_quotes()


def _parse(text: str) -> Override | None:
    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except HydraException:
        return None


def _written_for_hydra(parsed: Override, text: str, sweeping: bool) -> bool:
    """Whether the user has quoted or escaped the value already, or means something else by it."""
    if text == "null" or text.startswith(("'", '"')) or _HYDRA_ESCAPE.search(text):
        return True
    is_function = parsed.is_sweep_override() and parsed.value_type != ValueType.SIMPLE_CHOICE_SWEEP
    return sweeping and is_function

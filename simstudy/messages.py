"""Messages that hold their remedies as data, for Python and the command line to spell."""

import json
import shlex
from collections.abc import Callable, Mapping
from typing import Any

Arguments = Mapping[str, Any]  # of `simstudy.fit`; a value of ... stands for the user's own
Part = str | Arguments


class Message(str):
    """Text and arguments in turn, as in Message("Use ", {"missing": "omit"}, ".").

    As a string it spells the arguments as Python does. A part may be another message, but an
    f-string or `+` would keep only its text.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> "Message":
        flat = tuple(p for part in parts for p in getattr(part, "parts", [part]))
        message = super().__new__(cls, _spelled(flat, as_arguments))
        message.parts = flat
        return message

    @property
    def remedies(self) -> list[Arguments]:
        return [part for part in self.parts if not isinstance(part, str)]

    def with_flags(self) -> str:
        """As the command line prints it."""
        return _spelled(self.parts, as_flags)


def as_arguments(arguments: Arguments) -> str:
    """As in `method="mle", directed=False`."""

    def value(given: Any) -> str:
        return json.dumps(given, ensure_ascii=False) if isinstance(given, str) else repr(given)

    return ", ".join(f"{k}={'' if v is ... else value(v)}" for k, v in arguments.items())


def as_flags(arguments: Arguments) -> str:
    """As in `--method mle --undirected`."""
    words = []
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if name == "directed":
            words += ["--directed" if value else "--undirected"]
        elif value is True or value is ...:
            words += [flag]
        else:
            for one in value if isinstance(value, list) else [value]:
                words += [flag, shlex.quote(str(one))]
    return " ".join(words)


def _spelled(parts: tuple[Part, ...], spell: Callable[[Arguments], str]) -> str:
    return "".join(part if isinstance(part, str) else spell(part) for part in parts)

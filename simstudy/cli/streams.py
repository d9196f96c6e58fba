"""Printing where the encoding lacks a character, as Windows does when output goes to a file."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "simstudy.spell_out"
_SPELLINGS = {
    "−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "∞": "inf", "√": "sqrt",
    "→": "->", "←": "<-", "′": "'", "’": "'", "…": "...", "†": "+", "‡": "++", "½": "1/2",
    "²": "^2", "³": "^3", "λ": "lambda", "Λ": "Lambda",
}  # fmt: skip


def print_any_character() -> None:
    """Have standard output and standard error spell out what they cannot encode."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(character: str) -> str:
    """A sign in ASCII, a Greek letter by name, and the rest as escapes, so that ids stay apart."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", "SMALL", "LETTER", name]:
            return name.lower()
        case ["GREEK", "CAPITAL", "LETTER", name]:
            return name.capitalize()
    return character.encode("ascii", "backslashreplace").decode()

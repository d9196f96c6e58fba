"""Numbers written as text, with either decimal mark and any grouping of thousands."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    {"", ".", "..", "-", "na", "n/a", "n.a.", "nan", "null", "none", "<na>"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
_WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: float(sign + word) for sign in ("", "+", "-") for word in ("inf", "infinity")
}
_GROUPING = {".": ", '’", ",": ". '’"}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{grouping}]\d{{3}})+|\d*)([{mark}]\d*)?(e[+-]?\d+)?"
    )
    for mark, grouping in _GROUPING.items()
}
_PLAIN = {mark: str.maketrans(mark, ".", grouping) for mark, grouping in _GROUPING.items()}


def parse_number(text: str, mark: str) -> float | None:
    """The value of `text` with `mark` as the decimal mark, or None if it is not a number."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    if _NUMBER[mark].fullmatch(text):
        return float(text.translate(_PLAIN[mark]))
    return _WORDS.get(text)


def looks_numeric(text: str) -> bool:
    """Whether a person would take the text for a number, perhaps with a currency or a unit."""
    bare = text.strip("$€£¥% ")
    return any(parse_number(bare, mark) is not None for mark in ".,")


def is_word(text: str) -> bool:
    """Whether it is neither a number nor a mark of a missing one."""
    return not looks_numeric(text) and text.strip().lower() not in MISSING


def likely_decimal(cells: Iterable[str], delimiter: str) -> str | None:
    """The decimal mark that these cells suggest, or None if they leave it open."""
    proven, commas = set(), False
    for cell in cells:
        marks = [mark for mark in ".," if parse_number(cell.strip(), mark) is not None]
        commas |= bool(marks) and "," in cell
        if len(marks) == 1:
            proven.add(marks[0])
    if proven:
        return proven.pop() if len(proven) == 1 else None
    return None if commas or delimiter == ";" else "."

"""Agents' ids: one spelling and one order, whatever the file's format."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Integers
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.numerals import MISSING
from simstudy.model.reading.raw_table import clean
from simstudy.model.reading.value_labels import comparable

NO_IDS = "(no ids)"
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
# 7.0 from Stata, 7,0 from a European sheet and 1e+05 from R, but not a code like 1E5.
_FLOAT = re.compile(r"-?\d+[.,]00?|-?\d(\.\d+)?[eE]\+\d\d?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([, '’]\d{3})+")  # as a spreadsheet formats 12007


def spell(value: object) -> str:
    """An id as text. Whole numbers lose any decimals and keep their leading zeros."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    text = clean(value)
    if _GROUPED.fullmatch(text):
        return re.sub(r"\D", "", text)
    if _FLOAT.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if number == int(number):
            return str(int(number))
    return text


def identify(columns: Sequence[pd.Series | pd.Index]) -> tuple[pd.Index, list[Integers]]:
    """All the agents in order of id, and each column as positions among them (-1 if blank).

    Ids that are all numbers sort as numbers. Then 007 in one column is 7 in another, unless
    some column tells the two apart.
    """
    factorized = [pd.factorize(column) for column in comparable(columns)]
    if factorized and all(_are_plain_integers(distinct) for _, distinct in factorized):
        numbers = np.concatenate([np.asarray(own, np.int64) for _, own in factorized])
        agents = pd.Index(np.unique(numbers))
        return agents, [np.append(agents.get_indexer(own), -1)[codes] for codes, own in factorized]
    spellings = [[spell(value) for value in distinct] for _, distinct in factorized]
    texts = {text for column in spellings for text in column} - {""}
    label = {text: text for text in texts}
    if all(_NUMBER.fullmatch(text) for text in texts):
        distinct = [set(column) - {""} for column in spellings]
        if all(len({Decimal(text) for text in column}) == len(column) for column in distinct):
            longest = {Decimal(text): text for text in sorted(texts, key=lambda t: (len(t), t))}
            label = {text: longest[Decimal(text)] for text in texts}
        ordered = sorted(set(label.values()), key=lambda text: (Decimal(text), text))
    else:
        ordered = sorted(texts, key=_numbers_first)
    position = {text: k for k, text in enumerate(ordered)}
    positions = [
        np.array([position[label[text]] if text else -1 for text in column] + [-1])[codes]
        for (codes, _), column in zip(factorized, spellings, strict=True)
    ]
    plain = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in ordered)
    return pd.Index([int(text) for text in ordered] if plain else ordered), positions


def labelled_matrix(values: np.ndarray, rows: Any, columns: Any, square: bool) -> Any:
    """A frame with those ids, either of which may be None, or the array if both are.

    A square's one list serves both edges. Otherwise an edge with no ids is named `NO_IDS`.
    """
    if rows is None and columns is None:
        return values
    if square and len(set(values.shape)) == 1:
        rows, columns = columns if rows is None else rows, rows if columns is None else columns
    rows, columns = (
        pd.RangeIndex(1, size + 1, name=NO_IDS) if ids is None else ids
        for ids, size in zip((rows, columns), values.shape, strict=True)
    )
    return pd.DataFrame(values, rows, columns)


def warn_of_placeholders(agents: pd.Index, notes: Notes) -> None:
    """Point out ids that look like marks of a missing one. Among two-letter codes NA is Namibia."""
    names = list(map(str, agents))
    codes = all(re.fullmatch("[A-Za-z]{2}", name) for name in names)
    if not codes and (marks := [repr(name) for name in names if name.lower() in MISSING]):
        notes.warn(
            f"Among the ids, {listing(marks)} was kept as an agent. If it marks an id that is "
            "not known, remove its rows."
        )


def _are_plain_integers(ids: Any) -> bool:
    """These need no spelling, which is slow for thousands of agents."""
    return ids.dtype.kind in "iu" and len(ids) > 0 and -(10**18) < ids.min() <= ids.max() < 10**18


def _numbers_first(text: str) -> tuple[bool, Decimal, str]:
    """Keeps numeric ids in their order even if an id that is a word is later dropped."""
    numeric = bool(_NUMBER.fullmatch(text))
    return not numeric, Decimal(text if numeric else 0), text

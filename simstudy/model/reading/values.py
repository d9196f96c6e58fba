"""Turning a column into numbers or categories, and refusing what could be either."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Integers
from simstudy.errors import InputError
from simstudy.messages import Message
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.ids import spell
from simstudy.model.reading.numerals import MISSING, looks_numeric, parse_number
from simstudy.model.reading.raw_table import RawTable, clean
from simstudy.model.reading.value_labels import ValueLabels, labels_of

_LONG_CODE = re.compile(r"-?[1-9]\d{15,}")


def read_values(
    table: RawTable, name: str, notes: Notes, labels: bool = False
) -> Floats | pd.Categorical:
    """A column as float64 or as categories. With `labels`, numbers and words may mix."""
    column = table.column(name)
    if words := labels_of(column):
        return _labelled(column.to_numpy(dtype=float, na_value=np.nan), words, name, notes, labels)
    if labels and _has_long_codes(column):
        spelt = column.astype(object).map(spell, na_action="ignore")
        return pd.Categorical(spelt.mask(spelt.str.lower().isin(MISSING)))
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "mMc" and not labels:
        raise InputError(
            f"Column {name!r} holds {column.dtype} values. Convert it to numbers, "
            f"or write C({name}) for categories."
        )
    if isinstance(column.dtype, pd.CategoricalDtype) and not _partly_labelled(column):
        warn_of_lookalikes(map(str, column.cat.categories), f"Column {name!r}", notes)
        return column.array
    if not table.typed and (table.decimal or table.likely_decimal) == ".":
        with suppress(ValueError):  # the usual case, at Arrow's speed
            return column.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)

    codes, cells = pd.factorize(column)
    texts = [clean(cell) for cell in cells] + [""]  # an empty cell has code -1
    numbers = _numbers(texts, codes, table, name, notes, labels)
    if numbers is not None:
        if table.typed and not labels and any(isinstance(cell, str) for cell in cells):
            notes.add(f"The text in {name!r} was read as numbers; C({name}) gives categories.")
        return numbers[codes]
    levels = sorted(set(texts) - {""})
    warn_of_lookalikes(levels, f"Column {name!r}", notes)
    if doubtful := [repr(level) for level in levels if level.lower() in MISSING - {"none"}]:
        notes.warn(
            f"In column {name!r}, {listing(doubtful)} was kept as a category. "
            "If it marks a missing value, empty those cells."
        )
    return pd.Categorical(texts, categories=[*levels, ""]).remove_categories("")[codes]


def warn_of_lookalikes(labels: Iterable[str], owner: str, notes: Notes) -> None:
    """Warn of labels that differ only in letter case, width, punctuation or leading zeros."""
    spellings = defaultdict(list)
    for label in labels:
        gist = unicodedata.normalize("NFKC", clean(label)).casefold().replace("’", "'")
        spellings[gist.rstrip(".").lstrip("0")].append(label)
    if alike := ["/".join(map(repr, group)) for group in spellings.values() if len(group) > 1]:
        notes.warn(
            f"{owner} has spellings that look alike and were kept apart: {listing(alike)}. "
            "If they mean the same, spell them the same."
        )


def _labelled(
    codes: Floats, words: ValueLabels, name: str, notes: Notes, categories: bool
) -> Floats | pd.Categorical:
    if categories or words.are_categories:
        warn_of_lookalikes(words.levels.values(), f"Column {name!r}", notes)
        return words.as_categories(codes)
    if special := [f"{code:.15g} ({word!r})" for code, word in words.used.items() if code]:
        notes.warn(
            f"Column {name!r} was read as numbers, including the labelled {listing(special)}. "
            f"If a code marks a missing value, empty those cells; C({name}) gives categories."
        )
    return codes


def _has_long_codes(column: pd.Series) -> bool:
    """Whether it holds whole numbers so long that different ones could be one float."""
    if column.dtype.kind == "f" or hasattr(column, "cat"):
        return False
    return any(_LONG_CODE.fullmatch(str(cell).strip()) for cell in column.dropna().unique())


def _partly_labelled(column: pd.Series) -> bool:
    """pandas.read_stata mixes labels with codes where only some values have a label."""
    return len({isinstance(level, str) for level in column.cat.categories}) > 1


def _numbers(
    texts: list[str], codes: Integers, table: RawTable, name: str, notes: Notes, labels: bool
) -> Floats | None:
    """The value of each distinct text, or None if the column is not one of numbers."""
    readings = {
        mark: [np.nan if text.lower() in MISSING else parse_number(text, mark) for text in texts]
        for mark in table.decimal or ".,"
    }
    whole = {mark: np.array(values) for mark, values in readings.items() if None not in values}
    if len(whole) == 2:
        return whole[_settle_mark(whole, texts, codes, table, name, notes)]
    if whole:
        return whole.popitem()[1]
    present = np.array([text.lower() not in MISSING for text in texts])[codes]
    numeric = np.array([looks_numeric(text) for text in texts])[codes]
    if labels or 2 * numeric.sum() <= present.sum():
        return None
    unread = [np.array([value is None for value in values]) for values in readings.values()]
    rows = min((np.flatnonzero(mask[codes]) for mask in unread), key=len)
    raise InputError(
        f"Column {name!r} holds numbers, but {texts[codes[rows[0]]]!r} cannot be read as one of "
        f"them ({table.where(rows)}). Correct or empty such cells, or write C({name}) for "
        "categories."
    )


def _settle_mark(
    readings: dict[str, Floats],
    texts: list[str],
    codes: Integers,
    table: RawTable,
    name: str,
    notes: Notes,
) -> str:
    """Decide whether 1,234 or 1.234 is a little over one or over a thousand."""
    differs = np.nan_to_num(readings["."]) != np.nan_to_num(readings[","])
    if not differs.any():
        return "."
    rows = np.flatnonzero(differs[codes])[:1]
    text = texts[codes[rows[0]]]
    mark = "." if table.typed and "." in text else table.likely_decimal
    remedy = Message("Give the decimal mark as ", {"decimal": "."}, " or ", {"decimal": ","}, ".")
    if mark is None:
        raise InputError(
            f"In column {name!r}, {text!r} ({table.where(rows)}) could have decimals or "
            "thousands. ",
            remedy,
        )
    if mark not in text:
        notes.warn(
            f"In column {name!r}, {text!r} was read as {parse_number(text, mark):.0f}, since "
            f"other columns have {mark!r} before their decimals. ",
            remedy,
        )
    return mark

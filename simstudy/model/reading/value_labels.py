"""Stata's and SPSS's value labels: words that stand for some or all of a column's codes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from simstudy.arrays import Floats
from simstudy.errors import InputError


@dataclass(frozen=True)
class ValueLabels:
    """`words` has the label of each code that has one; `present` lists the column's codes."""

    words: Mapping[float, str]
    present: tuple[float, ...]

    @classmethod
    def of(cls, column: pd.Series, words: Mapping[Any, str]) -> "ValueLabels":
        present = np.unique(column.dropna().to_numpy(dtype=float))
        return cls({float(code): word for code, word in words.items()}, tuple(present.tolist()))

    def __deepcopy__(self, memo: object) -> "ValueLabels":
        return self  # pandas copies a column's attrs at every step

    @property
    def used(self) -> dict[float, str]:
        """The labels of the codes that occur."""
        return {code: self.words[code] for code in self.present if code in self.words}

    @property
    def are_categories(self) -> bool:
        """Whether most codes have a label. A count may have one on its zero, and is no category."""
        return 2 * len(self.used) > len(self.present)

    @property
    def levels(self) -> dict[float, str]:
        """A name of its own for each code that occurs, even if labels are lacking or repeated."""
        names = {code: self._word(code) for code in self.present}
        uses = Counter(names.values())
        return {c: name if uses[name] == 1 else f"{name} ({c:.15g})" for c, name in names.items()}

    def as_categories(self, codes: Floats) -> pd.Categorical:
        by_code = pd.Categorical(codes, categories=self.present, ordered=True)
        return by_code.rename_categories(list(self.levels.values()))

    def as_codes(self, column: pd.Series) -> pd.Series:
        """The codes of a column that holds either them or their `levels`."""
        if not hasattr(column, "cat"):
            return column
        return column.map({name: code for code, name in self.levels.items()}).astype(float)

    def as_words(self, column: pd.Series) -> pd.Series:
        """The labels of such a column, in the order of their codes. Repeated ones are merged."""
        words = {code: self._word(code) for code in sorted({*self.present, *self.words})}
        kind = pd.CategoricalDtype(list(dict.fromkeys(words.values())), ordered=True)
        return self.as_codes(column).map(words).astype(kind)

    def contradicts(self, other: "ValueLabels") -> bool:
        """Whether some code stands for one thing here and for another there."""
        return any(other.words.get(code, word) != word for code, word in self.used.items())

    def _word(self, code: float) -> str:
        return self.words.get(code, f"{code:.15g}")


def labels_of(column: pd.Series | pd.Index) -> ValueLabels | None:
    """The labels that `RawTable.column` has attached to a column of codes."""
    labels: ValueLabels | None = getattr(column, "attrs", {}).get("labels")
    return labels


def comparable(columns: Sequence[Any]) -> list[Any]:
    """Columns that name the same things, all by their labels or else all by their codes.

    Labels come first, since Stata's `encode` gives one name different codes in two columns.
    """
    labels = [labels_of(column) for column in columns]
    labelled = [own for own in labels if own]
    if not labelled:
        return list(columns)
    words = {word for own in labelled for word in own.used.values()}
    bare = {
        float(code)
        for column, own in zip(columns, labels, strict=True)
        for code in pd.to_numeric(pd.Series(column.unique()), errors="coerce").dropna()
        if not (own and code in own.words) and f"{code:.15g}" not in words
    }
    if not any(bare & set(own.used) or _repeats(own) for own in labelled):
        pairs = zip(columns, labels, strict=True)
        return [own.as_words(column) if own else column for column, own in pairs]
    if any(one.contradicts(other) for one, other in permutations(labelled, 2)):
        names = " and ".join(repr(column.name) for column in columns if labels_of(column))
        raise InputError(
            f"Columns {names} can be matched neither by their codes, to which they give different "
            "labels, nor by their labels, which are lacking or repeated. Give them one coding."
        )
    return list(columns)


def _repeats(labels: ValueLabels) -> bool:
    return len(set(labels.used.values())) < len(labels.used)

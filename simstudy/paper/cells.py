"""An exhibit's numbers at full precision, kept beside its table.

The overview is made from these files alone, so it also covers tables that an earlier run built.
"""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from simstudy.errors import InputError
from simstudy.files import write_if_changed
from simstudy.paper.comparison import compare
from simstudy.report.names import estimator_name
from simstudy.report.tables.table_layout import Cell, number
from simstudy.study.analysis.performance import with_unseparated
from simstudy.study.analysis.published import decimals
from simstudy.study.analysis.results import Results
from simstudy.study.analysis.verdicts import KEYS

_NUMBERS = dict.fromkeys(["value", "mcse", "replications", "failed", "separated", "warned"], float)
_TYPES = {**dict.fromkeys(KEYS, str), **_NUMBERS, "seed": str, "value_unseparated": float}


def cells_path(tables_dir: Path, exhibit: str) -> Path:
    return tables_dir / "cells" / f"{exhibit}.csv"


def measured(results: Results) -> pd.DataFrame:
    """The summary, with each value as it would be without the estimator's separated draws."""
    return with_unseparated(results.summary(), results.estimates, results.swept)


def write_cells(frame: pd.DataFrame, path: Path) -> None:
    """A frame with no rows records that the exhibit was skipped."""
    table = frame.reindex(columns=list(_TYPES))
    write_if_changed(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


class Cells:
    """The stored numbers of one exhibit, which its layout asks for by key."""

    def __init__(self, path: Path) -> None:
        try:
            frame = pd.read_csv(
                path,
                dtype=_TYPES,
                usecols=lambda column: column in _TYPES,
                keep_default_na=False,
                na_values={column: [""] for column, kind in _TYPES.items() if kind is float},
            )
            frame = frame[[*KEYS, *_NUMBERS, "seed"]].assign(
                value_unseparated=frame.get("value_unseparated", math.nan)  # release 0.1 had none
            )
        except (ValueError, KeyError) as error:
            raise InputError(
                f"{path} is damaged. Delete it and build {path.stem} again."
            ) from error
        self.frame = frame
        self.comparison = compare(path.stem, frame)

    @cached_property
    def _ours(self) -> dict:
        return self.frame.set_index(KEYS).to_dict("index")

    @cached_property
    def _compared(self) -> dict:
        return self.comparison.set_index(KEYS).to_dict("index")

    @property
    def skipped(self) -> bool:
        return self.frame.empty

    def __call__(self, *key: str, digits: int = 3) -> Cell:
        """The cell of (design, estimator, term, measure), to the paper's decimals if it has any."""
        ours = self._ours.get(key, {"value": math.nan, "mcse": math.nan})
        hints = [f"Monte Carlo SE {ours['mcse']:.2g}"] if math.isfinite(ours["mcse"]) else []
        if key not in self._compared:
            return replace(number(ours["value"], digits), hint="".join(hints))
        row = self._compared[key]
        is_random = math.isfinite(row["z"])
        gap = f"z = {row['z']:.1f}, allowance {row['allowance']:.2g}"
        hints.append(gap if is_random else f"{ours['value']:.6g}")
        return replace(
            number(ours["value"], decimals(row["published"])),
            aside=row["published"],
            flag=row["verdict"],
            hint=", ".join([row["verdict"], *hints]),
        )

    def with_error(self, *key: str, digits: int = 3) -> Cell:
        """The cell, with its Monte Carlo error in brackets."""
        cell, mcse = self(*key, digits=digits), self._ours.get(key, {}).get("mcse", math.nan)
        if not math.isfinite(mcse):
            return cell
        error = number(mcse, digits)
        return replace(cell, error=Cell(f"({error.text})", latex=f"({error.latex})"))

    def sampling_note(self, unit: str = "replications") -> str:
        """How many draws are behind the cells, with what seed, and how many failed or warned."""
        counts = self.frame["replications"] + self.frame["failed"]
        low, high = counts.min(), counts.max()
        count = f"{high:,.0f}" if low == high else f"{low:,.0f} to {high:,.0f}"
        note = f"{count} {unit}, seed {self.frame['seed'].iloc[0]}."
        for column, words in [("failed", "Failed and left out"), ("warned", "With a warning")]:
            found = self.frame.groupby(["design", "estimator"], sort=False)[column].max()
            listed = [
                f"{count:.0f} for {estimator_name(estimator)} in {design}"
                for (design, estimator), count in found[found > 0].items()
            ]
            note += f" {words}: {'; '.join(listed)}." if listed else ""
        return note

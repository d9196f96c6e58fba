"""Find the sweeps in a study: the sets of cases along which one number changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from simstudy.report.names import setting_name


@dataclass(frozen=True)
class Sweep:
    """Cases that differ in `parameter` alone. `held` names what sets them apart from others."""

    parameter: str
    held: str
    cases: pd.DataFrame
    summary: pd.DataFrame


def find_sweeps(
    cases: pd.DataFrame, summary: pd.DataFrame, swept: Sequence[str]
) -> Iterator[Sweep]:
    keys = ["design", *swept]
    for parameter in (name for name in swept if name != "swept_seed"):  # seeds have no order
        along = cases[cases[parameter].map(_is_number).astype(bool)]
        others = [name for name in swept if name != parameter]
        for group in _split(along, others):
            # A label that merely follows the parameter, as a density's does, splits nothing.
            labels_follow = group["design"].is_unique and group[parameter].is_unique
            for line in [group] if labels_follow else _split(group, ["design"]):
                if len(line) < 2:
                    continue
                first = line.iloc[0]
                held = [setting_name(n, first[n]) for n in others if along[n].nunique() > 1]
                if len(line) < len(group):
                    held.insert(0, first["design"])
                rows = summary.merge(line[keys], on=keys)
                yield Sweep(
                    parameter, ", ".join(held), _sorted(line, parameter), _sorted(rows, parameter)
                )


def _is_number(value: object) -> bool:
    return pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and pd.notna(value)


def _split(frame: pd.DataFrame, columns: list[str]) -> list[pd.DataFrame]:
    if not columns:
        return [frame]
    return [group for _, group in frame.groupby(columns, dropna=False, sort=False)]


def _sorted(frame: pd.DataFrame, parameter: str) -> pd.DataFrame:
    return frame.astype({parameter: float}).sort_values(parameter, kind="stable")

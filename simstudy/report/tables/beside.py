"""Published values as columns beside ours, each with the sign of its verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.report.selection import Selection
from simstudy.report.tables.table_layout import Cell, number
from simstudy.report.uncertainty import VERDICT_SIGNS
from simstudy.study.analysis.measures import AT_A_LEVEL
from simstudy.study.analysis.published import Published, decimals

SOURCE = "_source"  # the innermost heading: ours, or published
COMPARED = ["published", "z", "verdict"]


def with_verdicts(frame: pd.DataFrame, selection: Selection, published: Published) -> pd.DataFrame:
    """The table's rows with the columns COMPARED, which are empty where nothing was published."""
    if selection.baseline is not None:
        raise InputError(
            "Published values cannot be set beside differences from a baseline. "
            "Give `published` or `baseline`, but not both."
        )
    paper = selection.results.against(published, selection.mle_exists, selection.own)
    levels = paper.get("level", pd.Series(np.nan, paper.index)).fillna(0.95)
    at_level = ~paper["measure"].isin(AT_A_LEVEL) | np.isclose(levels, selection.level)
    keys = [*selection.case_columns, "estimator", "term", "measure"]
    cells = paper[at_level].drop_duplicates([*keys, "published"])[[*keys, *COMPARED]]
    both = frame.merge(cells.astype(frame[keys].dtypes), on=keys, how="left")
    if len(both) > len(frame):
        twice = both[both.duplicated(keys)].iloc[0]
        raise InputError(
            f"Two values are published for {selection.names.title(twice, keys)}. Keep one row."
        )
    if both["published"].isna().all():
        names = paper["measure"].where(
            at_level, paper["measure"] + levels.map(" at level={:g}".format)
        )
        raise InputError(
            "None of the published values belongs to a cell of this table. "
            f"Their measures are {', '.join(names.unique())}, "
            f"and their estimators are {', '.join(paper['estimator'].unique())}."
        )
    return both


def side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each of our cells, and a further one for each that was published."""
    theirs = frame.dropna(subset="published")
    cells = list(map(_published_cell, theirs["published"], theirs["verdict"], theirs["z"]))
    parts = [frame.assign(**{SOURCE: "Ours"}), theirs.assign(_cell=cells, **{SOURCE: "Published"})]
    return pd.concat(parts, ignore_index=True)


def _published_cell(printed: str, verdict: str, z: float) -> Cell:
    sign = VERDICT_SIGNS[verdict][0] if verdict in VERDICT_SIGNS else ""
    cell = number(float(printed), decimals(printed))
    return replace(cell, signs=sign, flag=verdict, hint=f"{verdict}, z = {z:.1f}")

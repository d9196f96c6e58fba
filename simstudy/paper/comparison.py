"""The cells that the paper printed, and ours set beside them."""

from functools import cache

import pandas as pd

from simstudy.resources import bundled
from simstudy.study.analysis.verdicts import COLUMNS, KEYS, judge

# The paper does not say how many bootstrap draws are behind Table 5.
PAPER_BOOTSTRAP_DRAWS = 499


@cache
def published_cells() -> pd.DataFrame:
    """The paper's cells. `published` stays text, because its last digit gives the rounding."""
    path = bundled("replication") / "published.csv"
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    return cells.assign(replications=pd.to_numeric(cells["replications"]))


def published(exhibit: str) -> dict[tuple[str, ...], str]:
    """One table's published values, by (design, estimator, term, measure)."""
    cells = published_cells().query("exhibit == @exhibit")
    return dict(zip(map(tuple, cells[KEYS].to_numpy()), cells["published"], strict=True))


def compare(exhibit: str, cells: pd.DataFrame) -> pd.DataFrame:
    """The exhibit's rows of comparison.csv. With no `cells` at all, each is `skipped`.

    `cells` has the four keys, `value`, `mcse`, `replications` and `value_unseparated`.
    """
    paper = published_cells().query("exhibit == @exhibit")
    paper = paper.rename(columns={"replications": "paper_replications"})
    if cells.empty or paper.empty:
        return paper.assign(verdict="skipped").reindex(columns=COLUMNS)
    both = paper.merge(cells, on=KEYS, how="left", validate="one_to_one")
    both.loc[both["measure"] == "t_statistic", "paper_replications"] = PAPER_BOOTSTRAP_DRAWS
    as_usual = both.assign(measure=both["measure"].replace("rejection_bootstrap", "rejection"))
    return judge(as_usual, KEYS[:3]).assign(measure=both["measure"])[COLUMNS]

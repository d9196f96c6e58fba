"""Set each rebuilt cell beside the published one, and say whether they agree."""

import math
from functools import cache
from typing import Any

import pandas as pd

from simstudy.resources import bundled

KEYS = ["design", "estimator", "term", "measure"]
COLUMNS = ["exhibit", *KEYS, "published", "reproduced", "mcse", "z", "verdict"]
VERDICTS = {
    "reproduced": "Within three Monte Carlo standard errors of the published value or, where "
    "nothing is random, within one unit of its last digit before rounding.",
    "separation": "A moment or range that is not reproduced, where the estimator met samples with "
    "no finite MLE. Its value depends on where the optimiser stops.",
    "differs": "Any other disagreement. Among this many cells, one or two differ by chance.",
    "skipped": "Its data could not be had.",
}
Z_LIMIT = 3.0
# The paper does not say how many bootstrap draws are behind Table 5.
PAPER_BOOTSTRAP_DRAWS = 499

_MOST_LISTED = 8
_RATES = {"rejection", "rejection_bootstrap"}
_MOMENTS_AND_RANGES = {"bias", "sd", "rmse", "bias_over_sd", "range_5_95"}


@cache
def published_cells() -> pd.DataFrame:
    """The paper's cells. `published` stays text, because its last digit gives the rounding."""
    path = bundled("replication") / "published.csv"
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    return cells.assign(replications=pd.to_numeric(cells["replications"]))


def decimals(published: str) -> int:
    return len(published.partition(".")[2])


def compare(exhibit: str, cells: pd.DataFrame) -> pd.DataFrame:
    """The exhibit's rows of comparison.csv. With no `cells` at all, each is `skipped`.

    `cells` has the four keys, `value`, `mcse`, `replications` and `separated`.
    """
    paper = published_cells().query("exhibit == @exhibit")
    paper = paper.rename(columns={"replications": "paper_replications"})
    if cells.empty or paper.empty:
        return paper.assign(verdict="skipped").reindex(columns=COLUMNS)
    both = paper.merge(cells, on=KEYS, how="left", validate="one_to_one")
    rows = list(both.itertuples())
    both["z"] = [_z(cell) for cell in rows]
    both["verdict"] = [_verdict(cell, z) for cell, z in zip(rows, both["z"], strict=True)]
    return both.rename(columns={"value": "reproduced"})[COLUMNS]


def tally(comparison: pd.DataFrame) -> str:
    """For example 'reproduced 90, separation 6'."""
    counts = comparison["verdict"].value_counts()
    return ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS if verdict in counts)


def describe(comparison: pd.DataFrame) -> str:
    """The count of verdicts, then a line for each cell that differs."""
    lines = [f"Against the paper: {tally(comparison)}."] if len(comparison) else []
    differing = comparison.query("verdict == 'differs'")
    for cell in differing.head(_MOST_LISTED).to_dict("records"):
        name = " ".join(filter(None, (cell[key] for key in KEYS)))
        ours = f"{cell['reproduced']:.{decimals(cell['published']) + 1}f}"
        z = "" if math.isnan(cell["z"]) else f" (z = {cell['z']:.1f})"
        lines.append(f"  {name}: {ours}, published {cell['published']}{z}")
    if len(differing) > _MOST_LISTED:
        lines.append(f"  and {len(differing) - _MOST_LISTED} more, which comparison.csv lists")
    return "\n".join(lines)


def _is_random(cell: Any) -> bool:
    return not math.isnan(cell.paper_replications) or cell.measure == "t_statistic"


def _z(cell: Any) -> float:
    """The gap over the root of our Monte Carlo variance, the paper's, and its rounding squared."""
    if not _is_random(cell) or not cell.replications > 0:
        return math.nan
    published, ours, theirs = float(cell.published), cell.replications, cell.paper_replications
    if cell.measure in _RATES:
        pooled = (ours * cell.value + theirs * published) / (ours + theirs)
        variance = pooled * (1 - pooled) * (1 / ours + 1 / theirs)
    elif cell.measure == "t_statistic":
        variance = cell.mcse**2 * (1 + (ours - 1) / (PAPER_BOOTSTRAP_DRAWS - 1))
    else:
        variance = cell.mcse**2 * (1 + ours / theirs)
    rounding = 0.5 * 10.0 ** -decimals(cell.published)
    return (cell.value - published) / math.sqrt(variance + rounding**2)


def _verdict(cell: Any, z: float) -> str:
    if _is_random(cell):
        agrees = abs(z) <= Z_LIMIT
    else:
        agrees = abs(cell.value - float(cell.published)) <= 10.0 ** -decimals(cell.published)
    if agrees:
        return "reproduced"
    met_separation = cell.separated > 0 and math.isfinite(cell.value)
    return "separation" if met_separation and cell.measure in _MOMENTS_AND_RANGES else "differs"

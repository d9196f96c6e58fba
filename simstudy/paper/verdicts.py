"""Set each rebuilt cell beside the published one, and say whether they agree."""

import math
from functools import cache
from typing import Any

import pandas as pd

from simstudy.resources import bundled

KEYS = ["design", "estimator", "term", "measure"]
COLUMNS = ["exhibit", *KEYS, "published", "reproduced", "mcse", "z", "verdict", "allowance"]
VERDICTS = {
    "reproduced": "Within three Monte Carlo standard errors of the published value, and that "
    "allowance is at most half the cell's scale. Where nothing is random, within one unit of the "
    "last printed digit.",
    "inconclusive": "Within three standard errors, but the allowance is wider than that, so the "
    "comparison could hardly have failed.",
    "separation": "A moment or a range that disagrees, and that moves by more than the allowance "
    "when samples with no finite MLE are left out. It depends on where an optimiser stops.",
    "differs": "Any other disagreement. Among this many cells, one or two differ by chance.",
    "skipped": "Its data could not be had.",
}
Z_LIMIT = 3.0
# The paper does not say how many bootstrap draws are behind Table 5.
PAPER_BOOTSTRAP_DRAWS = 499

_MOST_LISTED = 8
_RATES = {"rejection", "rejection_bootstrap"}
_SPREADS = {"sd", "rmse", "range_5_95"}
_MOMENTS_AND_RANGES = {"bias", "bias_over_sd", *_SPREADS}
_FIXED_SCALES = {"bias_over_sd": 1.0, **dict.fromkeys(_RATES, 0.3)}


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


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def compare(exhibit: str, cells: pd.DataFrame) -> pd.DataFrame:
    """The exhibit's rows of comparison.csv. With no `cells` at all, each is `skipped`.

    `cells` has the four keys, `value`, `mcse`, `replications` and `value_unseparated`.
    """
    paper = published_cells().query("exhibit == @exhibit")
    paper = paper.rename(columns={"replications": "paper_replications"})
    if cells.empty or paper.empty:
        return paper.assign(verdict="skipped").reindex(columns=COLUMNS)
    both = paper.merge(cells, on=KEYS, how="left", validate="one_to_one")
    errors = pd.Series([_error(cell) for cell in both.itertuples()])
    both["z"] = (both["value"] - both["published"].astype(float)) / errors
    both["allowance"] = Z_LIMIT * errors
    spreads = paper.query("measure == 'sd'").set_index(KEYS[:3])["published"].to_dict()
    both["verdict"] = [_verdict(cell, spreads) for cell in both.itertuples()]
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


def _error(cell: Any) -> float:
    """The gap's: the root of our Monte Carlo variance, the paper's, and its rounding squared."""
    if not _is_random(cell) or not cell.replications > 0:
        return math.nan
    printed, ours, theirs = float(cell.published), cell.replications, cell.paper_replications
    if cell.measure in _RATES:
        pooled = (ours * cell.value + theirs * printed) / (ours + theirs)
        variance = pooled * (1 - pooled) * (1 / ours + 1 / theirs)
    elif cell.measure == "t_statistic":
        variance = cell.mcse**2 * (1 + (ours - 1) / (PAPER_BOOTSTRAP_DRAWS - 1))
    else:
        variance = cell.mcse**2 * (1 + ours / theirs)
    rounding = 0.5 * 10.0 ** -decimals(cell.published)
    return math.sqrt(variance + rounding**2)


def _scale(cell: Any, spreads: dict[tuple, str]) -> float:
    """The size of a gap that would matter. `spreads` are the exhibit's published SDs."""
    if cell.measure == "bias":
        return float(spreads[cell.design, cell.estimator, cell.term])
    if cell.measure in _SPREADS:
        return float(cell.published)
    # A mean degree can be printed as 0.0, so the scale is never less than ten of the last digit.
    own = max(abs(float(cell.published)), 10.0 ** (1 - decimals(cell.published)))
    return _FIXED_SCALES.get(cell.measure, own)


def _verdict(cell: Any, spreads: dict[tuple, str]) -> str:
    if not _is_random(cell):
        agrees = abs(cell.value - float(cell.published)) <= 10.0 ** -decimals(cell.published)
        return "reproduced" if agrees else "differs"
    if abs(cell.z) <= Z_LIMIT:
        return "reproduced" if cell.allowance <= _scale(cell, spreads) / 2 else "inconclusive"
    moved = abs(cell.value - cell.value_unseparated) > cell.allowance
    return "separation" if moved and cell.measure in _MOMENTS_AND_RANGES else "differs"

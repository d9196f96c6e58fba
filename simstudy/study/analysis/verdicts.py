"""Whether a simulated value agrees with a published one, given the error of both."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from simstudy.study.analysis.measures import RATES
from simstudy.study.analysis.published import decimals

KEYS = ["design", "estimator", "term", "measure"]
COLUMNS = ["exhibit", *KEYS, "published", "reproduced", "mcse", "z", "verdict", "allowance"]
VERDICTS = {
    "reproduced": "Within three Monte Carlo standard errors of the published value, and that "
    "allowance is at most half of a gap that would matter, such as the estimator's standard "
    "deviation. Where nothing is random, within one unit of the last printed digit.",
    "inconclusive": "Within three standard errors, but the comparison could hardly have failed: "
    "the allowance is wider than that, or our draws are too few to judge rare events.",
    "separation": "A moment or a range that disagrees, and that moves by more than the allowance "
    "when samples with no finite MLE are left out. It depends on where an optimiser stops.",
    "differs": "Any other disagreement. About one cell in 370 differs by chance.",
    "skipped": "There is no value to compare: its data could not be had, or no draw gave it.",
}
Z_LIMIT = 3.0

_MOST_LISTED = 8
_MEANS = {"mean", "bias"}
_CENTRES = {*_MEANS, "median", "median_bias"}
_SPREADS = {
    "sd",
    "rmse",
    "range_5_95",
    "iqr",
    "median_absolute_error",
    "mean_se",
    "interval_length",
}
# The way in which a measure errs when a run misses the rare, large estimates.
_WITHOUT_TAILS = {"sd": -1, "rmse": -1, "mean_se": -1, "interval_length": -1, "se_over_sd": 1}
_MOMENTS_AND_RANGES = {*_MEANS, *_WITHOUT_TAILS, "bias_over_sd", "range_5_95"}
_FIXED_SCALES = {"bias_over_sd": 1.0, **dict.fromkeys(RATES, 0.3)}
_HEAVY_KURTOSIS = 9  # that of the exponential distribution, and of Student's t with 5 degrees


def judge(cells: pd.DataFrame, same_draws: Sequence[str]) -> pd.DataFrame:
    """Add `reproduced`, `z`, `verdict` and `allowance` to each cell.

    Args:
        cells: rows of a summary, with `value_unseparated`, the text `published`, and
            `paper_replications`, which is NaN if nothing is random. A `spread` stands in for the
            estimator's standard deviation where none is published.
        same_draws: the columns that tell one case, estimator and term from another.
    """
    sds = cells["published"].astype(float).where(cells["measure"] == "sd")
    paper_sd = sds.groupby([cells[name] for name in same_draws], dropna=False).transform("first")
    columns = ["measure", "value", "mcse", "replications", "separated", "value_unseparated"]
    facts = cells.reindex(columns=[*columns, "spread", "published", "paper_replications"])
    found = [_verdict(cell) for cell in facts.assign(paper_sd=paper_sd).itertuples()]
    verdicts = pd.DataFrame(found, cells.index, ["verdict", "error"])
    return cells.assign(
        reproduced=cells["value"],
        z=(cells["value"] - cells["published"].astype(float)) / verdicts["error"],
        verdict=verdicts["verdict"],
        allowance=Z_LIMIT * verdicts["error"],
    )


def tally(comparison: pd.DataFrame) -> str:
    """For example 'reproduced 90, separation 6'."""
    counts = comparison["verdict"].value_counts()
    return ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS if verdict in counts)


def describe(comparison: pd.DataFrame, settings: Sequence[str] = ()) -> str:
    """The count of verdicts, then a line for each cell that differs."""
    lines = [f"Against the paper: {tally(comparison)}."] if len(comparison) else []
    differing = comparison.query("verdict == 'differs'")
    for cell in differing.head(_MOST_LISTED).to_dict("records"):
        given = [
            f"{name}={cell[name]}" for name in [*settings, "level"] if pd.notna(cell.get(name))
        ]
        given = [each for each in given if each.partition("=")[2] != cell["design"]]
        name = " ".join(filter(None, [*(cell[key] for key in KEYS), *given]))
        ours = f"{cell['reproduced']:.{decimals(cell['published']) + 1}f}"
        z = "" if math.isnan(cell["z"]) else f" (z = {cell['z']:.1f})"
        lines.append(f"  {name}: {ours}, published {cell['published']}{z}")
    if len(differing) > _MOST_LISTED:
        lines.append(f"  and {len(differing) - _MOST_LISTED} more, which comparison.csv lists")
    return "\n".join(lines)


def _verdict(cell: Any) -> tuple[str, float]:
    """The verdict, and the standard error of the gap."""
    gap = abs(cell.value - float(cell.published))
    if math.isnan(cell.paper_replications):
        return "reproduced" if gap <= 10.0 ** -decimals(cell.published) else "differs", math.nan
    if cell.replications == 0:
        return "skipped", math.nan
    error = _error(cell)
    if math.isfinite(gap) and math.isnan(error):  # one draw has no Monte Carlo error
        return "inconclusive", error
    if gap <= Z_LIMIT * error and math.isfinite(gap):
        return "reproduced" if Z_LIMIT * error <= _scale(cell) / 2 else "inconclusive", error
    is_rate = cell.measure in RATES
    wider = (
        _error_of_few_events(cell) if is_rate else math.hypot(error, _error_of_unseen_tails(cell))
    )
    if gap <= Z_LIMIT * wider < math.inf:
        return "inconclusive", wider
    moved = abs(cell.value - cell.value_unseparated) > Z_LIMIT * error
    return "separation" if moved and cell.measure in _MOMENTS_AND_RANGES else "differs", error


def _error(cell: Any) -> float:
    """The root of our Monte Carlo variance, the paper's, and its rounding squared."""
    printed, ours, theirs = float(cell.published), cell.replications, cell.paper_replications
    if cell.measure in RATES:
        pooled = (ours * cell.value + theirs * printed) / (ours + theirs)
        variance = pooled * (1 - pooled) * (1 / ours + 1 / theirs)
    else:
        variance = cell.mcse**2 * (1 + ours / theirs)
    rounding = 0.5 * 10.0 ** -decimals(cell.published)
    return math.sqrt(variance + rounding**2)


def _error_of_few_events(cell: Any) -> float:
    """A short run's count of a rare event is far from normal. This error gives z the p-value of
    Fisher's exact test."""
    from scipy.stats import fisher_exact, norm  # imported late, as it takes half a second

    printed, ours, theirs = float(cell.published), cell.replications, cell.paper_replications
    if not ours < theirs or math.isnan(cell.value):
        return 0.0
    counts = [[round(n * p), n - round(n * p)] for n, p in [(ours, cell.value), (theirs, printed)]]
    return abs(cell.value - printed) / max(1.0, norm.isf(fisher_exact(counts).pvalue / 2))


def _error_of_unseen_tails(cell: Any) -> float:
    """A run shorter than the paper's can miss rare, large estimates, and then understates its own
    error. This is what it would add if the published spread were right and its tails heavy."""
    printed = float(cell.published)
    shortfall = max(0.0, 1 / cell.replications - 1 / cell.paper_replications)
    if cell.measure in _MEANS and not math.isnan(cell.paper_sd):
        return math.sqrt(max(0.0, cell.paper_sd**2 - cell.replications * cell.mcse**2) * shortfall)
    if _WITHOUT_TAILS.get(cell.measure, 0) * (cell.value - printed) > 0:
        # A separated draw can lie anywhere, so that one draw may make the paper's whole spread.
        kurtosis = cell.paper_replications if cell.separated > 0 else _HEAVY_KURTOSIS
        return max(printed, cell.value) * math.sqrt((kurtosis - 1) / 4 * shortfall)
    return 0.0


def _scale(cell: Any) -> float:
    """The size of a gap that would matter."""
    if cell.measure in _CENTRES:
        return cell.spread if math.isnan(cell.paper_sd) else cell.paper_sd
    if cell.measure in _SPREADS:
        return float(cell.published)
    # A mean degree can be printed as 0.0, so the scale is never less than ten of the last digit.
    own = max(abs(float(cell.published)), 10.0 ** (1 - decimals(cell.published)))
    return _FIXED_SCALES.get(cell.measure, own)

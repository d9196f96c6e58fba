"""Judge an exhibit's claims, keep the findings beside its cells, and put them into words."""

import textwrap
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.files import write_if_changed
from simstudy.paper.cells import Cells, cells_path
from simstudy.paper.claims.checks import FEWEST_DRAWS, Claim, Draws, Estimates, overall
from simstudy.paper.claims.statements import CLAIMS
from simstudy.paper.claims.yardsticks import YARDSTICKS
from simstudy.paper.workspace import Workspace

_ALL, _FINITE, _DATA = "all draws", "draws with a finite MLE", "the data"
_VERBS = [
    ("holds", "holds", "hold"),
    ("fails", "fails", "fail"),
    ("undecided", "is undecided", "are undecided"),
]
_COLUMNS = [
    *("claim", "exhibit", "among", "subject", "value", "mc_low", "mc_high"),
    *("side", "bound", "verdict"),
]


@dataclass(frozen=True)
class Finding:
    among: str
    verdict: str
    evidence: str


@dataclass(frozen=True)
class Line:
    number: int
    claim: Claim
    findings: list[Finding]


@dataclass(frozen=True)
class Scorecard:
    """The claims whose exhibits have been built, and every check behind them."""

    lines: list[Line]
    checks: pd.DataFrame
    method = (
        "A claim is a set of comparisons. It holds if the 95% Monte Carlo interval of every one is "
        "on the claim's side, fails if that of any is on the other, and is otherwise undecided. "
        "Beside each verdict is the comparison least favourable to the claim. Estimators are "
        f"compared on the same draws, and fewer than {FEWEST_DRAWS} draws decide nothing. "
        f"{YARDSTICKS} The draws with a finite MLE are not a random subset: they show what to "
        "expect given that the MLE exists."
    )

    @property
    def headline(self) -> str:
        if not self.lines:
            return "No table that the paper draws a conclusion from has been built here."
        over_all, finite = (
            Counter(line.findings[which].verdict for line in self.lines) for which in (0, -1)
        )
        absent = len(CLAIMS) - len(self.lines)
        return (
            f"Of the claims judged, {_tally(over_all)}. "
            f"If simulations count only the draws with a finite MLE, {_tally(finite)}."
            + f" The tables behind {absent} more have not been built here."
            * bool(absent)
        )

    def as_text(self) -> str:
        parts = []
        for line in self.lines:
            verdicts = "; ".join(f"{each.among}: {each.verdict}" for each in line.findings)
            text = f"{line.number:>2}. {line.claim.text} ({line.claim.place}; {line.claim.table})"
            parts += [textwrap.fill(text, 96, subsequent_indent="    "), f"    {verdicts}"]
        return "\n".join(["The paper's conclusions", *parts, textwrap.fill(self.headline, 96)])


@np.errstate(all="ignore")  # a measure of no draws is NaN, which is undecided
def judge_claims(exhibit: str, workspace: Workspace, cells: Cells, tables_dir: Path) -> None:
    claims = {number: claim for number, claim in enumerate(CLAIMS, 1) if claim.exhibit == exhibit}
    if not claims:
        return
    sources: dict[str, Draws | Estimates] = {_DATA: Estimates(cells)}
    if all(claim.simulated for claim in claims.values()):
        rows = workspace.simulate(exhibit).estimates
        populations = {_ALL: rows, _FINITE: rows[rows["mle_exists"]]}
        sources = {among: Draws(each, workspace.seed) for among, each in populations.items()}
    checks = [
        {"claim": number, "exhibit": exhibit, "among": among, **check.judged()}
        for number, claim in claims.items()
        for among, source in sources.items()
        for check in claim.checks(source)
    ]
    _write(pd.DataFrame(checks), _path(tables_dir, exhibit))


def read_scorecard(tables_dir: Path) -> Scorecard:
    paths = (_path(tables_dir, exhibit) for exhibit in dict.fromkeys(c.exhibit for c in CLAIMS))
    parts = [_read(path) for path in paths if path.exists()]
    checks = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)
    lines = [
        Line(
            number,
            CLAIMS[number - 1],
            [_finding(*each) for each in own.groupby("among", sort=False)],
        )
        for number, own in checks.groupby("claim")
    ]
    return Scorecard(lines, checks)


def write_scorecard(tables_dir: Path) -> Scorecard:
    """Write claims.csv, from whatever this run or an earlier one has judged."""
    scorecard = read_scorecard(tables_dir)
    _write(scorecard.checks, tables_dir / "claims.csv")
    return scorecard


def _finding(among: str, checks: pd.DataFrame) -> Finding:
    """The verdict, with the check that is furthest on the wrong side, in widths of its interval."""
    verdict = overall(checks["verdict"])
    deciding = checks[checks["verdict"] == verdict]
    margin = (deciding["value"] - deciding["bound"]) * np.where(deciding["side"] == "above", 1, -1)
    width = (deciding["mc_high"] - deciding["mc_low"]).fillna(0) + 1e-12
    check = deciding.loc[(margin / width).fillna(-np.inf).idxmin()]
    value, low, high = check[["value", "mc_low", "mc_high"]]
    interval = f" ({_figure(low)} to {_figure(high)})" if high > low else ""
    claimed = f"claimed {check['side']} {check['bound']:.3g}"
    evidence = f"{check['subject']}: {_figure(value)}{interval}, {claimed}."
    if np.isnan(low):
        evidence += " Too few draws."
    elif len(checks) > 1:
        held = list(checks["verdict"]).count("holds")
        evidence += f" Of {len(checks)} comparisons, {held} hold{'s' * (held == 1)}."
    return Finding(among, verdict, evidence)


def _figure(value: float) -> str:
    """Three significant digits, never in scientific notation if large."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _tally(counts: Counter[str]) -> str:
    holding, failing, undecided = (
        f"{counts[verdict] or 'none'} {plural if counts[verdict] > 1 else singular}"
        for verdict, singular, plural in _VERBS
    )
    return f"{holding}, {failing} and {undecided}"


def _path(tables_dir: Path, exhibit: str) -> Path:
    return cells_path(tables_dir, f"{exhibit}_claims")


def _read(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, usecols=_COLUMNS)
    except ValueError as error:
        raise InputError(f"{path} is damaged. Delete it and build its table again.") from error


def _write(checks: pd.DataFrame, path: Path) -> None:
    write_if_changed(path, checks.to_csv(index=False, float_format="%.6g", lineterminator="\n"))

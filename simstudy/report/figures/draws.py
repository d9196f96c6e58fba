"""What the figures of the replications themselves share."""

import numpy as np
import pandas as pd

from simstudy.report.figures.panel import PanelData
from simstudy.report.figures.scales import padded, typical, with_users_limits
from simstudy.report.uncertainty import percent


def error_window(panel: PanelData, margin: float = 0) -> tuple[float, float]:
    """Limits that hold the truth and the bulk of each estimator, but for those that explode.

    Panels of one case share them.
    """
    case = panel.context.selection.case_columns
    rows = panel.same_scale.merge(panel.rows[case].drop_duplicates(), on=case).dropna(
        subset="error"
    )
    if rows.empty:
        return with_users_limits((-1, 1), panel.limits("error"))
    errors = rows.groupby("estimator")["error"]
    least, q1, q3, most = (errors.quantile(q) for q in (0, 0.25, 0.75, 1))
    lows, highs = np.maximum(least, q1 - 2 * (q3 - q1)), np.minimum(most, q3 + 2 * (q3 - q1))
    reach = np.maximum(-lows, highs)
    tame = reach <= 4 * typical(reach)
    ends = [lows[tame].min() - margin, highs[tame].max() + margin, *[0] * has_truth(panel)]
    # One that is merely much worse than the rest still shows the middle half of its draws.
    ends += [end for end in [*q1, *q3] if abs(end) <= 12 * typical(reach)]
    return with_users_limits(padded(min(ends), max(ends)), panel.limits("error"))


def has_truth(panel: PanelData) -> bool:
    return bool(panel.same_scale["truth"].notna().any())


def flawed_shares(rows: pd.DataFrame, shown: pd.Series, lacking: str = "") -> str:
    """The shares of an estimator's draws that are separated, failed, or else not `shown`."""
    failed = rows["error"].isna()
    shares = {
        "separated": rows["separated"].mean(),
        "failed": failed.mean(),
        f"with no {lacking}": (~shown & ~failed).mean(),
    }
    return ", ".join(f"{percent(share)} {what}" for what, share in shares.items() if share)

"""How many replications a wanted Monte Carlo error needs, judged from a pilot run."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from simstudy.study.analysis.measures import RATES, wilson_interval


@np.errstate(all="ignore")  # a pilot with no usable draw gives NaN
def replications_for(pilot: pd.DataFrame, mcse: float, paired: bool) -> pd.Series:
    """For a summary's rows. A lucky pilot understates the variance, so its upper limit is used."""
    value, error, count, failed = (
        pilot[["value", "mcse", "replications", "failed"]].to_numpy(float).T
    )
    variance = count * error**2  # of one replication
    if paired:  # the variance of a difference of rates is set by how often the two disagree
        of_rate = wilson_interval(np.minimum(variance + value**2, 1), count)[1] - value**2
    else:
        nearest_half = np.clip(0.5, *wilson_interval(value, count))
        of_rate = nearest_half * (1 - nearest_half)
    of_other = variance * (count - 1) / chdtri(count - 1, 0.975)
    largest = np.where(pilot["measure"].isin(RATES), of_rate, of_other)
    needed = pd.Series(largest / mcse**2 * (count + failed) / count, pilot.index)
    return np.ceil(needed.where((needed > 0) & (needed < 2**62)).round(6)).astype("Int64")

"""The jackknife, when a leave-out fit with no finite maximum starts from the full fit."""

from dataclasses import replace

import numpy as np

from simstudy.estimators import ESTIMATORS, Estimate, Sample
from simstudy.estimators.correction import corrected
from simstudy.paper.evidence.climbing import climb, started_at
from simstudy.solver import Status
from simstudy.solver.existence import blank_fit


def warm_jackknife(sample: Sample) -> Estimate:
    """The solvers start such a fit from zero. Only the start differs, not the stopping rule."""
    usual, full = ESTIMATORS["jackknife"](sample), sample.fit
    (fits,) = sample.leave_out_fits()
    values = fits.parameters.copy()
    for k in np.flatnonzero(fits.status == Status.SEPARATED).tolist():
        blank = blank_fit(sample.network.without(*fits.subsamples.dropped(k)), sample.family)
        values[k] = climb(started_at(replace(blank, kernel=full.kernel), full)).parameters
    return replace(usual, estimate=corrected(full.parameters, values, fits.subsamples))

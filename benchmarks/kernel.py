"""A leave-out fit's cost in passes of the probit kernel, the least that any fit could cost."""

import re
from functools import partial

import numpy as np
from numba import njit

from benchmarks.timing import Rows, draw, typical_seconds
from simstudy.families import PROBIT
from simstudy.network import leave_out_sets
from simstudy.solver import solve
from simstudy.solver.kernels.memory import aligned_zeros, padded
from simstudy.solver.vectors import special
from simstudy.solver.vectors.lanes import WIDTH, load, store

REPEATS = 200


@njit(error_model="numpy")
def probit_passes(outcome, index, score, curvature):
    """Scores and curvatures alone, from indices that are already known."""
    for _ in range(REPEATS):
        for j in range(0, len(index), WIDTH):
            pair = special.probit(load(outcome, j), load(index, j))
            store(score, j, pair.score)
            store(curvature, j, pair.curvature)


def widest_registers() -> str:
    """What the generated code multiplies in: zmm is AVX-512, ymm AVX2, xmm SSE2, and 2d NEON."""
    code = probit_passes.inspect_asm(probit_passes.signatures[0])
    found = set(re.findall(r"(?:mulpd|fmul).*?([xyz]mm|2d)", code))
    return max(found, default="none: not vectorised")


def passes() -> Rows:
    for regime, size in (("dense", 50), ("sparse", 50), ("dense", 136), ("dense", 500)):
        solver, sets = solve(draw("probit", regime, size), PROBIT), leave_out_sets(size)
        fit = typical_seconds(partial(solver.refit, sets), 9 if size < 200 else 3) / len(sets)
        arrays = aligned_zeros(*[(size * padded(size),)] * 4)
        arrays[1][:] = np.random.default_rng(0).normal(size=len(arrays[1]))
        one_pass = typical_seconds(partial(probit_passes, *arrays), 3) / REPEATS
        yield {
            "Case": f"`{regime}`, N = {size}",
            "Leave-out fit": f"{1e6 * fit:,.0f} µs",
            "One pass": f"{1e6 * one_pass:,.1f} µs",
            "Passes": f"{fit / one_pass:.1f}",
            "Registers": widest_registers(),
        }

"""How time and memory grow with N. Each size runs in a process of its own."""

import resource
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from math import log
from pathlib import Path

from benchmarks.timing import Rows, five_covariates, formula_of, frame_of, timed

SIZES = (100, 200, 500, 1000)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts at the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(size: int) -> None:
    """Print a weighted jackknife's seconds on two cores, and its arrays' and process's peaks."""
    from simstudy.estimators import ESTIMATORS, Sample

    def jackknife(network):
        sample = Sample(network, "probit", n_jobs=2)
        return ESTIMATORS["weighted_jackknife"](sample, vcov="dyadic")

    jackknife(five_covariates(30))
    network = five_covariates(size)
    seconds = min(timed(lambda: jackknife(network))[0] for _ in range(3 if size <= 500 else 1))
    tracemalloc.start()  # it slows Python down, so it gets a run of its own
    jackknife(network)
    print(seconds, tracemalloc.get_traced_memory()[1] / 1e6, peak_megabytes())


def through_fit(size: int) -> None:
    """The same from a data frame, as a user would."""
    import simstudy

    frame = frame_of(five_covariates(size))
    seconds, _ = timed(lambda: simstudy.fit(formula_of(frame), frame, n_jobs=2))
    print(seconds, peak_megabytes())


def in_new_process(function: Callable[[int], None], size: int) -> list[float]:
    command = [sys.executable, "-m", __name__, function.__name__, str(size)]
    return [float(figure) for figure in subprocess.check_output(command, text=True).split()]


def growth() -> Rows:
    previous = None
    for size in SIZES:
        seconds, arrays, process = in_new_process(measure, size)
        powers = ["", ""]
        if previous:
            ratios = seconds / previous[1], arrays / previous[2]
            powers = [f"{log(ratio, size / previous[0]):.1f}" for ratio in ratios]
        previous = size, seconds, arrays
        yield {
            "N": f"{size:,}",
            "Time": f"{seconds:.2f} s",
            "As a power of N": powers[0],
            "Arrays": f"{arrays:.0f} MB",
            "As a power": powers[1],
            "Whole process": f"{process:.0f} MB",
        }


def largest() -> Rows:
    seconds, process = in_new_process(through_fit, SIZES[-1])
    yield {"N": f"{SIZES[-1]:,}", "Time": f"{seconds:.0f} s", "Whole process": f"{process:.0f} MB"}


if __name__ == "__main__":
    globals()[sys.argv[1]](int(sys.argv[2]))

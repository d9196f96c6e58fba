"""How time and memory grow with N. Each size runs in a process of its own."""

import resource
import subprocess
import sys
from math import log

from benchmarks.timing import Rows, five_covariates, timed

SIZES = (100, 200, 500, 1000)


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(size: int) -> None:
    """Print the seconds for a weighted jackknife on two cores, and the memory before and after."""
    from simstudy.estimators import ESTIMATORS, Sample

    def jackknife(network):
        return ESTIMATORS["weighted_jackknife"](Sample(network, "probit", n_jobs=2), vcov="dyadic")

    jackknife(five_covariates(30))
    before, network = peak_megabytes(), five_covariates(size)
    print(timed(lambda: jackknife(network))[0], before, peak_megabytes())


def growth() -> Rows:
    previous = None
    for size in SIZES:
        output = subprocess.check_output([sys.executable, "-m", __name__, str(size)], text=True)
        seconds, before, peak = map(float, output.split())
        now = (size, seconds, peak - before)
        powers = ["", ""]
        if previous:
            powers = [f"{log(now[k] / previous[k], size / previous[0]):.1f}" for k in (1, 2)]
        previous = now
        yield {
            "N": f"{size:,}",
            "Time": f"{seconds:.2f} s",
            "Its power of N": powers[0],
            "Peak memory": f"{peak:.0f} MB",
            "Above start-up": f"{peak - before:.0f} MB",
            "Its power": powers[1],
        }


if __name__ == "__main__":
    measure(int(sys.argv[1]))

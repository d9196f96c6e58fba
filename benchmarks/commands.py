"""Whole commands, by the clock on the wall."""

import os
import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

from benchmarks.timing import Rows, timed, typical_seconds

EXAMPLE = ("fit", "example", "link ~ log_distance + same_sector | sender + receiver")


def python(*arguments: str, **environment: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)


simstudy = partial(python, "-m", "simstudy")


def startup() -> Rows:
    with TemporaryDirectory() as cache:
        program = "from simstudy.averages.specification import warm_up; warm_up()"
        seconds, _ = timed(lambda: python("-c", program, NUMBA_CACHE_DIR=cache))
    yield {"Command": "First compilation", "Time": f"{seconds:.0f} s"}
    for label, arguments in (("--help", ("--help",)), ("fit example …", EXAMPLE)):
        seconds = typical_seconds(partial(simstudy, *arguments), repeats=5)
        yield {"Command": f"`simstudy {label}`", "Time": f"{seconds:.2f} s"}


def replicate(*settings: str) -> float:
    """The seconds that `simstudy replicate` takes from an empty store."""
    with TemporaryDirectory() as folder:
        places = f"output_dir={folder}/store", f"tables_dir={folder}/tables"
        return timed(lambda: simstudy("replicate", "download=false", *places, *settings))[0]


def table2() -> Rows:
    """Runs alternate, and the best of each counts, because a shared machine's speed drifts."""
    runs = [[replicate("exhibits=[table2]", f"n_jobs={n}") for n in (1, 2)] for _ in range(3)]
    one, two = map(min, zip(*runs, strict=True))
    yield {
        "One worker": f"{one:.1f} s",
        "Two": f"{two:.1f} s",
        "Ratio": f"{one / two:.2f}",
        "Ratio in each pair of runs": ", ".join(f"{a / b:.2f}" for a, b in runs),
    }


def whole_paper() -> Rows:
    data = "with" if os.environ.get("SIMSTUDY_DATA") else "with whatever is cached of"
    minutes = replicate("n_jobs=2") / 60
    yield {"Run": f"Every exhibit, {data} the third-party data", "Time": f"{minutes:.1f} min"}

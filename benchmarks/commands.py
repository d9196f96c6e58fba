"""Whole commands, beside release 0.2."""

from functools import cache
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.processes import alone, side_by_side
from benchmarks.timing import Rows

EXAMPLE = ("fit", "example", "link ~ log_distance + same_sector | sender + receiver")
WARM_UP = ("-c", "from simstudy.averages.specification import warm_up; warm_up()")


@cache
def compile_both() -> None:
    side_by_side(lambda _: WARM_UP)


def compared(label: str, old: float, new: float, unit: str = "s") -> dict[str, object]:
    figures = (f"{each:,.1f} {unit}".strip() for each in (old, new))
    return dict(
        zip(("", "0.2", "Now", "Ratio"), (label, *figures, f"{new / old:.2f}"), strict=True)
    )


def startup() -> Rows:
    def seconds(*arguments: str, **environment: str) -> list[float]:
        return [each.seconds for each in side_by_side(lambda _: arguments, **environment)]

    seconds("-m", "simstudy", "fit", "--help")  # Python's own bytecode is made at installation
    with TemporaryDirectory() as folder:
        first, *later = (
            seconds("-m", "simstudy", *EXAMPLE, NUMBA_CACHE_DIR=folder + "/{}") for _ in range(4)
        )
        usual = list(map(median, zip(*later, strict=True)))
        yield compared("A first `simstudy fit example …`", *first)
        yield compared("A later one", *usual)
        yield compared("The first over a later one", first[0] / usual[0], first[1] / usual[1], "")
        yield compared(
            "Compiling every kernel", *seconds(*WARM_UP, NUMBA_CACHE_DIR=folder + "/all{}")
        )


def replicate(folder: str, *settings: str) -> tuple[str, ...]:
    places = f"output_dir={folder}/store", f"tables_dir={folder}/tables"
    return "-m", "simstudy", "replicate", "download=false", *places, *settings


def paper() -> Rows:
    """The two dearest tables and then the others, into one store that starts empty.

    Fewer replications would not do: the fixed costs would then hide those two tables.
    """
    compile_both()
    parts = {"Table 3": "[table3]", "Table 10": "[table10]", "The other exhibits": "null"}
    times = []
    with TemporaryDirectory() as folder:
        for label, exhibits in parts.items():
            settings = "n_jobs=1", f"exhibits={exhibits}"
            both = side_by_side(lambda name, own=settings: replicate(f"{folder}/{name}", *own))
            times.append([each.seconds for each in both])
            yield compared(label, *times[-1])
    yield compared("The whole paper", *map(sum, zip(*times, strict=True)))


def elapsed(*settings: str) -> float:
    """The seconds on the clock that `simstudy replicate` takes from an empty store."""
    with TemporaryDirectory() as folder:
        start = perf_counter()
        alone(*replicate(folder, *settings))
        return perf_counter() - start


def workers() -> Rows:
    """Table 2. Runs alternate, and the best of each counts. It needs two idle cores."""
    runs = [[elapsed("exhibits=[table2]", f"n_jobs={n}") for n in (1, 2)] for _ in range(3)]
    one, two = map(min, zip(*runs, strict=True))
    yield {
        "One worker": f"{one:.1f} s",
        "Two": f"{two:.1f} s",
        "Ratio": f"{one / two:.2f}",
        "Ratio in each pair of runs": ", ".join(f"{a / b:.2f}" for a, b in runs),
    }


def full_paper() -> Rows:
    yield {"Run": "Every exhibit, on two workers", "Time": f"{elapsed('n_jobs=2') / 60:.1f} min"}

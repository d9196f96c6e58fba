"""Run the benchmarks and print their figures as Markdown."""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

# Before any library starts a thread pool. Benchmarks that use two cores say so, and ask for them.
for pool in ("OPENBLAS", "OMP", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"

from benchmarks import commands, kernel, peers, scaling, tasks, villages  # noqa: E402

SECTIONS = {
    "jackknife": peers.jackknives,
    "mle": peers.single_fit,
    "tasks": tasks.beside_the_release,
    "passes": kernel.passes,
    "scaling": scaling.growth,
    "largest": scaling.largest,
    "networks": scaling.many_networks,
    "villages": villages.karnataka,
    "startup": commands.startup,
}
LONG = {"paper": commands.paper, "workers": commands.workers, "full_paper": commands.full_paper}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    known = SECTIONS | LONG
    parser.add_argument(
        "sections", nargs="*", help=f"of {', '.join(known)}; by default all but the last three"
    )
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(known):
        parser.error(f"no section {unknown.pop()!r}; choose from {', '.join(known)}")
    packages = ", ".join(f"{p} {version(p)}" for p in ("numba", "pyfixest", "statsmodels"))
    print(f"{processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}")
    for name in chosen:
        print(f"\n## {name}\n")
        for number, row in enumerate(known[name]()):
            if number == 0:
                print("|", " | ".join(row), "|\n|" + " --- |" * len(row))
            print("|", " | ".join(map(str, row.values())), "|", flush=True)


main()

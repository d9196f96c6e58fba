"""Karnataka's 38 villages (Banerjee, Chandrasekhar, Duflo and Jackson, 2013), beside pyfixest."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import in_new_process, peak_megabytes
from benchmarks.timing import Rows, timed

FILES = ("microfi_households.csv", "microfi_edges.txt")
FORMULA = "1 ~ same(religion) + same(roof) + absdiff(rooms) | o^village + d^village"
FEW = 6  # villages for a trial fit; in the first two alone, religion separates the outcome


def read(folder: str, villages: int | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The households of the first so many villages, and the links among them."""
    households = pd.read_csv(Path(folder, FILES[0]))
    households = households[households["village"].isin(households["village"].unique()[:villages])]
    links = pd.read_csv(Path(folder, FILES[1]), sep=r"\s+", names=["o", "d"])
    known = links.isin(set(households["hh"])).all(axis=1)
    return households[["hh", "village", "religion", "roof", "rooms"]], links[known]


def in_simstudy(folder: str, method: str) -> list:
    """From the edge list and the table of households, so that making the pairs is timed too."""
    import simstudy

    def fit(households: pd.DataFrame, links: pd.DataFrame) -> list[float]:
        settings = {"family": "logit", "method": method, "directed": False, "n_jobs": 1}
        return simstudy.fit(FORMULA, links, agents=households, **settings).coef().tolist()

    warnings.simplefilter("ignore")
    fit(*read(folder, FEW))  # loads the kernels
    return [*timed(partial(fit, *read(folder))), peak_megabytes()]


def in_pyfixest(folder: str, only_linked: bool) -> list:
    """From ready-made pairs. It needs both directions to give a household one effect."""
    import pyfixest

    def pairs(households: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
        if only_linked:
            households = households[households["hh"].isin(links["o"])]
        both = households.merge(households, on="village").query("hh_x != hh_y")
        linked = pd.MultiIndex.from_frame(both[["hh_x", "hh_y"]]).isin(
            pd.MultiIndex.from_frame(links)
        )
        columns = {name: both[f"{name}_x"] == both[f"{name}_y"] for name in ("religion", "roof")}
        columns |= {"rooms": (both["rooms_x"] - both["rooms_y"]).abs(), "y": linked}
        return pd.DataFrame(columns).astype(float).assign(o=both["hh_x"], d=both["hh_y"])

    def fit(frame: pd.DataFrame) -> list[float]:
        model = pyfixest.feglm("y ~ religion + roof + rooms | o + d", frame, "logit", vcov="iid")
        return model.coef().tolist()

    warnings.simplefilter("ignore")
    fit(pairs(*read(folder, FEW)))  # it compiles on first use too
    return [*timed(partial(fit, pairs(*read(folder)))), peak_megabytes()]


def karnataka() -> Rows:
    """Each fit runs in a process of its own, in two rounds, and the better time counts."""
    folder = Path(os.environ.get("SIMSTUDY_DATA", "")).expanduser().resolve()
    if not all((folder / name).exists() for name in FILES):
        yield {"Skipped": f"SIMSTUDY_DATA must name a folder with {' and '.join(FILES)}"}
        return
    fits = {
        "pyfixest, all pairs": (in_pyfixest, False),
        "pyfixest, households with a link": (in_pyfixest, True),
        "simstudy, MLE": (in_simstudy, "mle"),
        "simstudy, weighted jackknife": (in_simstudy, "weighted_jackknife"),
    }
    rounds = [[in_new_process(f, str(folder), how) for f, how in fits.values()] for _ in range(2)]
    best = list(map(min, *rounds))
    for _, coefficients, _ in best[:2]:
        np.testing.assert_allclose(coefficients, best[2][1], rtol=1e-5)
    for label, (seconds, coefficients, memory) in zip(fits, best, strict=True):
        yield {
            "Fit": label,
            "Time": f"{seconds:.1f} s",
            "Over the first row's": f"{seconds / best[0][0]:.2f}",
            "Whole process": f"{memory:,.0f} MB",
            "Coefficients": ", ".join(f"{each:.6f}" for each in coefficients),
        }

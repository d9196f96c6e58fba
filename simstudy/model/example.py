"""The simulated network that the documentation fits."""

from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLE_FILE = Path(__file__).with_name("example.csv")


def example_data() -> pd.DataFrame:
    """Every ordered pair of 40 simulated firms: `link` is a probit and `sales` a count.

    In both, `log_distance` has the coefficient −0.8 and `same_sector` 0.5. The sender's `size`
    is a part of its effect, and `history` has no effect.
    """
    return pd.read_csv(EXAMPLE_FILE)


def simulate_example() -> pd.DataFrame:
    """The frame that example.csv holds."""
    rng, firms = np.random.default_rng(0), 40
    i, j = np.nonzero(~np.eye(firms, dtype=bool))
    place, sector = rng.uniform(0, 4, (firms, 2)), rng.integers(3, size=firms)
    size, appeal = rng.normal(0, 0.5, (2, firms)).round(2)
    log_distance = np.log(np.linalg.norm(place[i] - place[j], axis=1)).round(4)
    same_sector = (sector[i] == sector[j]).astype(int)
    index = -0.8 * log_distance + 0.5 * same_sector + size[i] + appeal[j]
    columns = {
        "sender": i + 1,
        "receiver": j + 1,
        "link": (index + rng.standard_normal(len(i)) > 0).astype(int),
        "sales": rng.poisson(np.exp(index)),
        "log_distance": log_distance,
        "same_sector": same_sector,
        "history": rng.choice(["new", "partners", "rivals"], len(i)),
        "size": size[i],
    }
    return pd.DataFrame(columns)

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.model import example_data


@pytest.fixture
def firms():
    return example_data()


@pytest.fixture
def fit():
    """`simstudy.fit` with the ids' columns filled in, and the quick plain jackknife."""

    def call(formula, data, **options):
        return simstudy.fit(
            f"{formula} | sender + receiver", data, **{"method": "jackknife"} | options
        )

    return call


@pytest.fixture
def people():
    rng = np.random.default_rng(1)
    columns = {"age": rng.integers(20, 65, 30), "office": rng.choice(["east", "west", "sud"], 30)}
    return pd.DataFrame({"id": np.arange(30) * 3 + 2, **columns})


@pytest.fixture
def friends(people):
    """Every ordered pair of `people`, with the covariates that their attributes imply."""
    pairs = people.merge(people, how="cross", suffixes=("1", "2")).query("id1 != id2")
    pairs = pairs.rename(columns={"id1": "sender", "id2": "receiver"}).reset_index(drop=True)
    pairs["gap"] = (pairs.age1 - pairs.age2).abs()
    pairs["together"] = (pairs.office1 == pairs.office2).astype(int)
    noise = np.random.default_rng(2).standard_normal(len(pairs))
    return pairs.assign(link=(0.8 * pairs.together - 0.03 * pairs.gap + noise > 0).astype(int))


@pytest.fixture
def once(friends):
    """An undirected network, with each pair listed once."""
    return friends.query("sender < receiver").reset_index(drop=True)


@pytest.fixture
def cases():
    """Small simulated files. The values that the tests expect of them are pyfixest 0.60's."""
    return Path(__file__).parent / "cases"


@pytest.fixture
def mle(cases):
    """The MLE on one of the cases, or on other data with the ids `o` and `d`."""

    def call(formula, data="pairs.csv", **options):
        data = cases / data if isinstance(data, str) else data
        return simstudy.fit(f"{formula} | o + d", data, **{"method": "mle"} | options)

    return call


@pytest.fixture
def flows(cases):
    return pd.read_csv(cases / "pairs.csv")

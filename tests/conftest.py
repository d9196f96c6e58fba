import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from simstudy.averages.specification import warm_up
from simstudy.network import Network

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
threadpool_limits(1)  # the matrices are small, and the tests run side by side


def pytest_configure(config):
    warm_up()  # once, before any worker starts


@pytest.fixture(scope="session")
def net50_frame():
    return pd.read_csv(Path(__file__).parent / "data" / "net50.csv")


@pytest.fixture(scope="session")
def net50(net50_frame):
    y, x = (net50_frame.pivot(index="i", columns="j", values=name) for name in ("y", "x"))
    return Network(y, {"x": x})


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("SIMSTUDY_DATA"):
        pytest.skip("needs the third-party data: set SIMSTUDY_DATA")
    return Path(os.environ["SIMSTUDY_DATA"]).resolve()

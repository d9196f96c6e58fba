"""Programs written for each release keep working, and a seed keeps giving the same draws."""

import json
import sys
from pathlib import Path

import pytest

from tests.released import usage_0_1, usage_0_2

GROUPS = {
    f"{release} {group.__name__}": group
    for release, usage in {"0_1": usage_0_1, "0_2": usage_0_2}.items()
    for group in usage.GROUPS
}


@pytest.mark.parametrize("key", GROUPS)
def test_values_are_those_of_the_release(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    release, group = key.split()
    recorded = json.loads(Path(__file__).with_name(f"values_{release}.json").read_text())
    for (name, now), (_, then) in zip(usage_0_1.observe(GROUPS[key]), recorded[group], strict=True):
        if name.endswith(" formula"):  # a correction: those of 0.1 were too small
            assert 1 <= now[0] / then[0] < 1.6, name
            continue
        numeric = isinstance(then, list) and all(isinstance(value, float) for value in then)
        expected = pytest.approx(then, rel=2e-5, abs=1e-9, nan_ok=True) if numeric else then
        assert now == expected, name

"""Programs written for release 0.1.0 keep working, and a seed keeps giving the same draws."""

import json
import sys
from pathlib import Path

import pytest

from tests.released import usage_0_1

RECORDED = json.loads((Path(__file__).parent / "values_0_1.json").read_text())


@pytest.mark.parametrize("group", usage_0_1.GROUPS, ids=lambda group: group.__name__)
def test_values_are_those_of_the_release(group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    observed = usage_0_1.observe(group)
    for (name, now), (_, then) in zip(observed, RECORDED[group.__name__], strict=True):
        if name.endswith(" formula"):  # a correction: the release's were too small
            assert 1 <= now[0] / then[0] < 1.6, name
            continue
        numeric = isinstance(then, list) and all(isinstance(value, float) for value in then)
        expected = pytest.approx(then, rel=2e-5, abs=1e-9, nan_ok=True) if numeric else then
        assert now == expected, name

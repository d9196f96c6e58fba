import importlib
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from functools import partial

import numpy as np
import pytest

from simstudy.designs import Homophily
from simstudy.study import Estimator
from simstudy.study.definition.seeds import design_stream, replication_seeds
from simstudy.study.storage import numerics
from simstudy.study.storage.fingerprints import fingerprint

PLUGIN = '''
import functools
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
from scipy import stats

import fingerprinted_helper

SCALE = 2.0
WEIGHTS = np.array([1.0, 5.0])
TABLE = pd.DataFrame({"name": ["a", "b"], "size": [31, 32]})
NOISE = stats.t(df=41)
KINDS = {"north", "south", "east"}

def unrelated():
    return 11

@functools.cache
def cached():
    return 13

@numba.njit
def compiled():
    return 17

@dataclass(frozen=True)
class Rule:
    power: int = 19

    @property
    def base(self):
        return 23

    @staticmethod
    def offset():
        return 29

def estimator(sample, shift=3):
    """Words."""
    import fingerprinted_late
    # a comment
    parts = [SCALE * w for w in WEIGHTS], cached(), compiled(), Rule(), TABLE, NOISE, KINDS
    return parts, fingerprinted_helper.value(), fingerprinted_late.VALUE, estimator, 7
'''
FILES = {
    "fingerprinted": PLUGIN,
    "fingerprinted_helper": "def value():\n    return 37\n",
    "fingerprinted_late": "VALUE = 43\n",
}


@pytest.fixture
def fingerprint_after(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edited(old="", new=""):
        assert any(old in text for text in FILES.values())
        for name, text in FILES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return fingerprint(importlib.import_module("fingerprinted").estimator)

    return edited


@pytest.mark.parametrize(
    "old", ["2.0", "5.0", "13", "17", "19", "23", "29", "31", "37", "41", "43", "=3", ", 7"]
)
def test_editing_anything_a_plugin_reaches_changes_its_fingerprint(fingerprint_after, old):
    assert fingerprint_after(old, old + "1") != fingerprint_after()


@pytest.mark.parametrize(
    ("old", "new"), [("Words.", "Other words."), ("# a comment", "\n\n"), ("11", "12")]
)
def test_comments_and_unrelated_code_change_no_fingerprint(fingerprint_after, old, new):
    assert fingerprint_after(old, new) == fingerprint_after()


def test_a_fingerprint_is_the_same_in_another_process(fingerprint_after, tmp_path):
    here = fingerprint_after()
    script = (
        "import fingerprinted; from simstudy.study.storage.fingerprints import fingerprint;"
        "print(fingerprint(fingerprinted.estimator))"
    )
    there = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert there.strip() == here


def scaled(factor):
    return lambda sample: factor


def shifted(sample, by=0.0):
    return by


def test_closures_and_partial_arguments_count():
    assert fingerprint(scaled(1.5)) == fingerprint(scaled(1.5)) != fingerprint(scaled(2.5))
    assert fingerprint(partial(shifted, by=1)) != fingerprint(partial(shifted, by=2))
    assert fingerprint(partial(shifted, 1)) != fingerprint(partial(shifted, 2))
    assert fingerprint(partial(shifted, by=0)) == fingerprint(shifted)


def test_labels_and_default_settings_do_not_count():
    plain = fingerprint(Estimator("a", "jackknife").call)
    assert fingerprint(Estimator("b", "jackknife", {"relabelings": 1}).call) == plain
    assert fingerprint(Estimator("a", "jackknife", {"relabelings": 2}).call) != plain
    assert fingerprint(Estimator("a", "weighted_jackknife").call) != plain


@dataclass(frozen=True)
class Tabulated:
    table: np.ndarray
    n: int = 10


def test_an_array_counts_in_the_fingerprint_but_its_rounding_changes_no_draw():
    table = np.linspace(0, 1, 5000)
    nudged = table.copy()
    nudged[2500] += 1e-15
    assert fingerprint(Tabulated(table)) == fingerprint(Tabulated(table.copy()))
    assert fingerprint(Tabulated(table)) != fingerprint(Tabulated(nudged))
    assert design_stream(Tabulated(table)) == design_stream(Tabulated(nudged))


def test_a_new_parameter_at_its_default_changes_no_draw():
    before = make_dataclass("Design", [("n", int, 50)])
    after = make_dataclass("Design", [("n", int, 50), ("noise", float, 0.0)])
    assert design_stream(before(20)) == design_stream(after(20.0, 0))
    assert design_stream(before(20)) != design_stream(after(20, 0.1))
    assert design_stream(before(20)) != design_stream(before(21))


def test_streams_differ_by_seed_design_replication_and_purpose():
    streams = [design_stream(Homophily(n=n)) for n in (20, 21)]
    states = [
        int(each.generate_state(1, np.uint64)[0])
        for seed in (0, 1)
        for stream in streams
        for number in (0, 1)
        for each in replication_seeds(seed, stream, number)
    ]
    assert len(set(states)) == 16


def test_the_source_digest_sees_code_and_not_prose():
    source = 'def f(x: int = 1):\n    """Words."""\n    return f"{x:>{x}} {x!r}", -x  # why\n'
    digest = numerics.source_digest([source])
    assert digest == "a29264184c68229e"  # on every version of Python
    assert numerics.source_digest([source.replace("Words", "More").replace("why", "")]) == digest
    assert numerics.source_digest([source.replace("-x", "+x")]) != digest

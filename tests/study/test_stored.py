"""stored/format_1 was written by the first release. It must always open: never regenerate it."""

import json
from pathlib import Path

import pandas as pd
import pytest

import simstudy
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study.seeds import design_stream

FOLDER = Path(__file__).parent / "stored" / "format_1"


def test_the_first_format_opens_and_gives_the_summary_stored_with_it():
    results = simstudy.load(FOLDER)
    with pytest.warns(simstudy.SimstudyWarning, match="an example of a"):
        statuses = set(results.estimates["status"])
    assert statuses == {"ok", "separated", "separated_subsample", "failed"}
    then = pd.read_csv(FOLDER / "summary.csv")
    pd.testing.assert_frame_equal(results.summary()[list(then)], then, check_dtype=False)


def test_its_designs_still_have_the_same_random_streams():
    cases = json.loads((FOLDER / "manifest.json").read_text())["studies"]["run"]["cases"]
    streams = [list(design_stream(Homophily(**case["parameters"]))) for case in cases]
    assert streams == [case["stream"] for case in cases]


def test_a_scripts_own_estimator_cannot_be_replayed_from_the_folder_alone():
    with pytest.raises(InputError, match=r"Call \.replay"):
        simstudy.load(FOLDER).replay(0)

"""Wherever a user names a swept value, the rounding errors of a computed grid do not matter."""

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.cli.main import main
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.families import LOGIT
from simstudy.report.selection import Selection
from simstudy.study.analysis.matching import spelling, spelling_among

GRIDS = {  # the setting, its values, what the user writes, and the position that is meant
    "linspace": ("density", np.linspace(0.1, 0.4, 4), 0.3, 2),
    "zero": ("beta", np.arange(-0.3, 0.15, 0.1), 0, 3),
    "single precision": ("beta", np.array([0.1, 0.3], np.float32), 0.3, 1),
    "as a table prints it": ("beta", [1 / 3, 2 / 3], 0.6666666667, 1),
    "none": ("density", [0.2, None], None, 1),
    "an object": ("family", ["probit", LOGIT], LOGIT, 1),
}


@pytest.mark.filterwarnings("ignore::simstudy.SimstudyWarning")
@pytest.mark.parametrize("grid", GRIDS)
def test_a_case_is_found_by_the_value_that_a_user_writes(grid, tmp_path, capsys):
    name, values, written, position = GRIDS[grid]
    results = simstudy.run(
        Homophily(n=12), ["mle"], 3, grid={name: values}, output_dir=tmp_path, n_jobs=1
    )
    expected = results.estimates["estimate"].to_numpy().reshape(-1, 3)[position]
    text = str(getattr(written, "name", written))

    (again,) = results.replay(0, **{name: written})
    assert again.matches and again.estimates["estimate"].item() == expected[0]
    main(["replay", str(tmp_path), "--replication", "0", "--where", f"{name}={text}"])
    assert capsys.readouterr().out.startswith(f"{again.case}, replication 0: the same")
    for value in ([written], text):  # what every table and figure shows
        assert Selection(results, {name: value}).draws["estimate"].tolist() == expected.tolist()
    cell = {"estimator": "mle", "measure": "mean", "published": "1.0", "replications": 9}
    verdict = results.against(pd.DataFrame([cell | {name: text}]))
    assert verdict["reproduced"].item() == pytest.approx(expected.mean())
    with pytest.raises(InputError, match="Choose from"):
        results.replay(0, **{name: 0.31})


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ([10_000_000, 20_000_000], 10_000_001),
        ([1e-14, 1.0], 5e-14),
        ([1e-14, 1e-13], 0),
        ([0.29999999, 0.30000001], 0.3),
        ([0.5, np.inf], 0),
    ],
)
def test_another_value_or_a_doubtful_one_is_not_guessed(values, wanted):
    present = list(map(spelling, values))
    assert spelling_among(wanted, present) not in present
    assert [spelling_among(value, present) for value in values] == present

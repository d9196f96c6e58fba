import json
from functools import partial

import numpy as np
import pytest

from simstudy.averages import Contrast, estimate_averages
from simstudy.designs import Homophily
from simstudy.errors import InputError
from simstudy.study import Estimator
from simstudy.study.definition.recipes import build, recipe
from simstudy.study.storage.fingerprints import fingerprint


@pytest.mark.parametrize(
    "value",
    [
        Homophily(n=20, density=0.1),
        Estimator("j", "jackknife", {"leave_out": np.int64(2)}).call,
        partial(estimate_averages, averages=(Contrast("x", {0: -1.0}, {0: 1.0}),)),
    ],
)
def test_a_recipe_survives_json_and_builds_the_same_thing(value):
    assert fingerprint(build(json.loads(json.dumps(recipe(value))))) == fingerprint(value)


@pytest.mark.parametrize("value", [lambda rng: 0, partial(estimate_averages, averages=np.ones(2))])
def test_what_cannot_be_imported_has_no_recipe(value):
    assert recipe(value) is None


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ({"_target_": "nowhere.Design"}, "Cannot load 'nowhere.Design'"),
        ({"_target_": "simstudy.designs.Homophily", "regim": "dense"}, "Did you mean 'regime'"),
        ({"_target_": "simstudy.averages.Contrast"}, "missing a required argument"),
    ],
)
def test_a_bad_recipe_is_explained(node, message):
    with pytest.raises(InputError, match=message):
        build(node)

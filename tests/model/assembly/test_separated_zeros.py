"""Terms that are computed again once a Poisson's separated zeros are set aside."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simstudy.errors import InputError, SimstudyWarning

pytestmark = pytest.mark.filterwarnings("ignore:(Omitted|A few pairs|Set aside|Dropped)")
POISSON = {"family": "poisson", "method": "mle", "missing": "omit"}


@pytest.fixture
def counts(friends):
    rng = np.random.default_rng(0)
    pact = rng.choice(["ban", "free", "union"], len(friends))
    y = rng.poisson(3, len(friends)) * (pact != "ban")
    return friends.assign(pact=pact, ban=1 * (pact == "ban"), y=y)


@pytest.fixture
def others(counts):
    return counts.query("ban == 0")


@pytest.mark.parametrize(
    ("term", "sign"), [("pact", 1), ("C(pact, contr.treatment('ban'))", -1)], ids=["first", "named"]
)
def test_a_change_of_base_is_told(fit, counts, others, term, sign):
    with pytest.warns(SimstudyWarning, match="The meaning of .* no pair is left with pact = 'ban'"):
        result = fit(f"y ~ gap + {term}", counts, **POISSON)
    assert_allclose(result.coef() * [1, sign], fit("y ~ gap + pact", others, **POISSON).coef())


@pytest.mark.parametrize("terms", ["gap + scale(ban)", "gap * ban"])
def test_results_are_those_of_the_other_pairs(fit, counts, others, terms):
    result, expected = fit(f"y ~ {terms}", counts, **POISSON), fit("y ~ gap", others, **POISSON)
    assert_allclose(result.tidy(), expected.tidy())
    assert_allclose(result.marginal_effects(), expected.marginal_effects(), rtol=1e-6)
    with pytest.raises(InputError, match="ban has no coefficient"):
        result.wald("ban")


def test_a_base_with_no_pair_is_refused_with_a_remedy(fit, others):
    with pytest.raises(InputError, match=r"\['free', 'union'\]: take one as the base"):
        fit("y ~ C(pact, contr.treatment('ban'))", others, **POISSON)

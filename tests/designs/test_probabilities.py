import numpy as np
import pytest

from simstudy.designs.probabilities import Calibrated
from simstudy.errors import InputError

AGENTS = 9
# The covariate numbers the pairs, so that a draw shows which pair each cell came from.
PAIR_NUMBERS = np.arange(AGENTS**2, dtype=float).reshape(1, AGENTS, AGENTS)
PROBABILITIES = np.random.default_rng(0).random((AGENTS, AGENTS))
PROBABILITIES[0], PROBABILITIES[1] = 1, 0


def design(**changes):
    settings = {"probabilities": PROBABILITIES, "covariates": PAIR_NUMBERS, "n": 6} | changes
    return Calibrated(truth={"pair": 0.5}, **settings)


def test_each_pair_links_with_its_own_probability():
    rng, drawn, linked = np.random.default_rng(1), np.zeros(AGENTS**2), np.zeros(AGENTS**2)
    for _ in range(2000):
        network = design()(rng).network
        pairs = network.covariates[0][network.observed].astype(int)
        assert len(set(pairs)) == 30
        drawn[pairs] += 1
        linked[pairs] += network.outcome[network.observed]
    between = ~np.eye(AGENTS, dtype=bool).ravel()
    p, count = PROBABILITIES.ravel()[between], drawn[between]
    assert count / 2000 == pytest.approx(30 / 72, abs=0.05)
    assert np.all(np.abs(linked[between] / count - p) <= 4 * np.sqrt(p * (1 - p) / count))


def test_agents_come_in_random_order_even_when_all_are_drawn():
    rng = np.random.default_rng(2)
    firsts = {design(n=AGENTS)(rng).network.covariates[0, 0, 1] // AGENTS for _ in range(100)}
    assert len(firsts) == AGENTS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 10}, "from 6 to 9"),
        ({"probabilities": PROBABILITIES + 1}, "from 0 to 1"),
        ({"probabilities": PROBABILITIES * np.nan}, "from 0 to 1"),
        ({"covariates": PAIR_NUMBERS[0]}, "shapes"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        design(**changes)

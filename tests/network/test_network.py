import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simstudy.errors import InputError
from simstudy.network import Network, agent_sets, half_sets, leave_out_sets


def dropped_counts(subsamples, size):
    counts = np.zeros((len(subsamples), size, size))
    for k, matrix in enumerate(counts):
        matrix[subsamples.dropped(k)] = 1
    return counts


@given(size=st.integers(6, 30), leave_out=st.integers(1, 14), self_links=st.booleans())
def test_leave_out_sets_partition_the_pairs_and_treat_every_agent_alike(
    size, leave_out, self_links
):
    leave_out = min(leave_out, (size - 1) // 2)
    sets = leave_out_sets(size, leave_out, self_links)
    order = np.random.default_rng(size).permutation(size)
    for dropped in (dropped_counts(sets, size), dropped_counts(sets.relabeled(order), size)):
        assert (dropped.sum(axis=0) == 1 - np.eye(size) * (not self_links)).all()
        widths = dropped.sum(axis=(1, 2)) / size
        assert (dropped.sum(axis=1) == widths[:, None]).all()
        assert (dropped.sum(axis=2) == widths[:, None]).all()
        assert widths.max() <= leave_out

    # A bias of 1/(pairs per agent) must vanish exactly.
    n = size - 1 + self_links
    assert 1 / n - sets.weights @ (1 / (n - widths) - 1 / n) == pytest.approx(0, abs=1e-14)


@given(size=st.integers(6, 30), leave_out=st.integers(1, 2), self_links=st.booleans())
def test_whole_dyads_leave_together(size, leave_out, self_links):
    dropped = dropped_counts(leave_out_sets(size, leave_out, self_links, whole_dyads=True), size)
    assert (dropped == dropped.transpose(0, 2, 1)).all() and dropped.sum(axis=1).max() == 2
    assert (dropped.sum(axis=0) == 1 - np.eye(size) * (not self_links)).all()


def test_the_third_set_is_the_papers():
    expected = {(s, s + 3) for s in range(1, 8)} | {(7 + s, s) for s in range(1, 4)}
    senders, receivers = leave_out_sets(10).dropped(2)
    assert set(zip(senders + 1, receivers + 1, strict=True)) == expected


def test_an_agent_set_is_a_row_and_a_column():
    kept = 1 - dropped_counts(agent_sets(Network(np.eye(6), self_links=True)), 6)[4]
    assert kept.sum() == 25 and not kept[4].any() and not kept[:, 4].any()


def test_odd_halves_share_the_middle_agent():
    kept = 1 - dropped_counts(
        half_sets(Network(np.eye(7), self_links=True), [np.arange(7)[::-1]] * 2), 7
    )
    assert np.flatnonzero(kept[0].any(axis=1)).tolist() == [3, 4, 5, 6]
    assert np.flatnonzero(kept[3].any(axis=0)).tolist() == [0, 1, 2, 3]


def test_a_subsample_hides_its_left_out_outcomes():
    network = Network(np.ones((6, 6)))
    subsample = network.without(np.array([0]), np.array([1]))
    assert np.isnan(subsample.outcome[0, 1]) and subsample.links[0, 1] == 0
    assert (network.observed.sum(), subsample.observed.sum(), subsample.pairs.sum()) == (30, 29, 30)


ONES = np.ones((6, 6))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"outcome": np.ones((6, 7))}, "bipartite=True"),
        ({"outcome": np.ones((3, 3))}, "from 6"),
        ({"outcome": np.broadcast_to(1.0, (10**6, 10**6))}, "5,000 agents"),
        ({"outcome": np.where(np.eye(6, k=1), np.nan, 1)}, r"5 pairs, first \(1, 2\)"),
        ({"outcome": ONES, "covariates": {"d": np.tri(6)}, "directed": False}, "d differs"),
        ({"outcome": ONES, "covariates": np.ones((2, 5, 5))}, "6 × 6"),
        ({"outcome": ONES, "agents": "aabcde"}, "distinct"),
    ],
)
def test_bad_networks_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Network(**arguments)

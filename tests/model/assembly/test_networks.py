"""Layouts of one network agree, and incomplete or unsuitable ones are named."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import simstudy
from simstudy.errors import InputError, SimstudyWarning
from simstudy.model.assembly.gaps import smallest_cover
from simstudy.model.matching.pairs import Pairs

BY_PAIR, BY_AGENT = "link ~ together + gap", "same(office) + absdiff(age)"


def test_attributes_edge_lists_and_two_column_terms_agree(fit, friends, people, tmp_path):
    expected = fit(BY_PAIR, friends).tidy()
    people.sample(frac=1, random_state=0).to_csv(path := tmp_path / "people.csv", index=False)
    edges = friends.query("link == 1")[["sender", "receiver"]]
    blanks = friends.assign(link=friends.link.replace(0, np.nan))
    for result in (
        fit(f"link ~ {BY_AGENT}", friends, agents=path),
        fit(f"1 ~ {BY_AGENT}", edges, agents=people.set_index("id")),
        fit(f"link ~ {BY_AGENT}", edges.assign(link=1), agents=people, missing="zero"),
        fit("link ~ same(office1, office2) + absdiff(age1, age2)", friends),
        fit(BY_PAIR, blanks, missing="zero"),
    ):
        assert_allclose(result.tidy(), expected)


def test_saved_row_numbers_are_not_taken_for_ids(fit, friends, people, tmp_path):
    expected = fit(BY_PAIR, friends).tidy()
    friends[["sender", "receiver"]] //= 3  # now 0 to 29, as the row numbers are
    people = people.assign(id=people.id // 3).rename(columns={"id": "person"})
    shuffled = people.sample(frac=1, random_state=0, ignore_index=True).iloc[:, ::-1]
    shuffled.to_csv(path := tmp_path / "people.csv")
    with pytest.warns(SimstudyWarning, match="'person', though its row numbers"):
        assert_allclose(fit(f"link ~ {BY_AGENT}", friends, agents=path).tidy(), expected)


def test_matrices_agree_with_the_table(fit, friends, people):
    expected = fit(BY_PAIR, friends).tidy()
    wide = {
        name: friends.pivot(index="sender", columns="receiver", values=name)
        for name in ("link", "together", "gap")
    }
    shuffled = wide | {"gap": wide["gap"].iloc[::-1].rename(columns=str)}
    adjacency = {"link": sparse.csr_array(wide["link"].fillna(0).to_numpy())}
    for result in (
        simstudy.fit(BY_PAIR, shuffled, method="jackknife"),
        fit(BY_PAIR, {name: matrix.to_numpy() for name, matrix in wide.items()}),
        fit(f"link ~ {BY_AGENT}", adjacency, agents=people),
    ):
        assert_allclose(result.tidy(), expected)
    with pytest.raises(InputError, match="square"):
        fit(BY_PAIR, wide | {"gap": np.zeros((30, 20))})


def test_an_agent_missing_from_the_edge_list_is_an_isolate(fit, friends, people):
    edges = friends.query("link == 1 and sender != 2 and receiver != 2")
    result = fit(f"1 ~ {BY_AGENT}", edges, agents=people, missing="zero")
    assert (result.predict(matrix=True).loc[2].dropna() == 0).all()
    assert result.summary().agents == 30


def test_an_edge_list_can_drop_agents_who_lack_attributes(fit, friends, people):
    people.loc[people.id == 5, "age"] = np.nan
    with pytest.warns(SimstudyWarning, match="Dropped 1 agent .*: 5"):
        edges = friends.query("link == 1")
        result = fit(f"1 ~ {BY_AGENT}", edges, agents=people, missing="drop_agents")
    assert_allclose(
        result.tidy(), fit(BY_PAIR, friends.query("sender != 5 and receiver != 5")).tidy()
    )


def test_undirected_pairs_may_be_listed_either_way_or_both(fit, once):
    back = once.rename(columns={"sender": "receiver", "receiver": "sender"})
    expected = fit(BY_PAIR, once, directed=False).tidy()
    for data in (back, pd.concat([once, back]), pd.concat([once[::2], back[1::2]])):
        assert_allclose(fit(BY_PAIR, data, directed=False).tidy(), expected)
    with pytest.raises(InputError, match="directed=False"):
        fit(BY_PAIR, once)
    with pytest.warns(SimstudyWarning, match="directed=False"):
        fit(BY_PAIR, pd.concat([once, back]))


def test_undirected_data_must_be_symmetric(fit, friends, once):
    with pytest.raises(InputError, match="link differs between the two directions"):
        fit(BY_PAIR, friends, directed=False)
    with pytest.warns(SimstudyWarning, match="Dropped age1: an attribute of one agent"):
        assert list(fit("link ~ gap + age1", once, directed=False).coef().index) == ["gap"]
    with pytest.raises(InputError, match="gap:age2 uses an attribute of only the second"):
        fit("link ~ gap:age2", once, directed=False)


def test_dropping_agents_names_them_and_equals_dropping_by_hand(fit, friends):
    kept = friends.query("sender not in (5, 11) and receiver not in (5, 11)")
    spoilt = friends.query("not (sender == 5 and receiver > 60)").copy()
    spoilt.loc[spoilt.receiver == 11, "gap"] = np.nan
    with pytest.warns(SimstudyWarning, match="Dropped 2 agents .*: 5 and 11"):
        result = fit(BY_PAIR, spoilt, missing="drop_agents")
    assert_allclose(result.tidy(), fit(BY_PAIR, kept).tidy())
    assert result.predict().dropna().index.equals(kept.index)


@given(st.sets(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=1, max_size=16))
def test_no_fewer_agents_could_be_dropped(lacking):
    sender, receiver = np.array(sorted(lacking)).T
    dropped, fewest = smallest_cover(Pairs(pd.RangeIndex(9), sender, receiver, sender, True))
    assert fewest
    assert (dropped[sender] | dropped[receiver]).all()
    for smaller in combinations(range(9), dropped.sum() - 1):
        assert any(i not in smaller and j not in smaller for i, j in lacking)


def test_self_pairs_are_refused_dropped_or_kept(fit, friends, people):
    own = pd.DataFrame({"sender": people.id, "receiver": people.id, "gap": 0, "together": 1})
    data = pd.concat([friends, own.assign(link=people.age % 2)])
    with pytest.raises(InputError, match="paired with themselves: 2, 5"):
        fit(BY_PAIR, data)
    assert_allclose(fit(BY_PAIR, data, self_links="drop").tidy(), fit(BY_PAIR, friends).tidy())
    assert fit(BY_PAIR, data, self_links="keep").summary().pairs == 30 * 30


def both_ways(frame):
    return pd.concat([frame, frame.rename(columns={"sender": "receiver", "receiver": "sender"})])


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: f[1:], {}, r"no row for 1 pair: \(2, 5\).*add a row for each"),
        (lambda f: f[1:], {"missing": "zero"}, r"nothing gives together and gap for \(2, 5\)"),
        (lambda f: f.assign(gap=f.gap.mask(f.index == 3)), {}, "gap for 1 pair.*row 3"),
        (lambda f: f.assign(gap=f.gap.replace(0, np.inf)), {}, "not finite: gap"),
        (lambda f: pd.concat([f.assign(year=1), f.assign(year=2)]), {}, "duplicate.*'year'"),
        (lambda f: f.assign(receiver=f.receiver + 100), {"missing": "zero"}, "bipartite"),
        (lambda f: both_ways(f.assign(receiver=f.receiver + 100)), {}, "bipartite"),
        (lambda f: f.query("sender < 40"), {}, "13 senders and 30 receivers.*bipartite"),
        (lambda f: f.query("(sender < 40) == (receiver < 40)"), {}, "2 disconnected groups"),
        (lambda f: f.query("sender < 12 and receiver < 12"), {}, "4 agents; at least 6"),
        (lambda f: f.assign(link=f.gap), {}, "outcome link .* 0 or 1"),
        (lambda f: f.assign(link=-f.gap), {"family": "poisson"}, "outcome link .* 0 or more"),
        (lambda f: f.assign(sender=f.sender.mask(f.index == 3, 222)), {}, "Few rows name 222"),
        (lambda f: f.assign(link=f.index == 3), {}, "effects alone predict every pair"),
        (lambda f: f.assign(link=0), {}, "link is 0 for every pair"),
        (lambda f: f.assign(link=f.link.map({0: "no", 1: "yes"})), {}, r"I\(link == LABEL\)"),
        (lambda f: f, {"method": "jacknife"}, "Did you mean 'jackknife'"),
        (lambda f: f, {"self_links": True}, "refuse, drop, keep"),
    ],
)
def test_unsuitable_data_are_named(fit, friends, spoil, options, message):
    with pytest.raises(InputError, match=message):
        fit(BY_PAIR, spoil(friends), **options)


def test_a_comparison_does_not_hide_a_missing_value(fit, firms):
    firms.loc[7, "sales"] = np.nan
    for formula in ("I(sales > 0) ~ log_distance", "link ~ I(sales > 0)"):
        with pytest.raises(InputError, match=r"sales.* for 1 pair"):
            fit(formula, firms)
    with pytest.raises(InputError, match="not 0 where its columns are"):
        fit("log(sales) ~ log_distance", firms, family="gaussian", missing="zero")


def test_faults_in_the_agents_table_are_named(fit, friends, people):
    for formula, agents, message in [
        (BY_AGENT, people[1:], "no row .* for 1 agent: 2"),
        (BY_AGENT, pd.concat([people, people[:1]]), "repeated .*: 2"),
        (BY_AGENT, None, "needs a table of the agents"),
        ("age", people, r"same\(age\) or absdiff\(age\)"),
        ("absdiff(office)", people, "takes numbers"),
        ("same(ofice)", people, "Did you mean 'office'"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(f"link ~ {formula}", friends, agents=agents)


@pytest.mark.parametrize(
    ("size", "method", "message"),
    [(20_000, "mle", "limit is 5,000"), (4_000, "conditional_logit", "conditional.logit")],
)
def test_limits_are_refused_before_allocating(fit, size, method, message):
    ring = pd.DataFrame({"sender": range(size), "receiver": np.roll(range(size), 1), "x": 1.0})
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        fit("1 ~ x", ring, missing="zero", family="logit", method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size**2


def test_same_compares_texts_where_the_two_columns_hold_different_ones(fit, friends):
    pairs = friends.assign(office1=friends.office1.replace("east", "up"))
    pairs["alike"] = (pairs.office1 == pairs.office2).astype(int)
    compared, given = (fit(f"link ~ {term}", pairs) for term in ("same(office1, office2)", "alike"))
    np.testing.assert_array_equal(compared.network.covariates, given.network.covariates)

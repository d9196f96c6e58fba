"""A layout of rectangular networks, against a list of their pairs."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from simstudy.network import Layout


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4)), min_size=1, max_size=5))
def test_each_place_belongs_to_its_own_two_agents(shapes):
    layout, listed, first = Layout(shapes), [], np.zeros(2, int)
    for number, shape in enumerate(shapes):
        listed += [(*(first + pair), number) for pair in np.ndindex(shape)]
        first += shape
    senders, receivers, networks = np.transpose(listed)
    places = np.nonzero(np.ones(layout.shape))
    assert_array_equal(layout.ends(*places), [senders, receivers])
    assert_array_equal(layout.places(senders, receivers), places)

    values = np.arange(layout.cells).reshape(layout.shape) ** 2
    sums = layout.by_sender(values), layout.by_receiver(values), layout.by_network(values)
    for found, groups in zip(sums, (senders, receivers, networks), strict=True):
        assert_array_equal(found, np.bincount(groups, values.ravel()))
    outer = layout.outer_sum(100 * np.arange(first[0]), np.arange(first[1]))
    assert_array_equal(outer.ravel(), 100 * senders + receivers)

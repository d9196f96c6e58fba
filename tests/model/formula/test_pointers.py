"""An argument that other packages have gets an answer, and not a bare TypeError."""

import inspect

import pytest

from simstudy.errors import InputError
from simstudy.model.formula.pointers import explains_arguments


@explains_arguments
def predict(at=None, *, matrix: bool = False):
    """Its own words."""
    return at, matrix


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("weights", "Weights are not supported.* fixest"),
        ("newdata", r"predict\(at="),
        ("subset", "where="),
        ("panel.id", r"sender\^year"),
        ("matrx", r"Did you mean 'matrix'\? It takes at, matrix"),
    ],
)
def test_it_says_what_to_do_instead(name, advice):
    with pytest.raises(
        InputError, match=rf"predict\(\) has no argument '{name}'.*{advice}"
    ) as caught:
        predict(**{name: 1})
    assert isinstance(caught.value, TypeError)


def test_the_function_is_otherwise_unchanged():
    assert predict(1, matrix=True) == (1, True)
    assert str(inspect.signature(predict)) == "(at=None, *, matrix: bool = False)"
    assert predict.__doc__ == "Its own words."

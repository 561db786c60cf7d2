import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jaxga.scaling import Linear, Offset, Rank, Sigma, Windowing

VALUES = np.array([4, -1, 2, 2, 9], np.float32)
LARGEST = float(np.finfo(np.float32).max)


@functools.partial(jax.jit, static_argnums=(0, 2))
def scaled(scaling, values, maximize):
    return scaling(values, maximize)


@pytest.mark.parametrize(
    ("scaling", "expected"),
    [
        (Offset(2), [2, 0, 0, 0, 7]),
        (Windowing(), [0.5, 0, 0.3, 0.3, 1]),
        (Linear(1.5), 1 + 0.5 * (VALUES - 3.2) / 5.8),
        (Linear(5), (VALUES + 1) / 4.2),
        (Sigma(1), np.maximum(stats.zscore(VALUES) + 1, 0)),
        (Rank(1.5), 0.5 + (stats.rankdata(VALUES) - 1) / 4),
    ],
    ids=lambda each: repr(each) if callable(each) else "",
)
def test_each_formula(scaling, expected):
    np.testing.assert_allclose(scaled(scaling, VALUES, True), expected, atol=1e-6)


def test_offset_when_minimising():
    np.testing.assert_array_equal(scaled(Offset(3), VALUES, False), [0, 4, 1, 1, 0])


@pytest.mark.parametrize("scaling", [Windowing(), Linear(), Sigma(), Rank()], ids=repr)
@given(st.lists(st.floats(-LARGEST, LARGEST, width=32), min_size=5, max_size=5))
def test_any_finite_values_give_a_usable_wheel_in_their_order(scaling, values):
    values = np.array(values, np.float32)
    fitness = np.asarray(scaled(scaling, values, False))
    assert np.isfinite(fitness).all()
    assert fitness.min() >= 0 < fitness.max()
    assert (np.diff(fitness[np.argsort(values)]) <= 0).all()
    np.testing.assert_array_equal(scaled(scaling, -values, True), fitness)

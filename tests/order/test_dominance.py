import functools

import jax
import moocore
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from jaxga.batch.fronts import front_rows
from jaxga.kernels.pairs import SHORT_ROW
from jaxga.order import dominance

SHAPES = [(70, 2), (70, 4), (SHORT_ROW + 1, 2), (SHORT_ROW + 1, 3)]
INF, NAN = np.inf, np.nan


@functools.partial(jax.jit, static_argnums=(2, 3))
def compiled(values, violations, maximize, enough):
    fronts = dominance.sort_into_fronts(values, violations, maximize, enough)
    return fronts.number, fronts.repeat, dominance.crowding(fronts)


def ranked(values, violations=None, maximize=None, enough=None):
    maximize = maximize or (False,) * values.shape[1]
    return jax.device_get(compiled(values, violations, maximize, enough))


def random_sets(shape):
    rng = np.random.default_rng(shape)
    for _ in range(3):
        smooth = rng.normal(size=shape)
        yield smooth
        yield rng.integers(0, 7, shape) * rng.choice([-1.0, 1.0], shape)  # ties, and both zeros
        yield smooth[rng.integers(0, 30, len(smooth))]
        yield np.where(np.arange(shape[1]) == rng.integers(shape[1]), 3.0, smooth.round(1))
        yield smooth * np.geomspace(1e-25, 1e30, shape[1])
        yield np.abs(smooth) / np.abs(smooth).sum(1, keepdims=True)
    yield np.ones(shape)


def first_of_equals(values):
    return np.isin(np.arange(len(values)), np.unique(values + 0, axis=0, return_index=True)[1])


def fronts_by_definition(losses, violations):
    valid = (losses < INF).all(1)
    a, b = losses[:, None], losses[None]
    pareto = (a <= b).all(2) & (a < b).any(2)
    ours, theirs = violations[:, None], violations[None]
    dominates = valid[:, None] & (~valid[None] | (ours < theirs) | ((ours == theirs) & pareto))
    number, left = np.zeros(len(losses), int), np.ones(len(losses), bool)
    while left.any():
        left = dominates[left].any(0)
        number += left
    return number


@pytest.mark.parametrize("shape", SHAPES)
def test_fronts_are_moocores_and_crowding_is_pymoos(shape):
    for values in random_sets(shape):
        values = values.astype(np.float32)
        number, repeat, crowding = ranked(values)
        np.testing.assert_array_equal(number, moocore.pareto_rank(values))
        np.testing.assert_array_equal(~repeat, first_of_equals(values))
        assert not crowding[repeat].any()
        for front in np.unique(number):
            members = (number == front) & ~repeat
            # pymoo takes the mean over the objectives, where the paper has the sum.
            expected = shape[1] * calc_crowding_distance(values[members].astype(float))
            np.testing.assert_allclose(
                crowding[members], expected if members.sum() > 1 else INF, rtol=1e-5
            )


@pytest.mark.parametrize("shape", SHAPES[1:3])
def test_directions_constraints_and_invalid_values(shape):
    rng = np.random.default_rng(0)
    maximize = (True, False, False, True)[: shape[1]]
    for values in random_sets(shape):
        odd = rng.choice([NAN, INF, -INF], shape)
        values = np.where(rng.random(shape) < 0.04, odd, values).astype(np.float32)
        violations = rng.choice(np.float32([0, 0, 0, 0.5, 2, INF][rng.integers(4) :]), len(values))
        number, repeat, crowding = ranked(values, violations, maximize)
        expected = fronts_by_definition(np.where(maximize, -values, values), violations)
        np.testing.assert_array_equal(number, expected)
        assert (crowding >= 0).all()

        rows = front_rows(values, violations, maximize)
        assert sorted(rows) == np.flatnonzero((number == 0) & ~repeat).tolist()
        assert (values[rows[1:], 0] >= values[rows[:-1], 0]).all()


def test_only_the_fronts_behind_enough_individuals_are_merged():
    values = np.random.default_rng(1).random((70, 2), np.float32)
    exact = moocore.pareto_rank(values)
    last = np.sort(exact)[34]
    assert last + 1 < exact.max()
    np.testing.assert_array_equal(ranked(values, enough=35)[0], np.minimum(exact, last + 1))


def test_the_widest_floats_and_integers_keep_their_order_and_their_gaps():
    most = np.finfo(np.float32).max
    wide = np.float32([[-most, 4], [-most / 2, 3], [0, 1], [most, 0]])
    np.testing.assert_allclose(ranked(wide)[2], [INF, 0.5 + 0.75, 0.75 + 0.75, INF], rtol=1e-6)

    top = 2**31 - 1
    whole = np.int32([[top - 4, -top - 1], [top - 3, -top // 2], [top - 1, 0], [top, top]])
    number, repeat, crowding = ranked(whole, maximize=(False, True))
    assert not number.any()
    assert not repeat.any()
    np.testing.assert_allclose(crowding, [INF, 0.75 + 0.5, 0.75 + 0.75, INF], rtol=1e-6)
    longer = whole.astype(np.int64) + np.array([2**62, 0])
    assert front_rows(longer, None, (False, True)).tolist() == [0, 1, 2, 3]


def test_a_population_without_a_valid_row_has_no_front():
    assert not len(front_rows(np.array([[NAN, 0], [0, INF]]), np.zeros(2), (False, False)))


@pytest.mark.slow
def test_two_objectives_need_neither_quadratic_time_nor_memory():
    # Comparing all pairs of these would take 10¹¹ steps, and far longer than the suite.
    values = np.random.default_rng(2).random((300_000, 2), np.float32)
    program = compiled.lower(values, None, (False, False), None).compile()
    assert program.memory_analysis().temp_size_in_bytes < 200 * len(values)
    np.testing.assert_array_equal(program(values, None)[0], moocore.pareto_rank(values))

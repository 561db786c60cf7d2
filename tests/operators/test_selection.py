import jax
import numpy as np
import pytest

from jaxga import selection
from jaxga.kernels import random, wheel
from tests import laws


def drawn(operator, fitness, count, trials=4000):
    fitness = np.asarray(fitness, np.float32)
    return laws.draws(lambda key, fitness: operator(key, fitness, count), trials, fitness)


@pytest.mark.parametrize("size", [2, 70, 1000])
def test_proportional_draws_are_in_proportion(size):
    fitness = np.arange(size) % 7 + 0.5 * (np.arange(size) % 2)
    laws.assert_law(drawn(selection.Proportional(), fitness, 70), fitness)


def test_proportional_draws_are_independent():
    first, second = drawn(selection.Proportional(), [1, 2, 3], 2, 50_000).T
    laws.assert_law(3 * first + second, np.outer([1, 2, 3], [1, 2, 3]).ravel())


def test_one_dominant_weight_leaves_a_large_wheel_its_other_slots():
    fitness = np.array([1e6] + [1] * 199_999, np.float32)
    slots = np.diff(jax.jit(wheel.edges)(fitness).astype(np.uint32), prepend=0)
    np.testing.assert_allclose(slots / slots.sum(), fitness / fitness.sum(), rtol=2e-3)


@pytest.mark.parametrize("size", [7, 301])
@pytest.mark.parametrize("scale", [1e-30, 0.1, 1e38])
def test_no_random_word_reaches_a_zero_weight(size, scale):
    weights = (np.resize([0, 1, 0, 0, 3, 2, 0], size) * scale).astype(np.float32)
    ends = np.asarray(jax.jit(wheel.edges)(weights))
    np.testing.assert_array_equal(np.diff(ends, prepend=0) > 0, weights > 0)
    assert random.scaled(np.uint32(2**32 - 1), ends[-1]) < ends[-1]


@pytest.mark.parametrize("count", [6, 200])
def test_universal_sampling_gives_the_floor_or_the_ceiling(count):
    fitness = np.array([0, 1.3, 5.1, 0.2, 0, 2.9, 7.4, 0])
    parents = drawn(selection.StochasticUniversal(), fitness, count)
    counts, expected = (parents[..., None] == np.arange(8)).sum(1), count * fitness / fitness.sum()
    assert ((counts == np.floor(expected)) | (counts == np.ceil(expected))).all()
    for column, mean in zip(counts.T, expected, strict=True):
        laws.assert_chance(column > mean, mean % 1)
    laws.assert_law(parents[:, 0], fitness)  # they come in random order


@pytest.mark.parametrize("k", [1, 2, 5])
def test_a_tournament_picks_the_ith_worst_by_its_law(k):
    i = np.array([3, 1, 6, 2, 5, 4])
    laws.assert_law(drawn(selection.Tournament(k), i - 4, 20), i**k - (i - 1) ** k)


@pytest.mark.parametrize(("fraction", "best"), [(0, 1), (0.5, 3), (1, 6)])
def test_truncation_is_uniform_over_the_best(fraction, best):
    fitness = np.array([3, 1, 6, 2, 5, 4])
    laws.assert_law(drawn(selection.Truncation(fraction), fitness, 20), fitness > 6 - best)

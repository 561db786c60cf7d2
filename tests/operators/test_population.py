"""The order of individuals, and the operators that rest on it."""

import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxga import Genomes, couples, replacement
from jaxga.algorithms.fitness import scaled_fitness
from jaxga.operators.couples import Mates
from jaxga.order.population import Population
from jaxga.scaling import Windowing

AWKWARD = [np.nan, np.inf, -np.inf, 0.0, -0.0, 1.0, -1.0, 3e38, -3e38]
VIOLATIONS = [0.0, 0.0, 1.0, 2.0, np.inf]


def population(values, violations=None, maximize=False):
    genomes = Genomes(np.arange(len(values), dtype=np.uint32)[None], 32)
    return Population(genomes, values, violations, None, maximize)


def six(options):
    return st.lists(st.sampled_from(options), min_size=6, max_size=6).map(np.float32)


@jax.jit
def ordered(individuals):
    return individuals.fittest(1), individuals.fittest(6), scaled_fitness(Windowing(), individuals)


@given(six(AWKWARD), st.none() | six(VIOLATIONS), st.booleans())
def test_valid_beats_invalid_then_feasible_infeasible_then_the_value(values, violations, maximize):
    costs = -values if maximize else values
    excess = np.zeros(6) if violations is None else violations
    valid = costs < np.inf
    badness = [(excess[i], costs[i]) if valid[i] else (np.inf, np.inf) for i in range(6)]
    expected = sorted(range(6), key=badness.__getitem__)

    best, order, fitness = map(np.asarray, ordered(population(values, violations, maximize)))
    assert [*best, *order] == [expected[0], *expected]
    assert np.isfinite(fitness).all()
    assert not fitness[~valid].any()
    feasible = valid & (excess == 0)
    assert fitness[~feasible].max(initial=0) <= fitness[feasible].min(initial=np.inf)


@pytest.mark.parametrize("dtype", [np.int32, np.uint32])
def test_integers_are_compared_exactly_to_their_limits(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    values = np.array([high - 1, low + 1, high, low, 2**24 + 1, 2**24], dtype)
    assert list(ordered(population(values))[1]) == [3, 1, 5, 4, 0, 2]


@pytest.mark.parametrize(
    ("operator", "sizes", "survivors"),
    [
        (replacement.Generational(), (1, 3), [0, 1, 2, 3]),
        (replacement.ReplaceWorst(), (1, 4), [0, 2, 4, 3]),
        (replacement.Plus(), (4, 4), [7, 2, 4, 3]),
        (replacement.Plus(2), (4, 2), [2, 4, 3, 0]),
    ],
)
def test_who_survives(operator, sizes, survivors):
    assert operator.sizes(4, 1) == sizes
    pool = population(np.float32([5, 9, 1, 4, 2, 8, 7, 0])[: sum(sizes)])
    chosen = jax.jit(functools.partial(operator, size=4))(jax.random.key(0), pool)
    assert list(chosen.genomes.words[0]) == survivors


def test_couple_fitness():
    first, second = np.random.default_rng(0).random((2, 3, 50)) < 0.5
    mothers = Mates(Genomes.pack(first), np.float32([1, 5, 2]))
    fathers = Mates(Genomes.pack(second), np.float32([3, 1, 2]))
    assert list(couples.FitnessDifference()(mothers, fathers)) == [2, 4, 0]
    assert list(couples.HammingDistance()(mothers, fathers)) == list((first != second).sum(1))

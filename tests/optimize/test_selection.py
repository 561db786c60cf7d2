"""Whom proportional selection draws, as an objective sees it.

Nothing is crossed or mutated, so the second batch of calls is the parents that were drawn.
"""

import math

import numpy as np
import pytest
from scipy import stats

import jaxga

SIZE = 1200
COPYING = {
    "evaluations": 2 * SIZE,
    "population": SIZE,
    "elites": 0,
    "selection": jaxga.selection.Proportional(),
    "crossover_rate": 0,
    "mutation": jaxga.mutation.BitFlip(),
    "mutation_rate": 0,
    "replacement": jaxga.replacement.Generational(),
    "restart": None,
    "jit": False,
}


def draws(search, values, **settings):
    """How often each of `values` is drawn from a population that holds them equally often."""
    seen = []
    x0 = np.arange(SIZE) % len(values) + 1
    result = search(
        lambda x: seen.append(x) or values[x - 1], jaxga.Integer(1, 90), x0=x0, **COPYING | settings
    )
    assert result.nfev == len(seen) == 2 * SIZE
    assert result.fun == values[result.x - 1]
    return np.bincount(np.array(seen[SIZE:]) - 1, minlength=len(values))


@pytest.mark.parametrize(
    "fitness", [[0, 0, 0, 0], [5, 5, 5], [1, 1, 1.01], [0, 1, 3], [1, 0, 3], [1, 3, 0]]
)
def test_draws_follow_the_fitness(fitness):
    """False alarms: 1e-4 for each case."""
    counts = draws(jaxga.maximize, fitness, scaling=jaxga.scaling.Offset(0))
    weights = np.array(fitness) if any(fitness) else np.ones(len(fitness))
    assert not counts[weights == 0].any()
    expected = SIZE * weights / weights.sum()
    assert stats.chisquare(counts[weights > 0], expected[weights > 0]).pvalue > 1e-4


def test_couples_of_equal_mates_are_all_alike():
    """False alarms: under 1e-6. Drawing twice doubles the variance, to 23 squared."""
    counts = draws(jaxga.minimize, [5, 5, 5], couple_selection=True)
    np.testing.assert_allclose(counts, SIZE / 3, atol=125)


@pytest.mark.parametrize("values", [[-1, 1, -2, 2], [1, 100]])
@pytest.mark.parametrize(("search", "sign"), [(jaxga.minimize, 1), (jaxga.maximize, -1)])
def test_better_values_are_drawn_more_often(search, sign, values):
    """False alarms: under 1e-5, as the expected counts differ by 150 or more."""
    best_first = np.argsort(sign * np.array(values))
    assert np.all(np.diff(draws(search, values)[best_first]) < 0)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_an_invalid_value_is_never_drawn(bad):
    assert draws(jaxga.minimize, [1, bad, 2])[1] == 0


def test_random_genomes_reach_every_integer_and_no_other():
    """False alarms: 0.004, the chance of missing an integer with one code."""
    seen = set()
    jaxga.minimize(lambda x: seen.add(x) or 0, jaxga.Integer(1, 90), **COPYING)
    assert seen == set(range(1, 91))

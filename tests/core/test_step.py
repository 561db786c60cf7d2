"""The step against the exact law of a tiny case, and against the oracle on a larger one."""

import itertools

import jax
import numpy as np
import pytest

import jaxga
from tests import laws
from tests.core import oracle
from tests.core.tables import codes_of, genomes_of, next_states, table_ga

CEILING = 10.0
TABLE = np.array([9.0, 4, 7, 12, 6, 1, 8, 3])
CODES = [0b010, 0b101, 0b011, 0b100]  # the third has no fitness
TINY = table_ga(scaling=jaxga.scaling.Offset(CEILING))


def exact_law(k, fpcs, pc, pm):
    """The chance of each triple of children, enumerated by couple as siblings are dependent."""
    fitness = np.maximum(CEILING - TABLE[CODES], 0)
    share = fitness / fitness.sum()

    def pair_law(couple):
        mother, father = (CODES[mate] for mate in couple)
        law = np.zeros((8, 8))
        for tail, chance in [(0b000, 1 - pc), (0b011, pc / 2), (0b001, pc / 2)]:
            swapped = (mother ^ father) & tail
            law[mother ^ swapped, father ^ swapped] += chance
        return law

    law = np.zeros((8, 8, 8))
    for parents in itertools.product(range(4), repeat=4):
        couples = [parents[:2], parents[2:]]
        weights = np.array([abs(fitness[a] - fitness[b]) for a, b in couples])
        weights = weights / weights.sum() if weights.any() else np.full(2, 0.5)
        for first, second in itertools.product(range(2), repeat=2) if fpcs else [(0, 1)]:
            chance = share[list(parents)].prod() * (weights[first] * weights[second] if fpcs else 1)
            last = pair_law(couples[second if k == 1 else first]).sum(1)
            law += chance * pair_law(couples[first])[:, :, None] * last

    flips = np.bitwise_count(np.arange(8)[:, None] ^ np.arange(8))
    mutation = pm**flips * (1 - pm) ** (3 - flips)
    return np.einsum("abc,ax,by,cz->xyz", law, mutation, mutation, mutation).ravel()


def assert_exact(populations, settings):
    codes = codes_of(populations)
    assert (codes[:, 0] == 0b101).all(), "the elite comes first, unchanged"
    laws.assert_law(codes[:, 1:] @ [64, 8, 1], exact_law(*settings))


@pytest.mark.parametrize("rates", [(0.6, 0.05), (1.0, 0.0), (0.0, 0.3)])
@pytest.mark.parametrize("fpcs", [False, True])
@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_next_population_has_the_exact_law(k, fpcs, rates):
    states, _ = next_states(TINY, jaxga.Params(k, fpcs, *rates, data=TABLE), CODES)
    assert_exact(states.population, (k, fpcs, *rates))
    np.testing.assert_array_equal(states.values, TABLE[codes_of(states.population)])


@pytest.mark.parametrize("settings", [(1, False, 0.6, 0.05), (2, True, 0.6, 0.05)])
def test_so_has_the_oracles(settings):
    rng, start = np.random.default_rng(0), genomes_of(CODES)
    populations = [oracle.step(rng, start, TABLE[CODES], CEILING, *settings) for _ in range(5000)]
    assert_exact(populations, settings)


def test_the_law_tells_the_settings_apart():
    states, _ = next_states(TINY, jaxga.Params(2, True, 0.6, 0.05, data=TABLE), CODES)
    for other in [(1, True, 0.6, 0.05), (2, False, 0.6, 0.05), (2, True, 0.5, 0.05)]:
        with pytest.raises(AssertionError):
            assert_exact(states.population, other)


def test_successive_generations_draw_afresh():
    params = jaxga.Params(1, False, 0.0, 0.25, data=np.zeros(8))

    def second_child(key):
        state = TINY.run(TINY.init(key, params, genomes_of([0] * 4)), params, 2)
        return state.population[1]

    # The parent is the elite, which has not mutated, or one of three that have.
    laws.assert_chance(laws.draws(second_child, 50_000)[:, 0], 0.25 / 4 + 0.75 * 2 * 0.25 * 0.75)


def rastrigin(x):
    return 10 * len(x) + np.sum(x**2 - 10 * np.cos(2 * np.pi * x))


def oracle_run(seed, k, fpcs, generations):
    rng = np.random.default_rng(seed)
    population, best, gbest = rng.random((11, 85)) < 0.5, np.inf, 0
    for generation in range(generations + 1):
        values = np.array([rastrigin(oracle.decode(g, -5.12, 5.12, 17)) for g in population])
        if values.min() < best:
            best, gbest = values.min(), generation
        population = oracle.step(rng, population, values, 100, k, fpcs, 0.5, 0.005)
    return best, gbest, 100 - np.maximum(100 - values, 0).mean()


@pytest.mark.parametrize(("k", "fpcs"), [(1, False), (2, True), (6, False)])
def test_whole_runs_are_distributed_like_the_oracles(k, fpcs):
    ga, params = jaxga.paper.setup("f6", population=11, crossovers=k, couple_selection=fpcs)
    ours = jaxga.sweep(ga, params, seeds=2000, generations=12, states=True)
    theirs = np.array([oracle_run(seed, k, fpcs, 12) for seed in range(250)])
    for column, name in zip(theirs.T, ["best_value", "gbest", "epop"], strict=True):
        laws.assert_same_law(ours[name], column)
    last = jax.tree.map(lambda column: column[-1], ours.states)
    values = [rastrigin(oracle.decode(g, -5.12, 5.12, 17)) for g in last.population]
    np.testing.assert_allclose(last.values, values, rtol=1e-5)

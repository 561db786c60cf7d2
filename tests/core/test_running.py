"""Stop rules, schedules, restarts, constraints, noise, and ask and tell."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga
from jaxga import Status
from tests import laws
from tests.core.tables import ONEMAX, count_ones
from tests.marks import slow

ONES = jaxga.GA(ONEMAX, population=10, elites=3)


def test_each_run_of_a_batch_stops_by_its_own_rule():
    def run(**rules):
        params = jaxga.Params(mutation_rate=0.03)
        return jaxga.sweep(ONES, params, seeds=20, generations=200, history=True, **rules)

    never = {"target": 41, "patience": 10**6, "max_evaluations": 10**6}
    free = run(**never)
    assert set(free["status"]) == {"finished"}

    patient = run(**never | {"patience": 4})
    stalled = np.argmax(np.arange(201) - free.history.best_generation >= 4, axis=1)
    assert set(patient["status"]) == {"stagnation"}
    np.testing.assert_array_equal(patient.history.generation[:, -1], stalled)
    np.testing.assert_array_equal(
        patient["best_value"], free.history.best_value[range(20), stalled]
    )

    frugal = run(**never | {"max_evaluations": [10, 30, 31]})
    assert set(frugal["status"]) == {"budget"}
    assert list(frugal["evaluations"][::20]) == [10, 24, 31]


def test_several_elites_pass_on_best_first():
    params = jaxga.Params(mutation_rate=0.5)
    state = ONES.init(jax.random.key(0), params)
    after, _ = ONES.step(state, params)
    best = np.argsort(-state.values, stable=True)[:3]
    np.testing.assert_array_equal(after.population[:3], state.population[best])


def test_without_elites_the_record_outlives_its_holder():
    ga, params = jaxga.GA(ONEMAX, population=2, elites=0), jaxga.Params(mutation_rate=0.5)
    state, history = ga.history(ga.init(jax.random.key(0), params), params, 205, every=10)
    assert list(history.generation) == [*range(0, 201, 10), 205]
    assert (np.diff(history.best_value) >= 0).all()
    assert state.best_genome.sum() == state.best_value > state.values.max()
    assert state.evaluations == 2 * 206


def test_rates_follow_optax_schedules():
    pulse = optax.join_schedules([optax.constant_schedule(r) for r in (0.0, 1.0, 0.0)], [2, 3])
    params = jaxga.Params(crossover_rate=optax.linear_schedule(1.0, 0.0, 9), mutation_rate=pulse)
    state, ones = ONES.init(jax.random.key(0), params, np.zeros((10, 40))), []
    for _ in range(3):
        state, _ = ONES.step(state, params)
        ones.append(int(state.values.sum()))
    assert ones == [0, 0, 7 * 40]


def test_a_traced_setting_out_of_range_halts_the_run_and_says_so():
    @jax.vmap
    def run(k, rate):
        params = jaxga.Params(k, mutation_rate=rate)
        state = ONES.run(ONES.init(jax.random.key(0), params), params, 3)
        return state.generation, ONES.status(state, params)

    generations, statuses = run(np.array([1, 0, 1, 1]), np.array([0.1, 0.1, 1.5, np.nan]))
    assert list(generations) == [3, 0, 0, 0]
    assert list(statuses) == [Status.RUNNING, *[Status.BAD_PARAMS] * 3]


def test_a_restart_renews_the_population_and_keeps_the_record():
    ga, params = jaxga.GA(ONEMAX, 10, restart=jaxga.Restart(3)), jaxga.Params(mutation_rate=0)
    state = ga.init(jax.random.key(0), params, np.ones((10, 40)))
    state, history = ga.history(state, params, 4)
    assert list(history.diversity > 0) == [False] * 4 + [True]
    assert state.values.max() < 40 == state.best_value == state.best_genome.sum()
    np.testing.assert_array_equal(state.values, state.population.sum(1))


def test_a_feasible_solution_beats_an_infeasible_one():
    problem = jaxga.Problem(
        lambda bits, most: count_ones(bits),
        jaxga.Bits(20),
        "maximize",
        constraints=lambda bits, most: count_ones(bits) - most,
    )
    ga, params = jaxga.GA(problem, 20), jaxga.Params(mutation_rate=0.05)
    results = jaxga.sweep(ga, params, seeds=10, generations=300, data=[2, -1])
    assert list(results["feasible"]) == [True] * 10 + [False] * 10
    assert list(results["best_value"]) == [2] * 10 + [0] * 10  # the least violation


def test_a_noisy_objective_gets_fresh_keys_and_elites_are_evaluated_again():
    seen = []

    def noise(bits, key):
        value = jax.random.bits(key)
        jax.debug.callback(lambda value: seen.append(int(value)), value)
        return value

    ga, params = jaxga.GA(jaxga.Problem(noise, jaxga.Bits(8), noisy=True), 5, 2), jaxga.Params()
    state = ga.run(ga.init(jax.random.key(0), params), params, 6)
    assert state.evaluations == 35
    jax.effects_barrier()
    assert len(set(seen)) == len(seen) == 35
    assert set(state.values.tolist()) == set(seen[-5:])
    assert state.best_value == state.values.min()


@pytest.mark.parametrize(
    "mating", [jaxga.mating.MCPC(), *slow(jaxga.mating.SelfAdaptive())], ids=repr
)
def test_ask_and_tell_make_the_same_run_as_step(mating):
    problem = jaxga.Problem(lambda bits: bits.sum(dtype=float), jaxga.Bits(40), "maximize")
    inside, params = jaxga.GA(problem, 9, mating=mating), jaxga.Params(2, True, 0.8, 0.02)
    outside = dataclasses.replace(inside, problem=dataclasses.replace(problem, objective=None))
    state = outside.init(jax.random.key(1), params)
    for _ in range(21):
        genomes = outside.ask(state, params)
        state, _ = outside.tell(state, params, genomes, np.sum(genomes, 1).tolist())
    laws.assert_identical(state, inside.run(inside.init(jax.random.key(1), params), params, 20))


def test_a_users_replacement_cannot_lose_the_best_value():
    def keep_parents(key, pool, size):
        return pool[:size]

    ga, params = jaxga.GA(ONEMAX, 4, replacement=keep_parents), jaxga.Params(mutation_rate=1)
    state, info = ga.step(ga.init(jax.random.key(0), params, np.zeros((4, 40))), params)
    assert (state.values.max(), state.best_value, info.improved) == (0, 40, True)


def test_counts_do_not_wrap_at_32_bits():
    params = jaxga.Params(mutation_rate=0.5)
    state = ONES.init(jax.random.key(0), params)
    late = dataclasses.replace(state, evaluation_tally=jnp.array([0, 2**32 - 3], jnp.uint32))
    after, info = ONES.step(late, params)
    assert (after.evaluations, info.evaluations) == (2**32 + 4, 7)


def test_a_large_population_is_evaluated_in_blocks_without_mixing_them_up():
    ga = jaxga.GA(jaxga.Problem(count_ones, jaxga.Bits(500), "maximize"), population=301)
    params = jaxga.Params(2, True)
    first = ga.init(jax.random.key(0), params)
    state = ga.run(first, params, 50)
    np.testing.assert_array_equal(state.values, state.population.sum(1))
    assert np.mean(state.values) > int(first.best_value)

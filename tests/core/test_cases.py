"""Inputs that have broken other GA libraries, through `step` and through `sweep`."""

import functools
import itertools

import jax
import numpy as np
import pytest

import jaxga
from jaxga.scaling import Linear, Offset, Rank, Sigma, Windowing
from tests import laws
from tests.core.tables import codes_of, next_states, table_ga
from tests.marks import slow

NAN, INF = np.nan, np.inf
COSTS = table_ga(2, 4)
GAINS = table_ga(2, 4, "maximize")
RAW = table_ga(2, 4, "maximize", scaling=Offset(0))
ELEVEN = table_ga(6, 11)
RUGGED = np.random.default_rng(0).permutation(64).astype(np.float32) - 40


def copying(table, fpcs=False):
    return jaxga.Params(1, fpcs, 0.0, 0.0, data=np.array(table, np.float32))


def parents_by_step(ga, params):
    states, _ = next_states(ga, params, range(4), 20_000)
    return codes_of(states.population)[:, 1]


def parents_by_sweep(ga, params):
    """From the runs that happen to start with one of each code."""
    before, after = (
        codes_of(jaxga.sweep(ga, params, seeds=40_000, generations=g, **WIDE).states.population)
        for g in (0, 1)
    )
    return after[(np.sort(before) == np.arange(4)).all(1), 1]


WIDE = {"states": True, "tile": 4096}


@pytest.mark.slow
@pytest.mark.parametrize("parents", [parents_by_step, parents_by_sweep])
@pytest.mark.parametrize(
    ("ga", "table", "weights"),
    [
        (RAW, [0, 0, 0, 0], [1, 1, 1, 1]),
        (RAW, [5, 5, 5, 5], [1, 1, 1, 1]),
        (RAW, [1, 1, 1.01, 0], [1, 1, 1.01, 0]),
        (RAW, [0, 1, 0, 3], [0, 1, 0, 3]),
        (RAW, [3e38, 3e38, 1e38, 0], [3, 3, 1, 0]),
        (RAW, [1e-30, 2e-30, 0, 1e-30], [1, 2, 0, 1]),
        (COSTS, [5, 5, 5, 5], [1, 1, 1, 1]),
        (COSTS, [-1, 1, -2, 2], [3, 1, 4, 0]),
        (GAINS, [-1, 1, -2, 2], [1, 3, 0, 4]),
        (COSTS, [1, 100, 100, 100], [1, 0, 0, 0]),
        (COSTS, [-3e38, 3e38, 0, 3e38], [2, 0, 1, 0]),
        (COSTS, [1, NAN, 2, 3], [2, 0, 1, 0]),
        (COSTS, [INF, 2, NAN, 2], [0, 1, 0, 1]),
        (GAINS, [1, -INF, 2, 3], [0, 0, 1, 2]),
        (COSTS, [NAN] * 4, [1, 1, 1, 1]),
    ],
)
def test_parents_are_drawn_as_they_should_be(parents, ga, table, weights):
    laws.assert_law(parents(ga, copying(table)), weights)


@pytest.mark.parametrize("parents", [parents_by_step, parents_by_sweep])
def test_couples_of_equal_mates_are_drawn_uniformly(parents):
    laws.assert_law(parents(RAW, copying([5, 5, 5, 5], fpcs=True)), [1, 1, 1, 1])


@pytest.mark.parametrize(("ga", "bad", "best"), [(COSTS, INF, 1), (GAINS, -INF, 2)])
def test_invalid_values_are_counted_and_never_best(ga, bad, best):
    table = np.array([NAN, 1, bad, 2], np.float32)
    params = jaxga.Params(1, False, 0.0, 0.5, data=table)
    states, infos = next_states(ga, params, range(4), 20_000)
    assert (states.best_value == best).all()
    assert (states.values[:, 0] == best).all()
    children = np.isin(codes_of(states.population), [0, 2]).sum(1)
    np.testing.assert_array_equal(infos.invalid, children)
    np.testing.assert_array_equal(states.invalid, 2 + children)
    assert np.isfinite(infos.mean_value).all()

    results = jaxga.sweep(ga, params, seeds=100, generations=30, **WIDE)
    assert (results["best_value"] == best).all()
    assert (results["invalid"] > 20).all()


def test_an_infinity_on_the_good_side_is_the_best_value():
    states, _ = next_states(COSTS, copying([1, -INF, 2, 3]), range(4), 20_000)
    assert (states.best_value == -INF).all()
    assert (states.invalid == 0).all()


@pytest.mark.slow
def test_a_failed_run_says_so_and_leaves_its_batch_alone():
    params, broken = jaxga.Params(mutation_rate=0.1, data=RUGGED), np.full(64, NAN, np.float32)
    mixed = jaxga.sweep(ELEVEN, params, seeds=3, generations=9, data=[broken, RUGGED])
    alone = jaxga.sweep(ELEVEN, params, seeds=3, generations=9)
    assert list(mixed["status"]) == ["failed"] * 3 + ["finished"] * 3
    np.testing.assert_array_equal(mixed["invalid"], [101] * 3 + [0] * 3)
    np.testing.assert_array_equal(mixed["best_value"], [NAN] * 3 + list(alone["best_value"]))
    np.testing.assert_array_equal(mixed["mean_value"][3:], alone["mean_value"])

    params = jaxga.Params(mutation_rate=0.1, data=broken)
    state = stepped(params, 3)[-1]
    assert state.failed
    assert ELEVEN.status(state, params) == jaxga.Status.FAILED


def stepped(params, generations, seed=0):
    states = [ELEVEN.init(jax.random.key(seed), params)]
    for _ in range(generations):
        states.append(ELEVEN.step(states[-1], params)[0])
    return states


def swept(params, generations, ga=ELEVEN):
    return jaxga.sweep(ga, params, seeds=20, generations=generations, history=True, states=True)


@pytest.mark.parametrize("k", [1, 3, 1000, 2**31 - 1])
@pytest.mark.slow
def test_a_population_of_11_stays_11(k):
    params = jaxga.Params(k, True, data=RUGGED)
    assert {state.population.shape for state in stepped(params, 3)} == {(11, 6)}
    results = swept(params, 30)
    assert results.states.population.shape == (20, 11, 6)
    assert (results["evaluations"] == 11 + 30 * 10).all()


def test_the_elite_survives_the_highest_rates():
    params = jaxga.Params(2, True, 1.0, 1.0, data=RUGGED)
    states = stepped(params, 30)
    for before, after in itertools.pairwise(states):
        np.testing.assert_array_equal(after.population[0], before.best_genome)
        assert after.values.min() == after.best_value <= before.best_value
    results = swept(params, 30)
    assert (np.diff(results.history.best_value) <= 0).all()
    np.testing.assert_array_equal(results.states.values.min(1), results["best_value"])


@pytest.mark.parametrize(
    "scaling", [Windowing(), *slow(Offset(5), Linear(), Sigma(), Rank())], ids=repr
)
def test_the_best_value_is_the_objective_of_the_best_genome(scaling):
    results = swept(jaxga.Params(2, True, data=RUGGED), 30, table_ga(6, 11, scaling=scaling))
    np.testing.assert_array_equal(results["best_value"], RUGGED[codes_of(results.best_genomes)])
    np.testing.assert_array_equal(
        results.states.values, RUGGED[codes_of(results.states.population)]
    )


def test_a_run_stops_in_the_generation_that_meets_a_negative_target():
    settings = functools.partial(jaxga.Params, mutation_rate=0.3, data=RUGGED)
    free, halted = swept(settings(), 30), swept(settings(target=-39), 30)
    first = np.argmax(free.history.best_value <= -39, axis=1)
    assert len(set(first)) > 3
    assert set(halted["status"]) == {"target"}
    assert (halted["best_value"] <= -39).all()
    np.testing.assert_array_equal(halted["gbest"], first)
    np.testing.assert_array_equal(halted.states.generation, first)

    seed = int(first.argmax())
    state = stepped(settings(target=-39), 30, seed)[-1]
    assert state.generation == state.best_generation == first[seed]
    assert ELEVEN.status(state, settings(target=-39)) == jaxga.Status.TARGET


def test_under_ties_the_incumbent_stays_and_the_first_child_wins():
    flat = jaxga.Params(2, True, data=np.zeros(64, np.float32))
    states = stepped(flat, 10)
    assert states[-1].best_generation == 0
    for state in states:
        np.testing.assert_array_equal(state.population[0], states[0].population[0])
        np.testing.assert_array_equal(state.best_genome, states[0].population[0])

    all_but_one = jaxga.Params(mutation_rate=0.5, data=np.float32(np.arange(64) == 0))
    first = ELEVEN.init(jax.random.key(0), all_but_one, np.zeros((11, 6)))
    after, _ = ELEVEN.step(first, all_but_one)
    codes = codes_of(after.population)
    assert len(set(codes)) > 3
    assert codes_of(after.best_genome) == codes[np.flatnonzero(codes)[0]]


@pytest.mark.slow
def test_five_generations_saved_and_five_more_are_ten(tmp_path):
    params = jaxga.Params(2, True, data=RUGGED)
    states = stepped(params, 10)
    jaxga.save_state(tmp_path / "run.npz", states[5])
    resumed = ELEVEN.run(jaxga.load_state(tmp_path / "run.npz"), params, 5)
    laws.assert_identical(resumed, states[10])

    jaxga.save_state(tmp_path / "batch.npz", swept(params, 5).states)
    batch = jax.vmap(lambda state: ELEVEN.run(state, params, 5))(
        jaxga.load_state(tmp_path / "batch.npz")
    )
    laws.assert_identical(batch, swept(params, 10).states)


def test_a_run_over_the_integers_from_1_to_90_reaches_each_and_no_other():
    ga = jaxga.GA(jaxga.Problem(lambda x: x, jaxga.Integer(1, 90)), population=20)
    results = jaxga.sweep(
        ga, jaxga.Params(mutation_rate=0.5), seeds=200, generations=2, states=True
    )
    assert set(results.states.values.ravel()) == set(range(1, 91))


@pytest.mark.slow
def test_memory_does_not_grow_with_the_generations():
    params = jaxga.Params(data=RUGGED)
    state = ELEVEN.init(jax.random.key(0), params)
    long = jax.jit(lambda state: ELEVEN.run(state, params, 100_000)).lower(state).compile()
    assert long.memory_analysis().temp_size_in_bytes < 100_000
    assert long(state).generation == 100_000
    results = jaxga.sweep(ELEVEN, params, seeds=1, generations=100_000)
    assert results.history is results.states is None
    assert results["evaluations"] == 11 + 100_000 * 10

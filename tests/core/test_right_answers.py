"""Inputs on which a run could report success with a wrong answer."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga.replacement import Generational, Plus
from tests.core.tables import ONEMAX, count_ones
from tests.marks import slow

KEY, STILL = jax.random.key(0), jaxga.Params(crossover_rate=0, mutation_rate=0)


def test_dicts_keep_the_order_written_and_no_function_sees_anothers_edits():
    seen = []

    def note(x, data):
        seen.append([list(x), list(x["z"]), list(data), list(data["y"][0])])
        x["z"].pop("b"), data["y"][0].pop("q")
        return x.pop("a")

    space = {"z": {"b": jaxga.Real(0, 1), "a": jaxga.Bits(2)}, "a": jaxga.Real(0, 1)}
    data = {"y": [{"q": 1, "p": 2}], "x": 3}
    ga = jaxga.GA(jaxga.Problem(note, space, constraints=note), 4)
    params = jaxga.Params(data=data)
    jax.eval_shape(lambda: ga.run(ga.init(KEY, params), params, 1))
    jaxga.sweep(ga, seeds=1, generations=0, data=[data, data])
    assert seen == [[["z", "a"], ["b", "a"], ["y", "x"], ["q", "p"]]] * 8


def test_an_array_of_one_element_is_that_number():
    ga = jaxga.GA(jaxga.Problem(lambda bits: bits.sum(keepdims=True)[None], jaxga.Bits(5)), 4)
    state = ga.init(KEY, STILL)
    np.testing.assert_array_equal(state.values, state.population.sum(1), strict=True)


def test_tell_keeps_a_value_or_says_why_not():
    ga = jaxga.GA(ONEMAX, 4)
    state = ga.init(KEY, STILL)
    genomes = ga.ask(state, STILL)
    for values in ([2.7, 1, 1], [np.nan, 1, 1], [np.inf, 1, 1], [2**31, 1, 1]):
        with pytest.raises(ValueError, match=r"must fit in int32.*return floats"):
            ga.tell(state, STILL, genomes, values)
    with pytest.raises(TypeError, match="must be integers"):
        jax.jit(ga.tell)(state, STILL, genomes, jnp.ones(3))
    assert ga.tell(state, STILL, genomes, [2.0, 99.0, 1.0])[0].best_value == 99

    by_hand = jaxga.GA(jaxga.Problem(None, jaxga.Bits(3)), 2)
    state = by_hand.init(KEY, STILL)
    with pytest.raises(ValueError, match=r"must fit in float32.*got 16777217"):
        by_hand.tell(state, STILL, state.population, [2**24 + 1, 0])
    masked = np.ma.array([-5.0, 1.0], mask=[True, False])
    state, _ = by_hand.tell(state, STILL, state.population, masked, [0, 1e-60])
    assert (state.best_value, state.invalid, state.feasible) == (1, 1, False)


@pytest.mark.parametrize("few", [{"replacement": Plus(1)}, *slow({"elites": 8})], ids=str)
def test_a_restart_with_few_children_gives_a_whole_new_population(few):
    ga = jaxga.GA(ONEMAX, 10, restart=jaxga.Restart(3), **few)
    first = ga.init(KEY, STILL, np.ones((10, 40)))
    state = ga.run(first, STILL, 4)
    assert len(np.unique(state.population, axis=0)) == 10
    np.testing.assert_array_equal(state.values, state.population.sum(1))
    assert state.values.max() < state.best_value == 40
    assert state.evaluations == 10 + 3 * ga.offspring + 10

    frugal = dataclasses.replace(STILL, max_evaluations=20)
    assert ga.run(first, frugal, 99).evaluations == 20


def test_by_hand_such_a_restart_takes_a_generation_for_each_child():
    problem = dataclasses.replace(ONEMAX, objective=None)
    ga = jaxga.GA(problem, 10, replacement=Plus(3), restart=jaxga.Restart(3))
    state, kept = ga.init(KEY, STILL, np.ones((10, 40))), []
    for _ in range(8):
        genomes = ga.ask(state, STILL)
        state, _ = ga.tell(state, STILL, genomes, genomes.sum(1))
        kept.append(int((state.values == 40).sum()))
    assert kept == [10, 10, 10, 10, 7, 4, 1, 0]
    assert len(np.unique(state.population, axis=0)) == 10


def test_a_noisy_run_keeps_its_leader_through_a_restart():
    def noisy(bits, key):
        return count_ones(bits).astype(float) + jax.random.uniform(key)

    problem = jaxga.Problem(noisy, jaxga.Bits(40), "maximize", noisy=True)
    ga = jaxga.GA(problem, 10, restart=jaxga.Restart(3))
    state, history = ga.history(ga.init(KEY, STILL, np.ones((10, 40))), STILL, 60)
    assert state.values.max() < 35
    assert state.best_genome.all()
    assert history.best_value.min() >= 40


def test_a_subclass_of_a_replacement_is_not_trusted_to_keep_the_best():
    class DropsTheChildren(Generational):
        def __call__(self, key, pool, size):
            return pool[np.zeros(size, int)]

    ga, params = jaxga.GA(ONEMAX, 4, replacement=DropsTheChildren()), jaxga.Params(mutation_rate=1)
    state = ga.run(ga.init(KEY, params, np.zeros((4, 40))), params, 1)
    assert (state.values.max(), state.best_value) == (0, 40)

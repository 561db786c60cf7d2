"""A user's own algorithm, mating and operator with a state, from public names alone."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from tests.core.tables import ONEMAX

KEY = jax.random.key(0)


@dataclasses.dataclass(frozen=True, eq=False)
class HillClimber(jaxga.Algorithm):
    """One solution, which moves to the best of its neighbours unless that is worse."""

    population: int = 1
    neighbours: int = 4
    flips: float = 1.0

    @property
    def offspring(self):
        return self.neighbours

    def propose(self, search, now):
        copies = search.population.genomes[np.zeros(self.neighbours, int)]
        rate = self.flips / self.problem.space.length
        return jaxga.Candidates(jaxga.mutation.BitFlip()(now.keys.ask, copies, rate))

    def update(self, search, evaluated, now):
        pool = evaluated + search.population
        return jaxga.Search(pool[pool.fittest(1)])


def test_a_new_algorithm_gets_sweeps_and_stop_rules():
    rules = jaxga.Params(target=40, patience=200, max_evaluations=2001)
    results = jaxga.sweep(HillClimber(ONEMAX), rules, seeds=9, generations=999, flips=[1, 0, 20])
    assert list(results["status"][:18]) == ["target"] * 9 + ["stagnation"] * 9
    assert set(results["status"][18:]) <= {"stagnation", "budget"}
    np.testing.assert_array_equal(results["evaluations"][:9], 1 + 4 * results["gbest"][:9])
    np.testing.assert_array_equal(results["best_value"], results.best_genomes.sum(1))


def test_a_new_algorithm_gets_restarts():
    stuck = jaxga.Restart(after=3).wrap(HillClimber(ONEMAX, flips=0))
    results = jaxga.sweep(stuck, seeds=9, generations=40, history=True, after=[3, 99])
    changes = np.diff(results.history.mean_value) != 0
    assert set(np.nonzero(changes[:9])[1]) == set(range(3, 40, 4))
    assert not changes[9:].any()
    assert (results["best_value"][:9] > results["best_value"][9:]).any()


def test_an_algorithm_that_breaks_its_word_is_told_so():
    class Short(HillClimber):
        offspring = 5

    with pytest.raises(ValueError, match=r"Short\.propose must return Candidates for its 5"):
        jaxga.sweep(Short(ONEMAX), seeds=1, generations=1)
    with pytest.raises(ValueError, match="restarts already"):
        jaxga.Restart(3).wrap(jaxga.GA(ONEMAX, restart=jaxga.Restart(5)))


class FirstCoupleOnly:
    """A mating whose children count their ancestors."""

    parents = 2

    def turns(self, population, couples, k, pairs):
        return jnp.zeros(pairs, jnp.int32)

    def crossed(self, key, turns, rate):
        return jnp.zeros(len(turns), bool)

    def first_traits(self, key, count):
        return {"ancestors": jnp.zeros(count, jnp.int32)}

    def inherit(self, key, traits):
        return {"ancestors": traits["ancestors"] + 1}


class EveryThirdGeneration:
    """A mutation with a state."""

    def init(self, population):
        return {"clock": jnp.int32(1)}

    def at(self, state):
        return lambda key, children, _: jaxga.mutation.BitFlip()(
            key, children, jnp.where(state["clock"] % 3 == 0, 1.0, 0.0)
        )

    def update(self, state, parents, children):
        return {"clock": state["clock"] + 1}


def test_a_mating_and_an_operator_keep_their_own_state_through_a_file(tmp_path):
    ga = jaxga.GA(ONEMAX, 8, 0, mating=FirstCoupleOnly(), mutation=EveryThirdGeneration())
    params = jaxga.Params()
    state = ga.run(ga.init(KEY, params), params, 2)
    assert len(np.unique(state.population, axis=0)) <= 2
    jaxga.save_state(tmp_path / "state.npz", state)
    after = ga.run(jaxga.load_state(tmp_path / "state.npz"), params, 1)
    assert {bytes(row) for row in ~np.array(after.population)} <= set(
        map(bytes, np.array(state.population))
    )
    assert after.memory["mutation.clock"] == 4
    assert list(after.memory["traits.ancestors"]) == [3] * 8
    with pytest.raises(ValueError, match="same kind of memory"):
        jaxga.GA(ONEMAX, 8).run(state, params, 1)

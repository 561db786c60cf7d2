import jax
import jax.numpy as jnp
import numpy as np

from jaxga.mating import MCPC, SelfAdaptive
from jaxga.operators.mating import Couples
from jaxga.order.population import Population
from tests import laws

TURNS = np.array([0, 0, 1], np.int32)


def test_each_couple_takes_k_turns_until_the_generation_is_full():
    assert list(MCPC().turns(None, None, np.int32(3), 7)) == [0, 0, 0, 1, 1, 1, 2]


def test_the_chance_is_drawn_for_each_crossover_or_for_each_couple():
    def patterns(mating):
        return laws.draws(lambda key: mating.crossed(key, TURNS, 0.25), 20_000) @ [4, 2, 1]

    laws.assert_law(patterns(MCPC()), [27, 9, 9, 3, 9, 3, 3, 1])
    laws.assert_law(patterns(MCPC(chance="couple")), [9, 3, 0, 0, 0, 0, 3, 1])


def test_a_self_adaptive_couple_takes_the_mean_of_its_mates_k():
    population = Population(None, None, None, {"crossovers": jnp.array([1, 2, 5, 1])}, False)
    couples = Couples(jnp.array([[0, 0, 1, 3], [2, 1, 0, 3]]))
    turns = jax.jit(lambda: SelfAdaptive().turns(population, couples, 99, 7))()
    assert list(turns) == [0, 0, 0, 1, 1, 2, 3]


def test_k_starts_uniform_and_is_inherited_with_steps_of_one():
    mating = SelfAdaptive(most=4, change_rate=0.2)
    first = laws.draws(lambda key: mating.first_traits(key, 9)["crossovers"], 2000)
    laws.assert_law(first, [0, 1, 1, 1, 1])
    parents = {"crossovers": jnp.array([1, 3, 4])}
    children = laws.draws(lambda key: mating.inherit(key, parents)["crossovers"], 20_000).T
    for child, law in zip(
        children, [[0, 9, 1, 0, 0], [0, 0, 1, 8, 1], [0, 0, 0, 1, 9]], strict=True
    ):
        laws.assert_law(child, law)

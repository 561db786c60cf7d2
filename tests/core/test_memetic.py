import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga
from tests.marks import slow

SPACE = {"x": jaxga.Real(-2, 2, size=2, gray=True), "n": jaxga.Integer(0, 3)}


def bowl(solution, centre):
    return jnp.sum((solution["x"] - centre) ** 2 * jnp.array([1.0, 10.0]))


@pytest.mark.parametrize(
    "memetic",
    [
        jaxga.Memetic(optax.sgd(0.003), steps=200, individuals=2, every=2),
        *slow(jaxga.Memetic(optax.lbfgs(), every=2)),
    ],
    ids=["sgd", "lbfgs"],
)
def test_refinement_finds_the_bottom_within_bounds_and_writes_it_to_the_bits(memetic):
    ga = jaxga.GA(jaxga.Problem(bowl, SPACE), population=6, refinement=memetic)

    def run(centre, generations, budget=10**6):
        params = jaxga.Params(data=np.float32(centre), max_evaluations=budget)
        state = ga.run(ga.init(jax.random.key(0), params), params, generations)
        solutions = ga.problem.space.decode(state.population)
        values = jax.vmap(bowl, (0, None))(solutions, params.data)
        np.testing.assert_allclose(state.values, values, rtol=1e-5, atol=1e-9)
        return state, ga.problem.space.decode(state.best_genome)["x"]

    assert run([0.3, -1.1], 1)[0].evaluations == 6 + 5
    np.testing.assert_allclose(run([0.3, -1.1], 2)[1], [0.3, -1.1], atol=1e-4)
    np.testing.assert_allclose(run([5, -5], 2)[1], [2, -2], rtol=1e-6)
    for budget in (16, 25, 100):
        assert budget - 5 < run([0.3, -1.1], 100, budget)[0].evaluations <= budget


def test_a_gradient_costs_one_more_evaluation_for_each_variable_and_maximising_climbs():
    problem = jaxga.Problem(jnp.sum, jaxga.Real(0, 1, size=3), "maximize")
    ga = jaxga.GA(problem, 2, refinement=jaxga.Memetic(optax.sgd(0.01), steps=5, every=1))
    params = jaxga.Params(mutation_rate=0)
    start = problem.space.encode(np.full((2, 3), 0.5))
    state, info = ga.step(ga.init(jax.random.key(0), params, start), params)
    assert info.evaluations == 1 + 5 * (1 + 3) + 1
    assert state.best_value == pytest.approx(3 * 0.55)

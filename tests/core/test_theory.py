"""The (1+1) EA's running times, which theory gives exactly."""

import jax
import jax.numpy as jnp
import pytest

import jaxga
from tests import laws
from tests.core.tables import count_ones

SIZE = 50
RATE = 1 / SIZE


def leading_ones(bits):
    return jnp.argmin(jnp.append(bits, False))


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        # Böttcher, Doerr and Neumann (2010), and Hwang and others (2018).
        (leading_ones, ((1 - RATE) ** (1 - SIZE) - (1 - RATE)) / (2 * RATE**2)),
        (count_ones, 443.0),
    ],
    ids=["LeadingOnes", "OneMax"],
)
def test_the_mean_time_to_the_optimum(objective, expected):
    # The elite is the only parent. The first two individuals are one random string.
    problem = jaxga.Problem(objective, jaxga.Bits(SIZE), "maximize")
    ga = jaxga.GA(problem, population=2, selection=jaxga.selection.Truncation(0))
    params = jaxga.Params(crossover_rate=0, mutation_rate=RATE, target=SIZE)

    def steps(key):
        state = ga.init(key, params, jnp.tile(jax.random.bernoulli(key, shape=(SIZE,)), (2, 1)))
        return ga.run(state, params, 10**6).generation

    laws.assert_mean(laws.draws(steps, 1000), expected)

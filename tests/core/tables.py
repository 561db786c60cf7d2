"""Problems whose objective is a table in `Params.data`, so that one compilation serves many."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

import jaxga
from tests.laws import keys


def look_up(code, table):
    return jnp.asarray(table)[code]


def table_ga(bits=3, population=4, direction="minimize", **settings):
    problem = jaxga.Problem(look_up, jaxga.Integer(0, 2**bits - 1), direction)
    return jaxga.GA(problem, population, **settings)


def genomes_of(codes, bits=3):
    return np.asarray(codes)[..., None] >> np.arange(bits)[::-1] & 1 == 1


def codes_of(genomes):
    return np.asarray(genomes) @ 2 ** np.arange(np.shape(genomes)[-1])[::-1]


@functools.partial(jax.jit, static_argnums=0)
def _step_from(ga, keys, params, start):
    return jax.vmap(lambda key: ga.step(ga.init(key, params, start), params))(keys)


def next_states(ga, params, codes, count=100_000):
    """`count` independent steps from the population `codes`, as (states, infos)."""
    return _step_from(ga, keys(count), params, genomes_of(codes, ga.problem.space.length))


def count_ones(bits):
    return bits.sum(dtype=jnp.int32)


ONEMAX = jaxga.Problem(count_ones, jaxga.Bits(40), "maximize")

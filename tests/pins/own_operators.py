"""A user's own operator of each kind, written against the released interface."""

import dataclasses

import jax
import jax.numpy as jnp

import jaxga


@dataclasses.dataclass(frozen=True)
class Lifted:
    """A scaling with a float that can be swept."""

    floor: float = 1.0

    def __call__(self, values, maximize):
        merit = values if maximize else -values
        return merit - merit.min() + jnp.asarray(self.floor, values.dtype)


def better_of_two(key, fitness, count):
    first, second = jax.random.randint(key, (2, count), 0, len(fitness))
    return jnp.where(fitness[second] > fitness[first], second, first)


@dataclasses.dataclass(frozen=True)
class BetterHalf:
    ordinal = True

    def __call__(self, key, standing, count):
        places = jax.random.randint(key, (count,), 0, len(standing) // 2)
        return jnp.argsort(standing, descending=True, stable=True)[places]


def shared_ones(mothers, fathers):
    shared = (mothers.genomes & fathers.genomes).count_ones()
    return shared.astype(jnp.float32) + mothers.fitness + fathers.fitness


def trade_by_mask(key, mothers, fathers):
    mask = jaxga.Genomes.pack(jax.random.bernoulli(key, 0.25, (len(mothers), mothers.length)))
    traded = (mothers ^ fathers) & mask
    return mothers ^ traded, fathers ^ traded


def flip_one(key, children, rate):
    place_key, chance_key = jax.random.split(key)
    places = jax.random.randint(place_key, (len(children), 1), 0, children.length)
    chosen = jax.random.bernoulli(chance_key, rate, (len(children), 1))
    flips = (jnp.arange(children.length)[None] == places) & chosen
    return jaxga.Genomes.pack(children.bits ^ flips)


def drop_the_best(key, pool, size):
    return pool[pool.fittest(size + 2)[2:]]


@dataclasses.dataclass(frozen=True)
class Lottery:
    """A replacement that sets its sizes and uses its key."""

    def sizes(self, population, elites):
        return elites + 1, population + 3

    def __call__(self, key, pool, size):
        return pool[pool.fittest(1)] + pool[jax.random.randint(key, (size - 1,), 0, len(pool))]

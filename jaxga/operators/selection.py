"""Selection draws the parents, in random order.

selection(key, fitness: float[n], count: int) -> int[count]
"""

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Protocol, runtime_checkable

import jax.numpy as jnp
from jax import Array, lax

from jaxga import limits
from jaxga.kernels import random, rows, wheel
from jaxga.operators.base import Operator, number

Selection = Callable[[Array, Array, int], Array]


@runtime_checkable
class Ordinal(Protocol):
    """A selection that uses only the order of its input, if `ordinal` is true.

    It gets the individuals' exact standing. Scaled fitness may be clipped or rounded into ties.
    """

    ordinal: ClassVar[bool]


def is_ordinal(selection: Any) -> bool:
    return isinstance(selection, Ordinal) and bool(selection.ordinal)


@dataclasses.dataclass(frozen=True)
class Proportional(Operator):
    """The paper's: independent draws in proportion to fitness, uniform if all of it is zero."""

    def __call__(self, key: Array, fitness: Array, count: int) -> Array:
        return wheel.spin(key, fitness, count)


@dataclasses.dataclass(frozen=True)
class StochasticUniversal(Operator):
    """Baker's: evenly spaced pointers, so each gets the floor or ceiling of its expected count."""

    def __call__(self, key: Array, fitness: Array, count: int) -> Array:
        words = random.words(key, count + 1)
        ends = wheel.edges(fitness)
        # Dealing the pointers out in random order keeps neighbours from always mating.
        turn = rows.descending_order(words[1:]).astype(jnp.uint32)
        phase = words[0] // count + turn * jnp.uint32((2**32 - 1) // count)
        # The remainder of that division, spread over the turns, keeps the spacing even.
        spare = turn.astype(jnp.float32) * ((2**32 - 1) % count / count)
        return rows.count_at_most(ends, random.scaled(phase + spare.astype(jnp.uint32), ends[-1]))


@dataclasses.dataclass(frozen=True)
class Tournament(Operator):
    """Each parent is the best of `size` individuals drawn with replacement."""

    size: int = number(2, low=1, high=limits.MAX_POPULATION, whole=True)
    ordinal: ClassVar[bool] = True

    def __call__(self, key: Array, fitness: Array, count: int) -> Array:
        def entrants(bout: Array | int) -> Array:
            return random.below(random.words(key, count, bout), len(fitness))

        def fight(bout: Array, holders: Array) -> Array:
            rivals = entrants(bout)
            upset = rows.pick(fitness, rivals) > rows.pick(fitness, holders)
            return jnp.where(upset, rivals, holders)

        return lax.fori_loop(jnp.int32(1), jnp.asarray(self.size, jnp.int32), fight, entrants(0))


@dataclasses.dataclass(frozen=True)
class Truncation(Operator):
    """Uniform draws from the best `fraction` of the population, and from at least one."""

    fraction: float = number(0.5, low=0, high=1)
    ordinal: ClassVar[bool] = True

    def __call__(self, key: Array, fitness: Array, count: int) -> Array:
        eligible = jnp.round(jnp.asarray(self.fraction, jnp.float32) * len(fitness))
        places = random.below(random.words(key, count), jnp.clip(eligible, 1, len(fitness)))
        return rows.pick(rows.descending_order(fitness), places)

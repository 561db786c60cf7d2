"""Replacement picks the next population from a pool: the parents that compete, then the children.

replacement(key, pool: Population, size: int) -> Population
"""

import dataclasses
from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from jax import Array

from jaxga import limits
from jaxga.operators.base import Operator, number
from jaxga.order.population import Population

Replacement = Callable[[Array, Population, int], Population]


@runtime_checkable
class Sized(Protocol):
    """A replacement that chooses its pool. Otherwise a whole population of each competes."""

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        """How many of the best parents join the pool, and how many children are made."""


def pool_sizes(replacement: Any, population: int, elites: int) -> tuple[int, int]:
    sized = isinstance(replacement, Sized)
    return replacement.sizes(population, elites) if sized else (population, population)


@dataclasses.dataclass(frozen=True)
class Generational(Operator):
    """The paper's: the elites pass on unchanged, and children fill the other places."""

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return elites, population - elites

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        return pool


@dataclasses.dataclass(frozen=True)
class ReplaceWorst(Operator):
    """A whole population of children is made, and the elites displace the worst of them."""

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return elites, population

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        elites = len(pool) - size
        children = pool[elites:]
        return pool[:elites] + children[children.fittest(size - elites)]


@dataclasses.dataclass(frozen=True)
class Plus(Operator):
    """(μ + λ): the best of all parents and `offspring` children, by default as many as parents."""

    offspring: int | None = number(None, 1, limits.MAX_POPULATION, whole=True, traced=False)

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return population, self.offspring or population

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        return pool[pool.fittest(size)]


# The best of the pool always survives these, though not always a subclass of them.
KEEP_THE_BEST = (Generational, ReplaceWorst, Plus)

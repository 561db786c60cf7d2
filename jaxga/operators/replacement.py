"""Replacement picks the next population from a pool: the parents that compete, then the children.

    replacement(key, pool: Population, size: int) -> Population

An operator may have `sizes(population, elites) -> (parents, children)` to say how many of the best
parents join the pool and how many children are made. Otherwise both equal the population.
"""

import dataclasses
from collections.abc import Callable
from typing import ClassVar

from jax import Array

from jaxga import limits
from jaxga.operators.base import Operator, number
from jaxga.operators.population import Population

Replacement = Callable[[Array, Population, int], Population]


class _Elitist(Operator):
    # The best of the pool always survives, so the step need not search the pool for it.
    keeps_best: ClassVar[bool] = True


@dataclasses.dataclass(frozen=True)
class Generational(_Elitist):
    """The paper's: the elites pass on unchanged, and children fill the other places."""

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return elites, population - elites

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        return pool


@dataclasses.dataclass(frozen=True)
class ReplaceWorst(_Elitist):
    """A whole population of children is made, and the elites displace the worst of them."""

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return elites, population

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        elites = len(pool) - size
        children = pool[elites:]
        return pool[:elites] + children[children.fittest(size - elites)]


@dataclasses.dataclass(frozen=True)
class Plus(_Elitist):
    """(μ + λ): the best of all parents and `offspring` children, by default as many as parents."""

    offspring: int | None = number(None, 1, limits.MAX_POPULATION, whole=True, traced=False)

    def sizes(self, population: int, elites: int) -> tuple[int, int]:
        return population, self.offspring or population

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        return pool[pool.fittest(size)]


@dataclasses.dataclass(frozen=True)
class Restart(Operator):
    """Start again from random genomes once the population has not improved for `after` generations.

    The run keeps its best solution, but the new population does not get it.
    """

    after: int = number(low=1, high=limits.MAX_GENERATIONS, whole=True)

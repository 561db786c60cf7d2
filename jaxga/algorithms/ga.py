"""The genetic algorithm: its parts, and how they meet the loop."""

from __future__ import annotations

import dataclasses
from typing import Protocol, runtime_checkable

import jax.numpy as jnp

from jaxga import checks, limits
from jaxga.algorithms.breeder import BY_SPACE, Breeder
from jaxga.algorithms.restart import Restart
from jaxga.algorithms.step import breed, survive
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search
from jaxga.kernels import individuals
from jaxga.operators.base import replace_unchecked
from jaxga.operators.couples import CoupleFitness
from jaxga.operators.crossover import Crossover
from jaxga.operators.defaults import default_operators
from jaxga.operators.mating import Mating
from jaxga.operators.mutation import Mutation
from jaxga.operators.replacement import KEEP_THE_BEST, Replacement, pool_sizes
from jaxga.operators.scaling import Scaling
from jaxga.operators.selection import Selection
from jaxga.order.population import Population


@runtime_checkable
class Refinement(Protocol):
    def wrap(self, algorithm: Algorithm) -> Algorithm: ...


@dataclasses.dataclass(frozen=True, eq=False)
class GA(Breeder):
    """A genetic algorithm.

    Operators that are not given follow the space. For bits they are the paper's, with windowing
    as the scaling.

    Args:
        problem: What to optimise.
        population: The number of individuals, from 2.
        elites: How many of the best pass on unchanged, from 0 to `population - 1`.
        scaling, selection, couple_fitness, mating, crossover, mutation, replacement: Operators
            from `jaxga.scaling`, `.selection`, `.couples`, `.mating`, `.crossover`, `.mutation`
            and `.replacement`, or your own with the same signatures.
        restart: A `Restart`, to begin again on stagnation.
        refinement: A `Memetic`, to refine the best by gradient.
    """

    population: int = 70
    elites: int = 1
    _: dataclasses.KW_ONLY
    scaling: Scaling = BY_SPACE
    selection: Selection = BY_SPACE
    couple_fitness: CoupleFitness = BY_SPACE
    mating: Mating = BY_SPACE
    crossover: Crossover = BY_SPACE
    mutation: Mutation = BY_SPACE
    replacement: Replacement = BY_SPACE
    restart: Restart | None = None
    refinement: Refinement | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.problem.value_shape:
            raise ValueError("a GA has one objective: for several, use NSGA2 or NSGA3")
        space, elites = self.problem.space, self.population - 1
        self._fill_in(default_operators(space, self._operators))
        vars(self).update(elites=checks.whole_number("elites", self.elites, 0, elites))
        for name, kind in (("restart", Restart), ("refinement", Refinement)):
            if (part := getattr(self, name)) is not None:
                checks.instance(name, part, kind)
        genes = max(self.population, self._sizes[1]) * space.length
        most = limits.MAX_POPULATION_BITS
        if genes > most:
            raise ValueError(
                f"population times genome length must be at most {most:,}, got {genes:,}"
            )
        _ = self._whole  # a wrapper refuses what does not suit it

    @property
    def offspring(self) -> int:
        parents, children = self._sizes
        return children + parents * self.problem.noisy

    def propose(self, search: Search, now: Now) -> Candidates:
        children = breed(self._at(search.memory), search.population, now, self._sizes[1])
        if not self.problem.noisy:
            return children
        elites = self._elites(search, now)  # a noisy value is drawn afresh for whoever competes
        return individuals.concatenate(Candidates(elites.genomes, elites.traits), children)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        population = self._survivors(search, self._elites(search, now), evaluated, now)
        return Search(population, self._adapted(search, evaluated))

    def renew(self, search: Search, evaluated: Population, now: Now) -> Search:
        # Copies of the newcomers take the elites' places, which costs no evaluations.
        copies = evaluated[jnp.arange(self._sizes[0]) % len(evaluated)]
        return self.begin(self._survivors(search, copies, evaluated, now), now.params)

    def _elites(self, search: Search, now: Now) -> Population:
        """The parents that compete for the next generation."""
        population, count = search.population, self._sizes[0]
        if count == len(population):
            return population
        return population[jnp.atleast_1d(now.leader) if count == 1 else population.fittest(count)]

    def _survivors(
        self, search: Search, elites: Population, evaluated: Population, now: Now
    ) -> Population:
        if self.problem.noisy:
            elites, evaluated = evaluated[: len(elites)], evaluated[len(elites) :]
        return survive(self._at(search.memory), elites, evaluated, now)

    @property
    def _sizes(self) -> tuple[int, int]:
        return pool_sizes(self.replacement, self.population, self.elites)

    @property
    def _keeps_best(self) -> bool:
        return type(self.replacement) in KEEP_THE_BEST

    @property
    def _whole(self) -> Algorithm:
        if self.restart is None and self.refinement is None:
            return self
        whole: Algorithm = replace_unchecked(self, {"restart": None, "refinement": None})
        for wrapper in (self.refinement, self.restart):
            whole = whole if wrapper is None else wrapper.wrap(whole)
        return whole

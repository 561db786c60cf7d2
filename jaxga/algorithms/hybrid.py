"""CMA-ES as the refinement of another algorithm, for objectives that have no gradient."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import jax.numpy as jnp
import numpy as np

from jaxga.core.algorithm import Candidates, Now, Search, Wrapper
from jaxga.core.params import Params
from jaxga.kernels import individuals
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.algorithms.cmaes import CMAES


@dataclasses.dataclass(frozen=True, eq=False)
class Hybrid(Wrapper):
    """Each generation has the candidates of both searches, and they share what is best.

    CMA-ES learns of the population's leader, and moves there once its own descent falls behind.
    A sample that beats the leader takes the place of the worst individual.
    """

    refinement: CMAES

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.inner, type(self.refinement)):
            raise ValueError("CMAES cannot refine itself")

    @property
    def offspring(self) -> int:
        return self.inner.offspring + self.refinement.population

    def begin(self, evaluated: Population, params: Params) -> Search:
        return self._with_refiner(self.inner.begin(evaluated, params), params)

    def renew(self, search: Search, evaluated: Population, now: Now) -> Search:
        own = evaluated[: self.inner.offspring]
        return self._with_refiner(self.inner.renew(_without_refiner(search), own, now), now.params)

    def propose(self, search: Search, now: Now) -> Candidates:
        genomes, traits, wanted = self.inner.propose(_without_refiner(search), now)
        samples = self.refinement.propose(search, _own_keys(now)).genomes
        # Every row needs traits, though those of the samples are never read.
        rows = np.arange(self.offspring) % len(genomes)
        return Candidates(
            individuals.concatenate(genomes, samples),
            individuals.take(traits, rows),
            None if wanted is None else jnp.append(wanted, jnp.ones(len(samples), bool)),
        )

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        count = self.inner.offspring
        samples = dataclasses.replace(evaluated[count:], traits=None)
        after = self.inner.update(_without_refiner(search), evaluated[:count], self._less(now))
        population = after.population
        told = self.refinement._noting(search.memory["cmaes"], population)
        refiner = self.refinement.update(Search(samples, {"cmaes": told}), samples, _own_keys(now))

        place = jnp.argmin(population.standing)[None]
        worst, sample = population[place], samples[samples.fittest(1)]
        sample = dataclasses.replace(sample, traits=worst.traits)
        heir = individuals.where(sample.beats(population[population.fittest(1)]), sample, worst)
        population = individuals.put(population, place, heir)
        return after._replace(population=population, memory={**after.memory, **refiner.memory})

    def _with_refiner(self, search: Search, params: Params) -> Search:
        refiner = self.refinement.begin(search.population, params)
        return search._replace(memory={**search.memory, **refiner.memory})

    def _less(self, now: Now) -> Now:
        """`now` for the inner algorithm, whose budget the samples take from."""
        if now.budget is None:
            return now
        return now._replace(budget=now.budget - self.refinement.population)


def _own_keys(now: Now) -> Now:
    return now._replace(keys=now.keys._replace(ask=now.keys.refinement))


def _without_refiner(search: Search) -> Search:
    return search._replace(memory={n: part for n, part in search.memory.items() if n != "cmaes"})

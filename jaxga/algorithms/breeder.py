"""What the algorithms that cross couples share."""

from collections.abc import Mapping
from typing import Any, Self

from jax import Array

from jaxga import checks, limits
from jaxga.core.algorithm import Algorithm, Candidates, Search
from jaxga.core.params import Params
from jaxga.kernels import random
from jaxga.operators.base import Adaptive, replace_unchecked
from jaxga.operators.catalog import OPERATORS
from jaxga.operators.couples import CoupleFitness
from jaxga.operators.crossover import Crossover
from jaxga.operators.fitting import fitted
from jaxga.operators.mating import Mating
from jaxga.operators.mutation import Mutation
from jaxga.operators.selection import Selection
from jaxga.order.population import Population

BY_SPACE: Any = None


class Breeder(Algorithm):
    """A subclass has these operators among its fields, and fills in those that are `BY_SPACE`."""

    selection: Selection
    couple_fitness: CoupleFitness
    mating: Mating
    crossover: Crossover
    mutation: Mutation

    def __post_init__(self) -> None:
        checks.whole_number("population", self.population, 2, limits.MAX_POPULATION)
        super().__post_init__()

    def first(self, key: Array, count: int, params: Params) -> Candidates:
        genome_key, mating_key = random.split(key, 2)
        genomes = self.problem.space.draw(genome_key, count)
        return Candidates(genomes, self.mating.first_traits(mating_key, count))

    def begin(self, evaluated: Population, params: Params) -> Search:
        return Search(evaluated, {name: part.init(evaluated) for name, part in self._adaptive})

    @property
    def _operators(self) -> dict[str, Any]:
        """Those that are set."""
        return {name: part for name in OPERATORS if (part := vars(self).get(name)) is not None}

    def _fill_in(self, defaults: Mapping[str, Any]) -> None:
        chosen = {name: defaults[name] for name in OPERATORS if name in vars(self)}
        for name, part in (chosen | self._operators).items():
            vars(self)[name] = fitted(name, part, self.problem.space)

    @property
    def _adaptive(self) -> list[tuple[str, Adaptive]]:
        return [
            (name, part) for name, part in self._operators.items() if isinstance(part, Adaptive)
        ]

    def _at(self, memory: Mapping[str, Any]) -> Self:
        """This algorithm with each operator that has a state as it is in that state."""
        return replace_unchecked(
            self, {name: part.at(memory[name]) for name, part in self._adaptive}
        )

    def _adapted(self, search: Search, children: Population) -> dict[str, Any]:
        """The operators' next states."""
        return {
            name: part.update(search.memory[name], search.population, children)
            for name, part in self._adaptive
        }

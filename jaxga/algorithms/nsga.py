"""What NSGA-II and NSGA-III share: the GA's breeding, with parents and children in one pool."""

import dataclasses
from typing import Any, ClassVar

from jax import Array

from jaxga import checks, limits
from jaxga.algorithms.breeder import BY_SPACE, Breeder
from jaxga.algorithms.stages import cross, draw_couples, mutate, select_couples
from jaxga.core.algorithm import Candidates, Now, Search
from jaxga.core.params import Params
from jaxga.kernels import individuals, rows
from jaxga.operators.couples import CoupleFitness
from jaxga.operators.crossover import Crossover
from jaxga.operators.defaults import default_operators
from jaxga.operators.floats import SBX, Polynomial
from jaxga.operators.mating import Mating
from jaxga.operators.mutation import Mutation
from jaxga.operators.selection import Selection, Tournament
from jaxga.order import dominance
from jaxga.order.population import Population


@dataclasses.dataclass(frozen=True, eq=False)
class NSGA(Breeder):
    """A non-dominated sorting GA. A subclass says who is preferred as a parent and who survives."""

    population: int = 100
    _: dataclasses.KW_ONLY
    selection: Selection = BY_SPACE
    couple_fitness: CoupleFitness = BY_SPACE
    mating: Mating = BY_SPACE
    crossover: Crossover = BY_SPACE
    mutation: Mutation = BY_SPACE

    # Each paper's own.
    _eta_c: ClassVar[float]
    _crossover_rate: ClassVar[float]

    def _opening(self, population: Population) -> dict[str, Any]:
        """The memory at generation 0."""
        raise NotImplementedError

    def _standing(self, search: Search) -> Array:
        """For each individual, how many are worse as parents."""
        raise NotImplementedError

    def _survivors(self, search: Search, pool: Population, key: Array) -> Search:
        raise NotImplementedError

    def __post_init__(self) -> None:
        super().__post_init__()
        problem, space = self.problem, self.problem.space
        if not problem.value_shape:
            raise ValueError(
                f"{type(self).__name__} needs several objectives: give the problem a direction for "
                'each, such as direction=["minimize", "maximize"]'
            )
        if problem.value_shape[0] > 2:
            name = "population, with more than two objectives,"
            checks.whole_number(name, self.population, 2, limits.MAX_POPULATION_IN_FRONTS)
        genes = 2 * self.population * space.length
        name = "twice the population times the genome length"
        checks.whole_number(name, genes, 1, limits.MAX_POPULATION_BITS)

        defaults = default_operators(space, self._operators) | {"selection": Tournament(2)}
        if space.kind == "floats":
            defaults["mutation"] = Polynomial(20.0)
            if self.mating is None or self.mating.parents == 2:
                defaults["crossover"] = SBX(self._eta_c)
        self._fill_in(defaults)

    @property
    def default_params(self) -> Params:
        """On floats and bits, the paper's chance of crossover and one mutation for each child."""
        space = self.problem.space
        if space.kind not in ("floats", "bits"):
            return super().default_params
        return Params(crossover_rate=self._crossover_rate, mutation_rate=1 / max(space.length, 2))

    @property
    def offspring(self) -> int:
        return self.population * (1 + self.problem.noisy)

    def begin(self, evaluated: Population, params: Params) -> Search:
        states = super().begin(evaluated, params).memory
        return Search(evaluated, {**self._opening(evaluated), **states})

    def propose(self, search: Search, now: Now) -> Candidates:
        parents, keys, params, count = search.population, now.keys, now.params, self.population
        ga, standing = self._at(search.memory), self._standing(search)
        couples = draw_couples(
            ga, keys.selection, parents, rows.as_float(standing + 1), count, standing
        )
        fitness = dominance.normalized(parents.values, parents.maximize)
        couples = select_couples(
            ga, keys.couples, parents, fitness, couples, params.couple_selection
        )
        turns = ga.mating.turns(parents, couples, params.crossovers, couples.turns_for(count))
        crossed = ga.mating.crossed(keys.chance, turns, params.crossover_rate)
        children = cross(ga, keys.crossover, parents, couples[turns], crossed, count)
        children = mutate(ga, keys.mutation, children, params.mutation_rate, keys.inheritance)
        if not self.problem.noisy:
            return children
        return individuals.concatenate(Candidates(parents.genomes, parents.traits), children)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        # Children go first, and so win ties, which lets the search drift across a plateau.
        pool = evaluated if self.problem.noisy else evaluated + search.population
        population, memory, *_ = self._survivors(search, pool, now.keys.tell)
        return Search(population, {**memory, **self._adapted(search, evaluated)})

    def _fronts(self, pool: Population) -> dominance.Fronts:
        return dominance.sort_into_fronts(
            pool.values, pool.violations, pool.maximize, enough=self.population
        )

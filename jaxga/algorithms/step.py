"""One generation of Esquivel, Leiva and Gallard's algorithm, in the paper's seven stages.

1. Decode and evaluate. The loop does that between `breed` and `survive`, for any algorithm.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from jaxga.algorithms.fitness import scaled_fitness
from jaxga.algorithms.stages import cross, draw_couples, mutate, replace, select_couples
from jaxga.core.search import Candidates, Now
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.algorithms.ga import GA


def breed(ga: GA, population: Population, now: Now, count: int) -> Candidates:
    keys, params = now.keys, now.params

    # 2. Fitness.
    fitness = scaled_fitness(ga.scaling, population)

    # 3. Proportional selection, with the parents paired into couples.
    couples = draw_couples(ga, keys.selection, population, fitness, count)

    # 4. Fitness proportional couple selection (FPCS).
    couples = select_couples(
        ga, keys.couples, population, fitness, couples, params.couple_selection
    )

    # 5. Multiple crossover per couple (MCPC): each couple takes k turns, and a turn makes two.
    turns = ga.mating.turns(population, couples, params.crossovers, couples.turns_for(count))
    crossed = ga.mating.crossed(keys.chance, turns, params.crossover_rate)
    children = cross(ga, keys.crossover, population, couples[turns], crossed, count)

    # 6. Mutation.
    return mutate(ga, keys.mutation, children, params.mutation_rate, keys.inheritance)


def survive(ga: GA, elites: Population, children: Population, now: Now) -> Population:
    # 7. Elitism.
    return replace(ga, now.keys.replacement, elites + children)

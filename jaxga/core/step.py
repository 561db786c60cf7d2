"""One generation of Esquivel, Leiva and Gallard's algorithm, for one run.

`ask` makes the candidates, `evaluate` gives their values and `tell` takes them in.
"""

from typing import NamedTuple

from jax import Array

from jaxga.core import records
from jaxga.core.fitness import scaled_fitness
from jaxga.core.params import Params, at_generation
from jaxga.core.problem import evaluate
from jaxga.core.settings import Settings, tuned
from jaxga.core.stages import (
    Brood,
    candidates,
    cross,
    draw_couples,
    mutate,
    select_couples,
    survivors,
)
from jaxga.core.state import Run
from jaxga.kernels import random


def step(ga: Settings, run: Run, params: Params) -> Run:
    brood = ask(ga, run, params)
    # 1. Decode, and evaluate. The values wait in the run for the next generation's stage 2.
    values, violations = evaluate(ga.problem, brood.genomes, params.data, keys_of(run).objective)
    return tell(ga, run, params, brood, values, violations)


def ask(ga: Settings, run: Run, params: Params) -> Brood:
    ga, params, keys = tuned(ga, params.tuning), at_generation(params, run.generation), keys_of(run)
    population, (_, count) = run.population, ga._sizes

    # 2. Fitness.
    fitness = scaled_fitness(ga.scaling, population)

    # 3. Proportional selection, with the parents paired into couples.
    couples = draw_couples(ga, keys.selection, population, fitness)

    # 4. Fitness proportional couple selection.
    couples = select_couples(
        ga, keys.couples, population, fitness, couples, params.couple_selection
    )

    # 5. Multiple crossover per couple: each couple takes k turns, and a turn makes two children.
    turns = ga.mating.turns(population, couples, params.crossovers, pairs=(count + 1) // 2)
    crossed = ga.mating.crossed(keys.chance, turns, params.crossover_rate)
    children = cross(ga, keys.crossover, population, couples[turns], crossed, count)

    # 6. Mutation.
    children = mutate(ga, keys.mutation, children, params.mutation_rate, keys.inheritance)
    return candidates(ga, keys.restart, run, children)


def tell(
    ga: Settings, run: Run, params: Params, brood: Brood, values: Array, violations: Array | None
) -> Run:
    ga, keys = tuned(ga, params.tuning), keys_of(run)
    evaluated = brood.evaluated(values, violations, ga.problem.maximize)

    # 7. Elitism.
    population = survivors(ga, keys.replacement, run, evaluated)

    return records.advance(
        ga, run._replace(key=keys.next), params, population, evaluated, keys.refinement
    )


class Keys(NamedTuple):
    """A key for each use. Their order is part of what a seed means: add new ones at the end."""

    next: Array
    selection: Array
    couples: Array
    chance: Array
    crossover: Array
    mutation: Array
    objective: Array
    inheritance: Array
    replacement: Array
    restart: Array
    refinement: Array


def keys_of(run: Run) -> Keys:
    return Keys(*random.split(run.key, len(Keys._fields)))

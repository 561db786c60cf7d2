"""A run's bookkeeping: its best individual, its counts and its statistics."""

import dataclasses

import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import tally
from jaxga.core.params import Params
from jaxga.core.settings import Settings
from jaxga.core.stages import restarting
from jaxga.core.state import History, Info, Record, Run
from jaxga.kernels import rows
from jaxga.kernels.control import choose, when
from jaxga.operators.population import Population


def begin(ga: Settings, key: Array, population: Population) -> Run:
    """Generation 0."""
    leader = population.fittest(1)[0]
    best = _record(population[leader], jnp.int32(0))
    evaluations = tally.of(len(population))
    return Run(
        key=key,
        population=population,
        leader=leader,
        generation=jnp.int32(0),
        best=best,
        epoch=None if ga.restart is None else _without_genome(best),
        evaluations=evaluations,
        best_evaluations=evaluations,
        invalid=tally.of((~population.valid).sum()),
    )


def advance(
    ga: Settings,
    run: Run,
    params: Params,
    population: Population,
    evaluated: Population,
    key: Array,
) -> Run:
    """`run` one generation on, after `evaluated` have competed for `population`."""
    generation = run.generation + 1
    evaluations = tally.add(run.evaluations, len(evaluated))
    invalid = tally.add(run.invalid, rows.reduce(lax.add, (~evaluated.valid).astype(jnp.int32), 0))

    if (memetic := ga.refinement) is not None:
        budget = (
            None
            if params.max_evaluations is None
            else tally.left(evaluations, params.max_evaluations)
        )
        nothing = jnp.zeros_like(population.values[0], jnp.uint32)
        population, spent, wasted = when(
            generation % jnp.asarray(memetic.every, jnp.int32) == 0,
            lambda: memetic._refine(ga.problem, population, params.data, key, budget),
            (population, nothing, nothing),
        )
        evaluations, invalid = tally.add(evaluations, spent), tally.add(invalid, wasted)

    # A user's replacement may drop the best child, but the record must not miss it.
    keeps_best = ga.problem.noisy or getattr(ga.replacement, "keeps_best", False)
    index = population.fittest(1)[0]
    leader = _record(population[index], generation)
    if not keeps_best:
        child = _record(evaluated[evaluated.fittest(1)[0]], generation)
        leader = choose(child.holder.beats(leader.holder), child, leader)
    if ga.problem.noisy:
        # The luckiest draw ever says little, so the record follows the present leader.
        improved = jnp.any(leader.holder.genomes.words != run.best.holder.genomes.words)
        best = Record(leader.holder, jnp.where(improved, generation, run.best.generation))
    else:
        improved = leader.holder.beats(run.best.holder)
        best = choose(improved, leader, run.best)

    epoch = run.epoch
    if epoch is not None:
        renewed = restarting(ga, run) | leader.holder.beats(epoch.holder)
        epoch = choose(renewed, _without_genome(leader), epoch)

    best_evaluations = jnp.where(improved, evaluations, run.best_evaluations)
    return Run(
        run.key, population, index, generation, best, epoch, evaluations, best_evaluations, invalid
    )


def info(before: Run, after: Run) -> Info:
    """What happened between two runs that are at most a step apart."""
    return Info(
        improved=after.best.generation != before.best.generation,
        evaluations=(after.evaluations - before.evaluations)[1].astype(jnp.int32),
        invalid=(after.invalid - before.invalid)[1].astype(jnp.int32),
        mean_value=mean_value(after.population),
        diversity=diversity(after.population),
    )


def snapshot(run: Run) -> History:
    return History(
        generation=run.generation,
        best_value=run.best.holder.values,
        best_generation=run.best.generation,
        best_violation=run.best.holder.violations,
        mean_value=mean_value(run.population),
        diversity=diversity(run.population),
    )


def mean_value(population: Population) -> Array:
    return rows.ordered_mean(rows.as_float(population.values), population.valid)


def diversity(population: Population) -> Array:
    # A locus with c ones parts c * (n - c) of the pairs, so no pair need be compared.
    size = len(population)
    ones = population.genomes.bits.sum(0, dtype=jnp.int32).astype(jnp.float32)
    return rows.ordered_mean(ones * (size - ones) * (2 / size / (size - 1)))


def _record(individual: Population, generation: Array) -> Record:
    value = individual.values
    if jnp.issubdtype(value.dtype, jnp.floating):
        value = jnp.where(individual.valid, value, jnp.nan)
    return Record(dataclasses.replace(individual, values=value, crossovers=None), generation)


def _without_genome(record: Record) -> Record:
    genomes = dataclasses.replace(record.holder.genomes, words=record.holder.genomes.words[:0])
    return record._replace(holder=dataclasses.replace(record.holder, genomes=genomes))

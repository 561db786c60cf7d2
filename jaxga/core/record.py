"""A run's bookkeeping, the same for every algorithm: its best, its counts and its statistics."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import tally
from jaxga.core.problem import Problem
from jaxga.core.state import History, Info
from jaxga.core.tally import Tally
from jaxga.kernels import rows
from jaxga.kernels.control import choose
from jaxga.order.population import Population


class Record(NamedTuple):
    generation: Array
    evaluations: Tally
    invalid: Tally
    best: Population | None
    """The best individual so far. With several objectives there is none."""
    best_generation: Array | None
    best_evaluations: Tally | None


def opened(population: Population, leader: Array | None) -> Record:
    """The record at generation 0."""
    zero, evaluations = jnp.int32(0), tally.of(len(population))
    invalid = tally.of(count(~population.valid))
    if leader is None:
        return Record(zero, evaluations, invalid, None, None, None)
    return Record(zero, evaluations, invalid, holder(population[leader]), zero, evaluations)


def counted(record: Record, evaluations: Array | int, invalid: Array) -> Record:
    """`record` one generation on."""
    return record._replace(
        generation=record.generation + 1,
        evaluations=tally.add(record.evaluations, evaluations),
        invalid=tally.add(record.invalid, invalid),
    )


def challenged(record: Record, leader: Population) -> Record:
    """`record` with `leader` as its best, if that is strictly better."""
    assert record.best is not None
    return choose(leader.beats(record.best), _held_by(record, leader), record)


def following(record: Record, leader: Population) -> Record:
    """`record` with `leader` as its best. Under noise the luckiest draw ever says little."""
    assert record.best is not None
    again = record._replace(best=holder(leader))
    return choose(same_genome(leader, record.best), again, _held_by(record, leader))


def holder(individual: Population) -> Population:
    """An individual as the record keeps it: an invalid value is NaN, and there are no traits."""
    value = individual.values
    if jnp.issubdtype(value.dtype, jnp.floating):
        value = jnp.where(individual.valid, value, jnp.nan)
    return dataclasses.replace(individual, values=value, traits=None)


def same_genome(first: Population, second: Population) -> Array:
    [ours], [theirs] = jax.tree.leaves(first.genomes), jax.tree.leaves(second.genomes)
    return jnp.all(ours == theirs)


def count(mask: Array) -> Array:
    return rows.reduce(lax.add, mask.astype(jnp.int32), 0).astype(jnp.uint32)


def info(problem: Problem, before: Record, after: Record, population: Population) -> Info:
    """What happened between two records that are at most a step apart."""
    return Info(
        improved=jnp.asarray(after.best_generation != before.best_generation),
        evaluations=(after.evaluations.low - before.evaluations.low).astype(jnp.int32),
        invalid=(after.invalid.low - before.invalid.low).astype(jnp.int32),
        mean_value=_mean_value(population),
        diversity=problem.space._diversity(population.genomes),
    )


def snapshot(problem: Problem, record: Record, population: Population) -> History:
    best = record.best
    return History(
        generation=record.generation,
        best_value=None if best is None else best.values,
        best_generation=record.best_generation,
        best_violation=None if best is None else best.violations,
        mean_value=_mean_value(population),
        diversity=problem.space._diversity(population.genomes),
    )


def _held_by(record: Record, leader: Population) -> Record:
    return record._replace(
        best=holder(leader), best_generation=record.generation, best_evaluations=record.evaluations
    )


def _mean_value(population: Population) -> Array:
    def mean(values: Array) -> Array:
        return rows.ordered_mean(values, population.valid)

    values = rows.as_float(population.values)
    return mean(values) if values.ndim == 1 else jax.vmap(mean, 1)(values)

"""A run as the loop carries it, and as the flat fields that a `State` or a checkpoint holds."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core import tally
from jaxga.core.params import Params
from jaxga.core.record import Record
from jaxga.core.state import State
from jaxga.kernels import random
from jaxga.kernels.genomes import Genomes
from jaxga.order.population import Population
from jaxga.spaces import Space

if TYPE_CHECKING:
    from jaxga.core.algorithm import Algorithm

Fields = dict[str, Any]

GENOME_FIELDS = ("population", "best_genome")
MEMORY = "memory."
# What the GA's parts keep has fields of its own in `State`, and the setting that each belongs to.
_NAMED_MEMORY = {
    "crossovers": "mating",
    **dict.fromkeys(("epoch_value", "epoch_violation", "epoch_generation"), "restart"),
}


class Run(NamedTuple):
    key: Array
    """The two words of the run's key."""
    population: Population
    memory: dict[str, Any]
    leader: Array | None
    """The index of the population's best, which both the record and elitism need."""
    record: Record


def leader_of(population: Population) -> Array | None:
    return population.fittest(1)[0] if population.values.ndim == 1 else None


def fields_of(run: Run) -> Fields:
    """The fields of `State` that are not None, flat, and with bits packed along the last axis."""
    population, record, best = run.population, run.record, run.record.best
    fields = {
        "key": run.key,
        "population": stored(population.genomes),
        "values": population.values,
        "violations": population.violations,
        "generation": record.generation,
        "evaluation_tally": tally.stacked(record.evaluations),
        "invalid_tally": tally.stacked(record.invalid),
        **named_leaves(population.traits, run.memory),
    }
    if best is not None:
        fields |= {
            "best_genome": stored(best.genomes),
            "best_value": best.values,
            "best_violation": best.violations,
            "best_generation": record.best_generation,
            "best_evaluation_tally": tally.stacked(record.best_evaluations),
        }
    return {name: value for name, value in fields.items() if value is not None}


def run_of(algorithm: Algorithm, fields: Mapping[str, Any], params: Params) -> Run:
    """The inverse of `fields_of`."""
    problem = algorithm.problem

    def individuals(genomes: str, values: str, violations: str) -> Population:
        array, space = fields[genomes], problem.space
        batch = Genomes(array.T, space.length) if space.kind == "bits" else array
        return Population(batch, fields[values], fields.get(violations), None, problem.maximize)

    def beginning(population: Population) -> tuple[Any, dict[str, Any]]:
        traits = algorithm.first(random.as_key(fields["key"]), len(population), params).traits
        search = algorithm.begin(dataclasses.replace(population, traits=traits), params)
        return search.population.traits, dict(search.memory)

    # The algorithm's own beginning says how its flat arrays nest.
    population = individuals("population", "values", "violations")
    like = jax.eval_shape(beginning, population)
    names = named_leaves(*like)
    held = {name for name in fields if name in _NAMED_MEMORY or name.startswith(MEMORY)}
    for name in sorted(held ^ names.keys()):
        setting = _NAMED_MEMORY.get(name, "memory")
        raise ValueError(f"state must come from an algorithm with the same kind of {setting}")
    traits, memory = jax.tree.unflatten(jax.tree.structure(like), map(fields.get, names))

    spent, invalid = (
        tally.unstacked(fields[f"{name}_tally"]) for name in ("evaluation", "invalid")
    )
    best: tuple[Any, ...] = None, None, None
    if "best_value" in fields:
        holder = individuals("best_genome", "best_value", "best_violation")
        best = holder, fields["best_generation"], tally.unstacked(fields["best_evaluation_tally"])
    record = Record(fields["generation"], spent, invalid, *best)
    population = dataclasses.replace(population, traits=traits)
    return Run(fields["key"], population, memory, leader_of(population), record)


def named_leaves(traits: Any, memory: Mapping[str, Any]) -> Fields:
    named = {}
    for prefix, tree in (("traits.", traits), ("", dict(memory))):
        for path, leaf in jax.tree.leaves_with_path(tree):
            name = jax.tree_util.keystr(path, simple=True, separator=".")
            named[name if name in _NAMED_MEMORY else f"{MEMORY}{prefix}{name}".rstrip(".")] = leaf
    return named


def stored(genomes: Any) -> Array:
    return genomes.words.T if isinstance(genomes, Genomes) else genomes


def state_of(space: Space, fields: Mapping[str, Any], kind: type[State] = State) -> State:
    """The public face of one run's `fields`."""
    if space.kind == "bits":
        words = {name: fields[name].T for name in GENOME_FIELDS if name in fields}
        fields = {**fields, **{n: Genomes(each, space.length).bits for n, each in words.items()}}
    return gathered(fields, kind)


def fields_of_state(space: Space, state: State) -> Fields:
    fields = flattened(state)
    return fields | {n: stored(space._pack(fields[n])) for n in GENOME_FIELDS if n in fields}


def flattened(state: State) -> Fields:
    """A state's arrays by name, the key as its words."""
    fields = dict(vars(state))
    fields |= {MEMORY + name: array for name, array in (fields.pop("memory", None) or {}).items()}
    fields["key"] = jax.random.key_data(state.key)
    return {name: array for name, array in fields.items() if array is not None}


def gathered(fields: Mapping[str, Any], kind: type[State] = State) -> State:
    """The inverse of `flattened`."""
    memory = {n.removeprefix(MEMORY): a for n, a in fields.items() if n.startswith(MEMORY)}
    own: Fields = {field.name: fields.get(field.name) for field in dataclasses.fields(State)}
    own |= {"key": random.as_key(jnp.asarray(own["key"])), "memory": memory or None}
    return kind(**own)

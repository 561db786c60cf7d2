"""What a run carries from one generation to the next, and what it reports."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core import tally
from jaxga.kernels.genomes import Genomes
from jaxga.operators.population import Population


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """All that a run needs to go on. Values are the objective's own, never shifted or negated.

    Attributes:
        population: `bool[n, length]`.
        values: The objective of each individual.
        best_genome, best_value: The best solution so far; for a noisy objective, the best of the
            present population. The value is NaN while no valid one has been seen.
        best_generation: The generation of the last strict improvement.
        generation: 0 for the first population.
        violations, best_violation: Total constraint violation, or None without constraints.
        crossovers: Each individual's own k under `SelfAdaptive`, otherwise None.

    The remaining fields are bookkeeping. Read the counts through the properties.
    """

    key: Array
    population: Array
    values: Array
    best_genome: Array
    best_value: Array
    best_generation: Array
    generation: Array
    violations: Array | None = None
    best_violation: Array | None = None
    crossovers: Array | None = None
    evaluation_tally: Array
    best_evaluation_tally: Array
    invalid_tally: Array
    epoch_value: Array | None = None
    epoch_violation: Array | None = None
    epoch_generation: Array | None = None

    @property
    def evaluations(self) -> Any:
        """How often the objective has been evaluated."""
        return tally.total(self.evaluation_tally)

    @property
    def invalid(self) -> Any:
        """How many of those values were NaN, or infinite on the bad side."""
        return tally.total(self.invalid_tally)

    @property
    def failed(self) -> Array:
        """Whether there is no valid value to report."""
        return jnp.isnan(self.best_value)

    @property
    def feasible(self) -> Array:
        """Whether the best solution is valid and meets the constraints."""
        met = True if self.best_violation is None else self.best_violation == 0
        return ~self.failed & met


class Info(NamedTuple):
    """What one step did."""

    improved: Array
    """Whether it found a new best solution."""
    evaluations: Array
    invalid: Array
    mean_value: Array
    """The mean of the new population's valid values."""
    diversity: Array
    """The mean Hamming distance between two of its members, as a share of the genome length."""


class History(NamedTuple):
    """A run at chosen generations, one entry each. The fields are those of `State` and `Info`."""

    generation: Array
    best_value: Array
    best_generation: Array
    best_violation: Array | None
    mean_value: Array
    diversity: Array


class Record(NamedTuple):
    """The best individual of some stretch of a run, and when it appeared."""

    holder: Population
    generation: Array


class Run(NamedTuple):
    """A `State` as the step works on it: grouped, and with its bits packed."""

    key: Array
    population: Population
    leader: Array
    """The index of the population's best, which both elitism and the record need."""
    generation: Array
    best: Record
    epoch: Record | None
    """The best since the last restart, if the GA restarts. Its genome is not kept."""
    evaluations: Array
    best_evaluations: Array
    invalid: Array

    @classmethod
    def of(cls, state: State, maximize: bool) -> Run:
        fields = dict(vars(state))
        for name in ("population", "best_genome"):
            fields[name] = Genomes.pack(fields[name]).words.T
        return cls.of_fields(fields, state.population.shape[-1], maximize)

    def state(self) -> State:
        bits = {
            "population": self.population.genomes.bits,
            "best_genome": self.best.holder.genomes.bits,
        }
        return State(**self.fields() | bits)

    @classmethod
    def of_fields(cls, fields: dict[str, Any], length: int, maximize: bool) -> Run:
        def group(words: Array, values: str, violations: str, crossovers: Any = None) -> Population:
            genomes = Genomes(words.T, length)
            return Population(genomes, fields[values], fields.get(violations), crossovers, maximize)

        epoch = None
        if fields.get("epoch_value") is not None:
            holder = group(fields["best_genome"][:0], "epoch_value", "epoch_violation")
            epoch = Record(holder, fields["epoch_generation"])
        best = group(fields["best_genome"], "best_value", "best_violation")
        population = group(fields["population"], "values", "violations", fields.get("crossovers"))
        return cls(
            key=fields["key"],
            population=population,
            leader=population.fittest(1)[0],
            generation=fields["generation"],
            best=Record(best, fields["best_generation"]),
            epoch=epoch,
            evaluations=fields["evaluation_tally"],
            best_evaluations=fields["best_evaluation_tally"],
            invalid=fields["invalid_tally"],
        )

    def fields(self) -> dict[str, Any]:
        """The fields of `State` that are not None, with the last axis of bits packed into words."""
        fields = {
            "key": self.key,
            "population": self.population.genomes.words.T,
            "values": self.population.values,
            "violations": self.population.violations,
            "crossovers": self.population.crossovers,
            "generation": self.generation,
            "best_genome": self.best.holder.genomes.words,
            "best_value": self.best.holder.values,
            "best_violation": self.best.holder.violations,
            "best_generation": self.best.generation,
            "evaluation_tally": self.evaluations,
            "best_evaluation_tally": self.best_evaluations,
            "invalid_tally": self.invalid,
        }
        if self.epoch is not None:
            fields["epoch_value"] = self.epoch.holder.values
            fields["epoch_violation"] = self.epoch.holder.violations
            fields["epoch_generation"] = self.epoch.generation
        return {name: value for name, value in fields.items() if value is not None}

"""What a run carries from one generation to the next, and what it reports."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.core import tally
from jaxga.kernels.control import is_traced

_Kind = TypeVar("_Kind", bound=type)


def _pytree(kind: _Kind) -> _Kind:
    """Make a kind of state a pytree of its fields, which an export can be serialised with."""
    names = [field.name for field in dataclasses.fields(kind)]
    jax.tree_util.register_pytree_with_keys(
        kind,
        lambda state: ([(jax.tree_util.GetAttrKey(n), vars(state).get(n)) for n in names], None),
        lambda _, values: kind(**dict(zip(names, values, strict=True))),
        lambda state: ([vars(state).get(name) for name in names], None),
    )
    jax.export.register_pytree_node_serialization(
        kind,
        serialized_name=f"jaxga.{kind.__name__}",
        serialize_auxdata=lambda _: b"",
        deserialize_auxdata=lambda _: None,
    )
    return kind


@_pytree
@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """All that a run needs to go on. Values are the objective's own, never shifted or negated.

    Attributes:
        population: A genome in each row: `bool[n, length]` in a space of bits.
        values: The objective of each individual; a row for each with several objectives.
        best_genome, best_value: The best solution so far; for a noisy objective, the best of the
            present population. The value is NaN while no valid one has been seen. With several
            objectives there is no best, and these fields are None.
        best_generation: The generation of the last strict improvement.
        generation: 0 for the first population.
        violations, best_violation: Total constraint violation, or None without constraints.
        crossovers: Each individual's own k under `SelfAdaptive`, otherwise None.
        memory: What else the algorithm and its parts remember, by name, if anything.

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
    memory: dict[str, Array] | None = None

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
        if self.best_value is None:
            return jnp.isnan(self.values).any(-1).all(-1)
        return jnp.isnan(self.best_value)

    @property
    def feasible(self) -> Array:
        """Whether the best solution, or with no best any, is valid and meets the constraints."""
        if self.best_value is None and self.violations is not None:
            return (~jnp.isnan(self.values).any(-1) & (self.violations == 0)).any(-1)
        met = True if self.best_violation is None else self.best_violation == 0
        return ~self.failed & met


@_pytree
class Untold(State):
    """A state from `init` without an objective.

    It has room for all that `tell` will fill in, so that a `scan` can carry it from the start.
    """

    def __getattribute__(self, name: str) -> Any:
        fields = super().__getattribute__("__dict__")
        unknown = name == "values" and not is_traced(count := fields["evaluation_tally"])
        return None if unknown and not np.any(count) else super().__getattribute__(name)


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
    best_value: Any
    best_generation: Any
    best_violation: Array | None
    mean_value: Array
    diversity: Array


for _kind in (Info, History):
    jax.export.register_namedtuple_serialization(_kind, serialized_name=f"jaxga.{_kind.__name__}")

"""Evaluated individuals, and the one order in which they are compared."""

from __future__ import annotations

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import rows
from jaxga.kernels.genomes import Genomes


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False)
class Population:
    """Individuals with their objective values. Indexing picks some, or a single one.

    A smaller constraint violation wins, and then a better value. An invalid value (NaN, or an
    infinity on the bad side) loses to every other.
    """

    genomes: Genomes
    values: Array
    violations: Array | None
    """Total constraint violation, 0 when feasible. None without constraints."""
    crossovers: Array | None
    """Each individual's own k under self-adaptive MCPC, otherwise None."""
    maximize: bool = dataclasses.field(metadata={"static": True})

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Population:
        if isinstance(index, jax.Array) and jnp.issubdtype(index.dtype, jnp.integer):
            return rows.pick(self, index)
        return jax.tree.map(lambda column: column[..., index], self)

    def __add__(self, other: Population) -> Population:
        return rows.join(self, other)

    @property
    def valid(self) -> Array:
        """Which values are neither NaN nor infinitely bad."""
        if not jnp.issubdtype(self.values.dtype, jnp.floating):
            return jnp.ones(self.values.shape, bool)
        return self.values > -jnp.inf if self.maximize else self.values < jnp.inf

    @property
    def standing(self) -> Array:
        """Numbers that are higher for better individuals and equal for ties."""
        keys = self._sort_keys()
        return keys[0] if len(keys) == 1 else rows.count_worse(*keys)

    def fittest(self, count: int) -> Array:
        """Indices of the best `count`, best first. On a tie the earlier one wins."""
        if count > 1:
            return rows.descending_order(*self._sort_keys())[:count]
        leading = jnp.ones(len(self), bool)
        for key in self._sort_keys():
            floating = jnp.issubdtype(key.dtype, jnp.floating)
            lowest = jnp.array(-jnp.inf if floating else jnp.iinfo(key.dtype).min, key.dtype)
            leading &= key == rows.largest(jnp.where(leading, key, lowest))
        places = jnp.arange(len(self), dtype=jnp.int32)
        return rows.reduce(lax.min, jnp.where(leading, places, len(self)), len(self))[None][:count]

    def beats(self, other: Population) -> Array:
        """Whether each individual is strictly better than its counterpart in `other`."""
        better = jnp.zeros(self.values.shape, bool)
        for ours, theirs in zip(self._sort_keys()[::-1], other._sort_keys()[::-1], strict=True):
            better = (ours > theirs) | ((ours == theirs) & better)
        return better

    def _sort_keys(self) -> tuple[Array, ...]:
        if jnp.issubdtype(self.values.dtype, jnp.floating):
            merit = jnp.where(self.valid, self.values if self.maximize else -self.values, -jnp.inf)
        else:  # unlike negation, the complement cannot overflow
            merit = self.values if self.maximize else ~self.values
        if self.violations is None:
            return (merit,)
        return jnp.where(self.valid, -self.violations, -jnp.inf), merit

"""Evaluated individuals, and the one order in which they are compared."""

from __future__ import annotations

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import individuals, rows


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False)
class Population:
    """Individuals with their objective values. Indexing picks some, or a single one.

    A smaller constraint violation wins, and then a better value. An invalid value (NaN, or an
    infinity on the bad side) loses to every other.
    """

    genomes: Any
    """`Genomes` in a space of bits, otherwise an array with a row for each individual."""
    values: Array
    violations: Array | None
    """Total constraint violation, 0 when feasible. None without constraints."""
    traits: Any
    """What else each individual carries, such as its own k: a pytree of rows, or None."""
    maximize: Any = dataclasses.field(metadata={"static": True})
    """With several objectives, a tuple. `values` then has a column for each."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Population:
        return individuals.take(self, index)

    def __add__(self, other: Population) -> Population:
        return individuals.concatenate(self, other)

    @property
    def valid(self) -> Array:
        """Which individuals have no value that is NaN or infinitely bad."""
        if isinstance(self.maximize, tuple):
            columns = zip(jnp.unstack(self.values, axis=-1), self.maximize, strict=True)
            return jnp.stack([_valid(*column) for column in columns]).all(0)
        return _valid(self.values, self.maximize)

    @property
    def standing(self) -> Array:
        """Numbers that are higher for better individuals and equal for ties."""
        keys = self._sort_keys()
        return keys[0] if len(keys) == 1 else rows.count_worse(*keys)

    def fittest(self, count: int) -> Array:
        """Indices of the best `count`, best first. On a tie the earlier one wins."""
        if count > 1:
            return rows.descending_order(*self._sort_keys())[:count]
        keys = self._sort_keys()
        if len(keys) > 1:
            return _first_of_the_best(*keys)[None][:count]
        # An accelerator does it in one kernel, which a CPU would not vectorise.
        best = lax.platform_dependent(
            *keys, cpu=_first_of_the_best, default=lambda key: lax.argmax(key, 0, jnp.int32)
        )
        return best[None][:count]

    def beats(self, other: Population) -> Array:
        """Whether each individual is strictly better than its counterpart in `other`."""
        better = jnp.zeros(self.values.shape, bool)
        for ours, theirs in zip(self._sort_keys()[::-1], other._sort_keys()[::-1], strict=True):
            better = (ours > theirs) | ((ours == theirs) & better)
        return better

    def _sort_keys(self) -> tuple[Array, ...]:
        if isinstance(self.maximize, tuple):
            raise TypeError("with several objectives, individuals have no single order")
        if jnp.issubdtype(self.values.dtype, jnp.floating):
            merit = jnp.where(self.valid, self.values if self.maximize else -self.values, -jnp.inf)
        else:  # unlike negation, the complement cannot overflow
            merit = self.values if self.maximize else ~self.values
        if self.violations is None:
            return (merit,)
        return jnp.where(self.valid, -self.violations, -jnp.inf), merit


def _valid(values: Array, maximize: bool) -> Array:
    if not jnp.issubdtype(values.dtype, jnp.floating):
        return jnp.ones(values.shape, bool)
    return values > -jnp.inf if maximize else values < jnp.inf


def _first_of_the_best(*keys: Array) -> Array:
    size = len(keys[0])
    leading = jnp.ones(size, bool)
    for key in keys:
        floating = jnp.issubdtype(key.dtype, jnp.floating)
        lowest = jnp.array(-jnp.inf if floating else jnp.iinfo(key.dtype).min, key.dtype)
        leading &= key == rows.largest(jnp.where(leading, key, lowest))
    return rows.reduce(lax.min, jnp.where(leading, jnp.arange(size, dtype=jnp.int32), size), size)

"""Sums, searches and ranks along one row.

Short rows compare everything with everything, which vectorises; long rows take O(n log n).
Both give the same integers.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels.control import settle

SHORT_ROW = 128


def pick(row: Array, index: Array) -> Array:
    """`row[index]` for indices known to be in range."""
    return row.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def running_sum(row: Array) -> Array:
    """Inclusive cumulative sum of integers."""
    return settle(jnp.cumsum(row, dtype=row.dtype))


def count_at_most(row: Array, targets: Array) -> Array:
    """For each target, how many entries of the sorted `row` are at most that."""
    if len(row) > SHORT_ROW:
        return jnp.searchsorted(row, targets, side="right").astype(jnp.int32)
    return settle((row[None, :] <= targets[:, None]).sum(1, dtype=jnp.int32))


def count_worse(*keys: Array) -> Array:
    """For each entry, how many are strictly lower by the first key, then the next, and so on."""
    size = len(keys[0])
    if size <= SHORT_ROW:
        lower = jnp.zeros((size, size), bool)
        for key in reversed(keys):
            lower = (key[None, :] < key[:, None]) | ((key[None, :] == key[:, None]) & lower)
        return settle(lower.sum(1, dtype=jnp.int32))
    places = jnp.arange(size, dtype=jnp.int32)
    *ordered, origin = lax.sort((*keys, places), num_keys=len(keys))
    new_group = jnp.stack([key != jnp.roll(key, 1) for key in ordered]).any(0)
    return places.at[origin].set(lax.cummax(jnp.where(new_group, places, 0)), unique_indices=True)


def descending_order(*keys: Array) -> Array:
    """Indices from the highest entry to the lowest. Ties keep their order."""
    places = jnp.arange(len(keys[0]), dtype=jnp.int32)
    position = places[-1] - count_worse(*keys, -places)
    return places.at[position].set(places, unique_indices=True)


def ordered_sum(row: Array) -> Array:
    """A pairwise sum of floats in one fixed order, so that no batch shape changes its rounding."""
    row = settle(row)
    while len(row) > 1:
        row = jnp.pad(row, (0, len(row) % 2))
        row = row[: len(row) // 2] + row[len(row) // 2 :]
    return settle(row[0])


def ordered_mean(row: Array, where: Array | None = None) -> Array:
    """The mean of the entries marked by `where`; NaN if there are none."""
    where = jnp.ones(len(row), bool) if where is None else where
    count = lax.optimization_barrier(where.sum(dtype=jnp.int32).astype(row.dtype))
    # Dividing first keeps a sum of huge values finite.
    return jnp.where(count > 0, ordered_sum(jnp.where(where, row / count, 0)), jnp.nan)


def as_float(values: Array) -> Array:
    """`values` if they are floats, otherwise converted to the caller's precision."""
    floating = jnp.issubdtype(values.dtype, jnp.floating)
    return values if floating else values.astype(jax.dtypes.canonicalize_dtype(float))

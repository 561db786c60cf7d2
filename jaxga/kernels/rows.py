"""Sums, searches and ranks along one row.

Short rows compare everything with everything, which vectorises; long rows take O(n log n).
Both give the same integers.
"""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels.control import Pytree, settle, varying_with

SHORT_ROW = 128
_RADIX, _STRETCH = 9, 16
# Older compilers multiply by the reciprocal in most programs, so a seed's run there rests on that.
_DIVIDES_BY_RECIPROCALS = jax.__version_info__ < (0, 12, 1)
IN_RANGE: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


def whole_vectors(size: int) -> int:
    """`size` rounded up to a multiple of 8. A ragged end costs more than a full vector."""
    return size + -size % 8


def pick(columns: Pytree, index: Array) -> Pytree:
    """Index the last axis of every array, with indices known to be in range."""

    def gather(row: Array) -> Array:
        if row.ndim > 1:
            return jax.vmap(gather)(row)
        return row.at[index].get(**IN_RANGE)

    return jax.tree.map(gather, columns)


def reduce(combine: Callable[[Array, Array], Array], row: Array, identity: int) -> Array:
    """Combine a row of integers into one."""
    nothing = row.dtype.type(identity)
    if 32 < len(row) <= SHORT_ROW:
        # XLA would take several scalar passes over a row above 32. Whole vectors take one.
        vectors = [row[start : start + 8] for start in range(0, len(row) - 7, 8)]
        if rest := len(row) % 8:
            vectors.append(jnp.where(np.arange(8) >= 8 - rest, row[-8:], nothing))
        row = functools.reduce(combine, vectors)
    return lax.reduce(row, nothing, combine, [0])


def join(first: Array, second: Array, axis: int = -1) -> Array:
    # Stored operands are copied whole; fused ones would be computed an element at a time.
    return settle(jnp.concatenate(settle((first, second)), axis))


def interleave(*parts: Array, axis: int = -1) -> Array:
    """An entry of each of `parts` in turn."""
    # A select makes all in one pass, where `stack` would compute what they share again for each.
    after = axis % parts[0].ndim + 1
    before, rest = parts[0].shape[:after], parts[0].shape[after:]
    shape = (*before, len(parts), *rest)
    axes = [each for each in range(len(shape)) if each != after]
    *earlier, woven = (lax.broadcast_in_dim(part, shape, axes) for part in parts)
    for place, part in enumerate(earlier):
        woven = lax.select(
            lax.broadcast_in_dim(np.arange(len(parts)) == place, shape, [after]), part, woven
        )
    return settle(woven).reshape(*before[:-1], before[-1] * len(parts), *rest)


def largest(row: Array) -> Array:
    """The maximum of a row without NaN."""
    if not jnp.issubdtype(row.dtype, jnp.floating):
        return reduce(lax.max, row, jnp.iinfo(row.dtype).min)
    # XLA vectorises a maximum of integers but not of floats.
    integers = jnp.dtype(f"int{8 * row.dtype.itemsize}")

    def mirror_negatives(bits: Array) -> Array:
        return jnp.where(bits < 0, bits ^ jnp.iinfo(integers).max, bits)

    top = largest(mirror_negatives(lax.bitcast_convert_type(row, integers)))
    return lax.bitcast_convert_type(mirror_negatives(top), row.dtype)


def smallest(row: Array) -> Array:
    """The minimum of a row of floats without NaN."""
    return -largest(-row)


def running_sum(row: Array) -> Array:
    """Inclusive cumulative sum of integers."""
    if len(row) <= 2 * SHORT_ROW:
        return lax.platform_dependent(row, cpu=_in_passes, default=_in_one_kernel)
    # Short stretches are summed side by side, and then each gets the total of those before it.
    stretches = settle(settle(jnp.pad(row, (0, -len(row) % _STRETCH))).reshape(-1, _STRETCH).T)
    sums = settle(_in_one_kernel(stretches))
    before = running_sum(sums[-1]) - sums[-1]
    return settle((sums + before[None]).T.ravel()[: len(row)])


def _in_one_kernel(array: Array) -> Array:
    """Running sums along the first axis."""
    earlier = jnp.expand_dims(jnp.tri(len(array), dtype=bool), range(2, array.ndim + 1))
    return jnp.where(earlier, array[None], 0).sum(1, dtype=array.dtype)


def _in_passes(row: Array) -> Array:
    size = len(row)
    # Each pass adds shifted copies of the row, and so reaches `_RADIX` times as far back.
    row, stride = settle(row), 1
    while stride < size:
        shifts = range(0, min(_RADIX * stride, size), stride)
        copies = (lax.pad(row, row.dtype.type(0), [(shift, -shift, 0)]) for shift in shifts)
        row, stride = settle(functools.reduce(lax.add, copies)), stride * _RADIX
    return row


@jax.jit
def count_at_most(row: Array, targets: Array) -> Array:
    """For each target, how many entries of the sorted `row` are at most that."""
    if len(row) > SHORT_ROW:
        return _bisect(row, targets)
    # A bisection in which earlier answers select the next pivot, so that nothing is gathered.
    size, answers = len(row), list[Array]()
    strides = [1 << level for level in reversed(range(size.bit_length()))]

    def pivot(low: int, stride: int, depth: int) -> Array:
        if depth == len(answers) or low + stride >= size:
            entry = lax.index_in_dim(row, min(low + stride, size) - 1, keepdims=False)
            return lax.broadcast(entry, targets.shape)
        upper, lower = (pivot(low + step, stride, depth + 1) for step in (strides[depth], 0))
        return lax.select(answers[depth], upper, lower)

    count = jnp.zeros_like(targets, jnp.int32)
    for stride in strides:
        answers.append(pivot(0, stride, 0) <= targets)
        count += jnp.where(answers[-1], stride, 0)
    return settle(jnp.minimum(count, size))


def _bisect(row: Array, targets: Array) -> Array:
    """Quicker than `jnp.searchsorted`: all searches take the same strides, and stay in range."""
    strides, answers = [], len(row) + 1
    while answers > 1:
        strides.append(answers // 2)
        answers -= strides[-1]

    def halve(count: Array, stride: Array) -> tuple[Array, None]:
        return count + jnp.where(pick(row, count + stride - 1) <= targets, stride, 0), None

    none = varying_with(row, jnp.zeros_like(targets, jnp.int32))
    return lax.scan(halve, none, jnp.array(strides, jnp.int32))[0]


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


def divided(row: Array, divisor: Array) -> Array:
    """`row` over one number, rounded in the same way alone and in a batch."""
    return row * (1 / divisor) if _DIVIDES_BY_RECIPROCALS else row / divisor


def as_float(values: Array) -> Array:
    """`values` if they are floats, otherwise converted to the caller's precision."""
    floating = jnp.issubdtype(values.dtype, jnp.floating)
    return values if floating else values.astype(jax.dtypes.canonicalize_dtype(float))

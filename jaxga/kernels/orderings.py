"""Gathers and scatters on rows of permutations, `int32[n, size]`."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import random, rows


def places(like: Array) -> Array:
    """Each entry's place in its row."""
    return lax.broadcasted_iota(jnp.int32, like.shape, 1)


def at(items: Array, index: Array) -> Array:
    """`items[i, index[i, j]]`."""
    return rows.pick(items.ravel(), _flat(index, items.shape[1]))


def placed(items: Array, index: Array) -> Array:
    """Each row with its `items[j]` moved to `index[j]`, where `index` is a permutation."""
    flat = items.ravel()
    targets = jnp.zeros_like(flat).at[_flat(index, items.shape[1]).ravel()]
    return targets.set(flat, unique_indices=True, **rows.IN_RANGE).reshape(items.shape)


def _flat(index: Array, size: int) -> Array:
    # With an index for each axis, XLA would first store all of those side by side.
    return index + size * lax.broadcasted_iota(jnp.int32, index.shape, 0)


def inverse(permutations: Array) -> Array:
    """For each item, its place."""
    return placed(places(permutations), permutations)


def running_count(marked: Array) -> Array:
    """How many entries of each row are marked, up to and including each place."""
    return jax.vmap(rows.running_sum)(marked.astype(jnp.int32))


def two_of(words: Array, size: int) -> tuple[Array, Array]:
    """A uniform pair of distinct numbers below `size`, from `uint32[2, ...]`. 0 twice for 1."""
    first, other = random.below(words[0], size), random.below(words[1], size - 1)
    return first, jnp.minimum(other + (other >= first).astype(jnp.int32), size - 1)


def ascending(pair: tuple[Array, Array]) -> tuple[Array, Array]:
    return jnp.minimum(*pair), jnp.maximum(*pair)

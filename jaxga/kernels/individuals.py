"""Pytrees with an entry for each individual: `Genomes`, or arrays along their first axis."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import rows
from jaxga.kernels.control import Pytree, settle
from jaxga.kernels.genomes import Genomes


def take(tree: Pytree, index: Any) -> Pytree:
    """Index the individuals. JAX integers must be in range; anything else indexes as in NumPy."""
    if not (isinstance(index, jax.Array) and jnp.issubdtype(index.dtype, jnp.integer)):
        return _map(lambda axis, array: array[..., index] if axis else array[index], tree)
    if index.ndim == 0:  # JAX would make a dynamic slice of this, which batches less well
        return take(take(tree, index[None]), 0)

    def gather(axis: int, array: Array) -> Array:
        if axis:
            return rows.pick(array, index)
        return jnp.asarray(array).at[index].get(**rows.IN_RANGE)

    return _map(gather, tree)


def put(tree: Pytree, index: Any, new: Pytree) -> Pytree:
    """`tree` with `new` individuals at `index`."""
    return _map(lambda axis, old, new: old.at[(..., index) if axis else index].set(new), tree, new)


def concatenate(first: Pytree, second: Pytree) -> Pytree:
    return _map(lambda axis, a, b: rows.join(a, b, axis), first, second)


def alternate(*trees: Pytree) -> Pytree:
    """The first individual of each tree, then the second of each, and so on."""
    return _map(lambda axis, *parts: rows.interleave(*parts, axis=axis), *trees)


def where(mask: Array, chosen: Pytree, otherwise: Pytree) -> Pytree:
    """For each individual, `chosen` if its `mask` is set. A scalar mask holds for all."""

    def select(axis: int, a: Array, b: Array) -> Array:
        along = [axis % a.ndim] if jnp.ndim(mask) else []
        return jnp.where(lax.broadcast_in_dim(mask, a.shape, along), a, b)

    return _map(select, chosen, otherwise)


def map_blocks(function: Callable[[Any], Pytree], tree: Any, count: int, size: int) -> Pytree:
    """`function(tree)`, computed for `size` of its `count` individuals at a time."""
    blocks, rest = divmod(count, size)

    def at(start: Array | int, size: int = size) -> Pytree:
        return function(_map(lambda axis, a: lax.dynamic_slice_in_dim(a, start, size, axis), tree))

    stacked = lax.map(at, size * jnp.arange(blocks))
    whole = jax.tree.map(lambda array: array.reshape(-1, *array.shape[2:]), stacked)
    return concatenate(whole, at(blocks * size, rest)) if rest else settle(whole)


def _map(function: Callable[..., Array], tree: Pytree, *others: Pytree) -> Pytree:
    """Call `function` with the axis of the individuals, 0 or -1, and the trees' arrays."""

    def apply(*leaves: Any) -> Any:
        if isinstance(leaves[0], Genomes):
            return Genomes(function(-1, *(each.words for each in leaves)), leaves[0].length)
        return function(0, *leaves)

    return jax.tree.map(apply, tree, *others, is_leaf=lambda node: isinstance(node, Genomes))

"""Control over what XLA fuses and what `vmap` skips."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

Tree = TypeVar("Tree")

# Older CPU compilers drop `optimization_barrier` before they fuse.
_CPU_KEEPS_BARRIERS = jax.__version_info__ >= (0, 12)


def settle(tree: Tree) -> Tree:
    """Have `tree` computed once and stored.

    XLA otherwise recomputes a cheap-looking producer inside each consumer. That is slow, and
    it lets the same number round differently in two places.
    """
    if _CPU_KEEPS_BARRIERS:
        return jax.tree.map(lax.optimization_barrier, tree)
    return lax.platform_dependent(tree, cpu=_opaque_branch, default=lax.optimization_barrier)


def _opaque_branch(tree: Tree) -> Tree:
    always = lax.optimization_barrier(jnp.array(True))
    return lax.cond(always, lambda x: x, lambda x: jax.tree.map(jnp.zeros_like, x), tree)


def unmerged(counter: Array) -> Array:
    """`counter`, in a way that keeps the loop that counts with it a sequence of kernels.

    Newer CPU compilers merge a whole loop into one function unless it holds a sort. That function
    runs on one core, and is too large for LLVM to vectorise a user's reductions in it.
    """
    if not _CPU_KEEPS_BARRIERS:
        return counter
    return lax.platform_dependent(
        counter, cpu=lambda c: lax.sort(jnp.stack([c, c]))[0], default=lambda c: c
    )


@custom_vmap
def in_any_run(condition: Array) -> Array:
    """Whether `condition` holds anywhere, across all `vmap`ped axes too.

    The answer is not batched, so a `cond` or `while_loop` on it stays a real branch.
    """
    return jnp.any(condition)


@in_any_run.def_vmap
def _in_any_run_batched(size: int, batched: Any, condition: Array) -> tuple[Array, bool]:
    return in_any_run(condition), False


def choose(condition: Array, chosen: Tree, otherwise: Tree) -> Tree:
    """`jnp.where` over two pytrees, with a scalar condition or one along the last axis."""
    return jax.tree.map(
        lambda a, b: jnp.where(jnp.broadcast_to(condition, a.shape), a, b), chosen, otherwise
    )


def when(condition: Array, compute: Callable[[], Tree], otherwise: Tree) -> Tree:
    """`compute()` if `condition`, else `otherwise`; skipped if no run in the batch needs it."""
    otherwise = varying_with(condition, otherwise)
    return lax.cond(
        in_any_run(condition), lambda: choose(condition, compute(), otherwise), lambda: otherwise
    )


def varying_with(sources: Any, tree: Tree) -> Tree:
    """`tree`, typed to vary over the `shard_map` axes of `sources`, as a loop's carry must be."""
    axes = frozenset().union(*map(_varying_axes, jax.tree.leaves((sources, tree))))

    def cast(leaf: Array) -> Array:
        missing = tuple(axes - _varying_axes(leaf))
        return lax.pcast(leaf, missing, to="varying") if missing else leaf

    return jax.tree.map(cast, tree)


def _varying_axes(leaf: Any) -> frozenset[Any]:
    return jax.typeof(leaf).manual_axis_type.varying


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))

"""Control over what XLA fuses and what `vmap` skips."""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

Pytree = TypeVar("Pytree")

# Older CPU compilers drop `optimization_barrier` before they fuse.
_CPU_KEEPS_BARRIERS = jax.__version_info__ >= (0, 12)
BARRIER_PASSES = (
    () if _CPU_KEEPS_BARRIERS else ("cse_barrier_expander", "small-while-loop-hoisting")
)
"""What a compilation must turn off for its barriers to stay. The second would abort on one."""
_barriers_kept = contextvars.ContextVar("barriers_kept", default=False)


def settle(tree: Pytree) -> Pytree:
    """Have `tree` computed once and stored.

    XLA otherwise recomputes a cheap-looking producer inside each consumer. That is slow on a CPU,
    and it lets the same float round differently in two places.
    """
    return jax.tree.map(settle_p.bind, tree)


@contextlib.contextmanager
def keeping_barriers(kept: bool) -> Iterator[None]:
    """Lower for a compilation without `BARRIER_PASSES`, which saves a copy at each `settle`."""
    token = _barriers_kept.set(kept)
    try:
        yield
    finally:
        _barriers_kept.reset(token)


def _stored_on_cpu(array: Array) -> Array:
    if _CPU_KEEPS_BARRIERS or _barriers_kept.get():
        return lax.optimization_barrier(array)
    always = lax.optimization_barrier(jnp.array(True))
    return lax.cond(always, lambda x: x, jnp.zeros_like, array)


def _stored_if_it_rounds(array: Array) -> Array:
    # An accelerator pays for each kernel that it launches, and recomputes almost for free.
    return lax.optimization_barrier(array) if jnp.issubdtype(array.dtype, jnp.floating) else array


def in_any_run(condition: Array, *, cheap: bool = False) -> Array:
    """Whether `condition` holds anywhere, across all `vmap`ped axes too.

    The answer is not batched, so a `cond` or `while_loop` on it stays a real branch. An accelerator
    waits for the host at each branch, so there it is always true if the work it guards is `cheap`.
    """
    return any_run_p.bind(condition, cheap=cheap)


def forward_only(array: Array, reason: str) -> Array:
    """`array`, whose derivative in reverse mode is an error that gives this `reason`."""
    return forward_only_p.bind(array, reason=reason)


def _unchanged(array: Any, **_: Any) -> Any:
    return array


def _refuse(*_: Any, reason: str) -> None:
    raise TypeError(reason)


def _primitive(
    name: str, result: Callable[..., Any], cpu: Callable[..., Any], default: Callable[..., Any]
) -> Primitive:
    """An operation that each back end lowers in its own way, and that is traced only once."""
    primitive = Primitive(name)
    primitive.def_abstract_eval(result)
    mlir.register_lowering(primitive, mlir.lower_fun(default, multiple_results=False))
    mlir.register_lowering(primitive, mlir.lower_fun(cpu, multiple_results=False), platform="cpu")
    return primitive


settle_p = _primitive("settle", _unchanged, _stored_on_cpu, _stored_if_it_rounds)
settle_p.def_impl(jnp.asarray)
batching.defvectorized(settle_p)
ad.deflinear2(settle_p, lambda cotangent, _: [cotangent])

forward_only_p = _primitive("forward_only", _unchanged, _unchanged, _unchanged)
forward_only_p.def_impl(_unchanged)
batching.defvectorized(forward_only_p)
ad.deflinear2(forward_only_p, _refuse)

any_run_p = _primitive(
    "in_any_run",
    lambda array, cheap: array.update(shape=(), sharding=array.sharding.update(spec=jax.P())),
    # XLA takes three kernels to reduce an axis above 32, and one for two short axes.
    cpu=lambda array, cheap: jnp.any(array if array.size % 16 else array.reshape(-1, 16)),
    default=lambda array, cheap: jnp.array(True) if cheap else jnp.any(array),
)
any_run_p.def_impl(lambda array, cheap: jnp.any(array))
batching.primitive_batchers[any_run_p] = lambda arrays, _, cheap: (
    in_any_run(*arrays, cheap=cheap),
    None,
)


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


def choose(condition: Array, chosen: Pytree, otherwise: Pytree) -> Pytree:
    """One of two pytrees, by a scalar `condition`."""
    return jax.tree.map(functools.partial(jnp.where, condition), chosen, otherwise)


def when(
    condition: Array, compute: Callable[[], Pytree], otherwise: Pytree, *, cheap: bool = False
) -> Pytree:
    """`compute()` if `condition`, else `otherwise`; skipped if no run in the batch needs it."""
    otherwise = varying_with(condition, otherwise)
    return lax.cond(
        in_any_run(condition, cheap=cheap),
        lambda: choose(condition, compute(), otherwise),
        lambda: otherwise,
    )


def varying_with(sources: Any, tree: Pytree) -> Pytree:
    """`tree`, typed to vary over the `shard_map` axes of `sources`, as a loop's carry must be."""
    axes = frozenset().union(*map(_varying_axes, jax.tree.leaves((sources, tree))))

    def cast(leaf: Array) -> Array:
        missing = tuple(axes - _varying_axes(leaf))
        return lax.pcast(leaf, missing, to="varying") if missing else leaf

    return jax.tree.map(cast, tree) if axes else tree


def _varying_axes(leaf: Any) -> frozenset[Any]:
    return jax.typeof(leaf).manual_axis_type.varying


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))

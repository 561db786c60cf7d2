"""A `vmap` that keeps the runs on the last axis.

XLA vectorises along the last axis. `jax.vmap` moves a batch to the front, which leaves short
rows of individuals there. Here a function written for one run is traced, and its equations are
replayed on arrays that end in an axis of runs, so that each vector lane holds one run.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap

from jaxga.kernels.control import Pytree
from jaxga.kernels.last_axis_rules import Value, on_one_device, spread
from jaxga.kernels.replay import replay

# Narrower tiles lose to a batch in front, and LLVM vectorises the wrong axis of many of them.
FEWEST_RUNS, TILE = 32, 48
_CACHED_WORDS = 2**14


def batched_last(
    function: Callable[..., Pytree], *arguments: Any, last: bool = True, detach: bool = False
) -> Pytree:
    """`function(*arguments)`, with the runs of any enclosing `vmap` on the last axis if `last`.

    A CPU takes a tile of runs at a time, so that they stay in cache. With `detach`, no gradient
    passes through, even from values that `function` closes over.
    """
    traced, result = jax.make_jaxpr(function, return_shape=True)(*arguments)
    # What the function closes over becomes an argument, so that it too may be batched.
    inputs = [*traced.consts, *jax.tree.leaves(arguments)]
    inputs = lax.stop_gradient(inputs) if detach else inputs
    own = traced.jaxpr
    jaxpr = own.replace(constvars=[], invars=[*own.constvars, *own.invars])

    def one_run(*inputs: Array) -> list[Array]:
        return jax.core.eval_jaxpr(jaxpr, (), *inputs)

    def in_front(batched: Sequence[bool], inputs: Sequence[Array]) -> list[Array]:
        return jax.vmap(one_run, [0 if each else None for each in batched])(*inputs)

    def together(runs: int, batched: Sequence[bool], inputs: Sequence[Array]) -> list[Array]:
        values = [
            Value(jnp.moveaxis(array, 0, -1) if each else array, each)
            for array, each in zip(inputs, batched, strict=True)
        ]
        results = replay(jaxpr, [], values, runs)
        return [jnp.moveaxis(spread(value, runs), -1, 0) for value in results]

    many_runs = custom_vmap(one_run)

    @many_runs.def_vmap
    def _(runs: int, batched: Sequence[bool], *inputs: Array) -> tuple[list[Array], list[bool]]:
        def on_cpu() -> list[Array]:
            if on_one_device():
                return _by_tiles(together, runs, batched, inputs)
            return together(runs, batched, inputs)

        if runs < FEWEST_RUNS:
            outputs = in_front(batched, inputs)
        elif runs <= 2 * TILE:
            outputs = together(runs, batched, inputs)
        else:  # an accelerator's compiler chooses layouts itself, and would transpose these
            outputs = lax.platform_dependent(cpu=on_cpu, default=lambda: in_front(batched, inputs))
        return outputs, [True] * len(outputs)

    # Callbacks, checks and collectives must meet the caller's own `vmap`.
    outputs = (many_runs if last and not traced.effects else one_run)(*inputs)
    return jax.tree.unflatten(jax.tree.structure(result), outputs)


def _by_tiles(
    together: Callable[..., list[Array]],
    runs: int,
    batched: Sequence[bool],
    inputs: Sequence[Array],
) -> list[Array]:
    # A wider tile is taken if that saves a twentieth of the runs in padding.
    tile = min((TILE, TILE + 8, TILE + 16), key=lambda width: 20 * (-runs % width) // runs)

    def one_tile(rows: Array) -> list[Array]:
        own = [array[rows] if each else array for array, each in zip(inputs, batched, strict=True)]
        return together(tile, batched, own)

    padded = np.minimum(np.arange(runs + -runs % tile, dtype=np.int32), runs - 1)
    outputs = lax.map(one_tile, padded.reshape(-1, tile))
    return [array.reshape(len(padded), *array.shape[2:])[:runs] for array in outputs]


def cached_runs(words_per_run: int) -> int:
    """How many runs of this many genome words fit a core's cache together."""
    most = max(_CACHED_WORDS // words_per_run, 1)
    return TILE if most >= TILE else 1 << most.bit_length() - 1

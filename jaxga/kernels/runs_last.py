"""A `vmap` that keeps the runs on the last axis.

XLA vectorises along the last axis. `jax.vmap` moves a batch to the front, which leaves short
rows of individuals there. Here a function written for one run is traced, and its equations are
replayed on arrays that end in an axis of runs, so that each vector lane holds one run.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap
from jax.extend.core import JaxprEqn, Literal, jaxprs_in_params

from jaxga.kernels.control import Tree, in_any_run
from jaxga.kernels.last_axis_rules import ELEMENTWISE, RULES, Value, on_one_device, spread

# With fewer runs than this, the individuals fill the vectors better.
FEWEST_RUNS = 8
_CACHED_WORDS = 2**14
# Libraries compute these, and want the batch in front.
_LEFT_TO_VMAP = {"dot_general", "conv_general_dilated", "scan", "fft"}


def batched_last(
    function: Callable[..., Tree], *arguments: Any, tile: int, detach: bool = False
) -> Tree:
    """`function(*arguments)`, with the runs of any enclosing `vmap` on the last axis.

    A CPU takes `tile` runs at a time, so that they stay in cache. With `detach`, no gradient passes
    through, even from values that `function` closes over.
    """
    traced, result = jax.make_jaxpr(function, return_shape=True)(*arguments)
    # What the function closes over becomes an argument, so that it too may be batched.
    inputs = [*traced.consts, *jax.tree.leaves(arguments)]
    inputs = lax.stop_gradient(inputs) if detach else inputs
    constants = len(traced.consts)

    def one_run(*inputs: Array) -> list[Array]:
        return jax.core.eval_jaxpr(traced.jaxpr, inputs[:constants], *inputs[constants:])

    def together(runs: int, batched: Sequence[bool], inputs: Sequence[Array]) -> list[Array]:
        if runs < FEWEST_RUNS:
            return jax.vmap(one_run, [0 if each else None for each in batched])(*inputs)
        values = [
            Value(jnp.moveaxis(array, 0, -1) if each else array, each)
            for array, each in zip(inputs, batched, strict=True)
        ]
        results = _replay(traced.jaxpr, values[:constants], values[constants:], runs)
        return [jnp.moveaxis(spread(value, runs), -1, 0) for value in results]

    many_runs = custom_vmap(one_run)

    @many_runs.def_vmap
    def _(runs: int, batched: Sequence[bool], *inputs: Array) -> tuple[list[Array], list[bool]]:
        whole = functools.partial(together, runs, batched, inputs)
        if runs <= 2 * tile or not on_one_device():
            outputs = whole()
        else:
            tiled = functools.partial(_by_tiles, together, runs, batched, inputs, tile)
            outputs = lax.platform_dependent(cpu=tiled, default=whole)
        return outputs, [True] * len(outputs)

    # Callbacks, checks and collectives must meet the caller's own `vmap`.
    outputs = (one_run if traced.effects or tile < FEWEST_RUNS else many_runs)(*inputs)
    return jax.tree.unflatten(jax.tree.structure(result), outputs)


def _by_tiles(
    together: Callable[..., list[Array]],
    runs: int,
    batched: Sequence[bool],
    inputs: Sequence[Array],
    tile: int,
) -> list[Array]:
    def one_tile(rows: Array) -> list[Array]:
        own = [array[rows] if each else array for array, each in zip(inputs, batched, strict=True)]
        return together(tile, batched, own)

    padded = np.minimum(np.arange(runs + -runs % tile, dtype=np.int32), runs - 1)
    outputs = lax.map(one_tile, padded.reshape(-1, tile))
    return [array.reshape(len(padded), *array.shape[2:])[:runs] for array in outputs]


def cached_runs(words_per_run: int) -> int:
    """How many runs of this many genome words fit a core's cache together."""
    most = max(_CACHED_WORDS // words_per_run, 1)
    # LLVM unrolls a last axis of 32 and then vectorises the wrong one, so 48 is quicker.
    return 48 if most >= 48 else 1 << most.bit_length() - 1


def _replay(
    jaxpr: Any, constants: Sequence[Value], inputs: Sequence[Value], runs: int
) -> list[Value]:
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *inputs], strict=True))

    def read(atom: Any) -> Value:
        return Value(atom.val, False) if isinstance(atom, Literal) else known[atom]

    for equation in jaxpr.eqns:
        with equation.ctx.manager:
            results = _apply(equation, [read(atom) for atom in equation.invars], runs)
        known.update(zip(equation.outvars, results, strict=True))
    return [read(atom) for atom in jaxpr.outvars]


def _call(closed: Any, inputs: Sequence[Value], runs: int) -> list[Value]:
    return _replay(closed.jaxpr, [Value(each, False) for each in closed.consts], inputs, runs)


def _apply(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Value]:
    name, arrays = equation.primitive.name, [value.array for value in inputs]
    if name == "in_any_run" or not any(value.batched for value in inputs):
        return [Value(array, False) for array in _bind(equation, *arrays)]
    if name in _CONTROL and (results := _CONTROL[name](equation, inputs, runs)) is not None:
        return results
    outputs: Any = None
    if name in ELEMENTWISE:
        shape = equation.outvars[0].aval.shape
        outputs = _bind(equation, *(spread(value, runs, shape) for value in inputs))
    elif name in RULES:
        outputs = RULES[name](equation, inputs, runs)
    if outputs is None:
        axes = [jnp.ndim(array) - 1 if batched else None for array, batched in inputs]
        outputs = jax.vmap(functools.partial(_bind, equation), axes, -1)(*arrays)
    return [Value(array, True) for array in (outputs if isinstance(outputs, list) else [outputs])]


def _bind(equation: JaxprEqn, *arrays: Array) -> list[Array]:
    primitive = equation.primitive
    results = primitive.bind(*arrays, **primitive.get_bind_params(equation.params))
    return list(results) if primitive.multiple_results else [results]


def _jit(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Value] | None:
    closed = equation.params["jaxpr"]
    return None if _wants_the_front(closed.jaxpr) else _call(closed, inputs, runs)


def _wants_the_front(jaxpr: Any) -> bool:
    return any(
        equation.primitive.name in _LEFT_TO_VMAP
        or any(map(_wants_the_front, jaxprs_in_params(equation.params)))
        for equation in jaxpr.eqns
    )


def _barrier(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Value]:
    arrays = _bind(equation, *(value.array for value in inputs))
    return [Value(array, value.batched) for array, value in zip(arrays, inputs, strict=True)]


def _cond(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Value] | None:
    index, *operands = inputs
    if index.batched:
        return None
    batched = _batched_results(equation, [value.batched for value in inputs])

    def branch(closed: Any) -> list[Array]:
        return _arrays(_call(closed, operands, runs), batched, runs)

    branches = [functools.partial(branch, closed) for closed in equation.params["branches"]]
    return list(map(Value, lax.switch(index.array, branches), batched))


def _while(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Value]:
    for_test, for_body, first = _while_parts(equation, inputs)
    batched = _batched_results(equation, [value.batched for value in inputs])

    def test(carry: list[Array]) -> Value:
        values = [*for_test, *map(Value, carry, batched)]
        return _call(equation.params["cond_jaxpr"], values, runs)[0]

    def body(carry: list[Array]) -> list[Array]:
        values = [*for_body, *map(Value, carry, batched)]
        after = _arrays(_call(equation.params["body_jaxpr"], values, runs), batched, runs)
        if not _ends_by_run(equation, [value.batched for value in for_test], batched):
            return after
        going = test(carry)
        return [
            jnp.where(spread(going, runs, new.shape[:-1]), new, old)
            for new, old in zip(after, carry, strict=True)
        ]

    last = lax.while_loop(lambda c: in_any_run(test(c).array), body, _arrays(first, batched, runs))
    return list(map(Value, last, batched))


_CONTROL: dict[str, Callable[[JaxprEqn, list[Value], int], list[Value] | None]] = {
    "jit": _jit,
    "optimization_barrier": _barrier,
    "cond": _cond,
    "while": _while,
}


def _arrays(values: Sequence[Value], batched: Sequence[bool], runs: int) -> list[Array]:
    pairs = zip(values, batched, strict=True)
    return [spread(value, runs) if wanted else value.array for value, wanted in pairs]


def _while_parts(equation: JaxprEqn, inputs: list[Any]) -> tuple[list[Any], list[Any], list[Any]]:
    test = equation.params["cond_nconsts"]
    body = test + equation.params["body_nconsts"]
    return inputs[:test], inputs[test:body], inputs[body:]


def _ends_by_run(equation: JaxprEqn, for_test: list[bool], carry: list[bool]) -> bool:
    return _batched_outputs(equation.params["cond_jaxpr"], [*for_test, *carry])[0]


def _batched_outputs(closed: Any, inputs: Sequence[bool]) -> list[bool]:
    """Which outputs differ between runs. Branches and loops must know before they are traced."""
    batched = {var for var, each in zip(closed.jaxpr.invars, inputs, strict=True) if each}

    def read(atoms: Sequence[Any]) -> list[bool]:
        return [not isinstance(atom, Literal) and atom in batched for atom in atoms]

    for equation in closed.jaxpr.eqns:
        results = _batched_results(equation, read(equation.invars))
        batched.update(var for var, each in zip(equation.outvars, results, strict=True) if each)
    return read(closed.jaxpr.outvars)


def _batched_results(equation: JaxprEqn, inputs: list[bool]) -> list[bool]:
    name, params = equation.primitive.name, equation.params
    if name == "in_any_run" or not any(inputs):
        return [False] * len(equation.outvars)
    if name == "optimization_barrier":
        return inputs
    if name == "jit" and not _wants_the_front(params["jaxpr"].jaxpr):
        return _batched_outputs(params["jaxpr"], inputs)
    if name == "cond" and not inputs[0]:
        branches = (_batched_outputs(branch, inputs[1:]) for branch in params["branches"])
        return [any(each) for each in zip(*branches, strict=True)]
    if name == "while":
        for_test, for_body, carry = _while_parts(equation, inputs)
        while not _ends_by_run(equation, for_test, carry):
            after = _batched_outputs(params["body_jaxpr"], [*for_body, *carry])
            grown = [old or new for old, new in zip(carry, after, strict=True)]
            if grown == carry:
                return carry
            carry = grown
    return [True] * len(equation.outvars)

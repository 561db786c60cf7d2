"""Evaluating a jaxpr of one run on arrays that end in an axis of runs."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Literal, jaxprs_in_params

from jaxga.kernels.control import in_any_run
from jaxga.kernels.last_axis_rules import ELEMENTWISE, RULES, Equation, Value, spread

# Libraries compute these, and want the batch in front.
_LEFT_TO_VMAP = {"dot_general", "conv_general_dilated", "scan", "fft"}


def replay(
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
    return replay(closed.jaxpr, [Value(each, False) for each in closed.consts], inputs, runs)


def _apply(equation: Equation, inputs: list[Value], runs: int) -> list[Value]:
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


def _bind(equation: Equation, *arrays: Array) -> list[Array]:
    primitive = equation.primitive
    results = primitive.bind(*arrays, **primitive.get_bind_params(equation.params))
    return list(results) if primitive.multiple_results else [results]


def _jit(equation: Equation, inputs: list[Value], runs: int) -> list[Value] | None:
    closed = equation.params["jaxpr"]
    return None if _wants_the_front(closed.jaxpr) else _call(closed, inputs, runs)


def _wants_the_front(jaxpr: Any) -> bool:
    return any(
        equation.primitive.name in _LEFT_TO_VMAP
        or any(map(_wants_the_front, jaxprs_in_params(equation.params)))
        for equation in jaxpr.eqns
    )


def _barrier(equation: Equation, inputs: list[Value], runs: int) -> list[Value]:
    arrays = _bind(equation, *(value.array for value in inputs))
    return [Value(array, value.batched) for array, value in zip(arrays, inputs, strict=True)]


def _cond(equation: Equation, inputs: list[Value], runs: int) -> list[Value] | None:
    index, *operands = inputs
    if index.batched:
        return None
    batched = _batched_results(equation, [value.batched for value in inputs])

    def branch(closed: Any) -> list[Array]:
        return _arrays(_call(closed, operands, runs), batched, runs)

    branches = [functools.partial(branch, closed) for closed in equation.params["branches"]]
    if (platforms := equation.params.get("branches_platforms")) is None:
        return list(map(Value, lax.switch(index.array, branches), batched))
    pairs = zip(platforms, branches, strict=True)
    by_name = {name: each for names, each in pairs for name in names or ["default"]}
    return list(map(Value, lax.platform_dependent(**by_name), batched))


def _while(equation: Equation, inputs: list[Value], runs: int) -> list[Value]:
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


_CONTROL: dict[str, Callable[[Equation, list[Value], int], list[Value] | None]] = {
    "jit": _jit,
    "optimization_barrier": _barrier,
    "cond": _cond,
    "while": _while,
}


def _arrays(values: Sequence[Value], batched: Sequence[bool], runs: int) -> list[Array]:
    pairs = zip(values, batched, strict=True)
    return [spread(value, runs) if wanted else value.array for value, wanted in pairs]


def _while_parts(equation: Equation, inputs: list[Any]) -> tuple[list[Any], list[Any], list[Any]]:
    test = equation.params["cond_nconsts"]
    body = test + equation.params["body_nconsts"]
    return inputs[:test], inputs[test:body], inputs[body:]


def _ends_by_run(equation: Equation, for_test: list[bool], carry: list[bool]) -> bool:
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


def _batched_results(equation: Equation, inputs: list[bool]) -> list[bool]:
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

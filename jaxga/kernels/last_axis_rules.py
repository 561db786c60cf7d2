"""How JAX's array operations act on operands that end in an axis of runs.

A rule returns None, or an operation has none, where `jax.vmap`'s own rule must do.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels.control import settle
from jaxga.kernels.rows import IN_RANGE

# A `jax.extend.core.JaxprEqn`. All values here are arrays, which its own types do not promise.
Equation = Any

_SHORT_AXIS = 16
# XLA computes the terms of a reduction of up to this many as it goes.
_FUSED_AXIS = 32


class Value(NamedTuple):
    array: Array
    batched: bool
    """Whether it has the axis of runs. Otherwise all runs share it."""


def spread(value: Value, runs: int, shape: Sequence[int] | None = None) -> Array:
    """`value` with an axis of runs, and broadcast to one run's `shape`."""
    own = jnp.shape(value.array)[: -1 if value.batched else None]
    shape = own if shape is None else tuple(shape)
    if value.batched and own == shape:
        return value.array
    axes = [*range(len(own)), *([len(shape)] if value.batched else [])]
    return lax.broadcast_in_dim(value.array, (*shape, runs), axes)


ELEMENTWISE = {
    *("abs", "add", "add_any", "div", "max", "min", "mul", "neg", "rem", "sign", "square", "sub"),
    *("and", "not", "or", "xor", "clz", "population_count", "shift_left", "shift_right_logical"),
    *("eq", "ge", "gt", "is_finite", "le", "lt", "ne", "clamp", "select_n", "ceil", "floor"),
    *("cos", "erf", "exp", "exp2", "expm1", "log", "log1p", "logistic", "sin", "tan", "tanh"),
    *("integer_pow", "pow", "round", "rsqrt", "sqrt", "shift_right_arithmetic"),
    *("convert_element_type", "copy", "pvary", "settle", "stop_gradient", "threefry"),
}
_ALONG_OTHER_AXES = (
    *("argmax", "argmin", "reduce_and", "reduce_max", "reduce_min", "reduce_or"),
    *("concatenate", "cummax", "cummin", "cumsum", "rev", "split", "squeeze", "stack", "unstack"),
)


def _rebound(changes: Callable[..., dict[str, Any]]) -> Callable[..., Any]:
    """The rule of an operation that needs only these changes to its parameters."""

    def rule(equation: Equation, inputs: list[Value], runs: int) -> Any:
        params = equation.params | changes(runs=runs, **equation.params)
        if "sharding" in params:
            params["sharding"] = None
        results = equation.primitive.bind(*(spread(value, runs) for value in inputs), **params)
        return list(results) if equation.primitive.multiple_results else results

    return rule


_unchanged = _rebound(lambda **_: {})


def _bitcast(equation: Equation, inputs: list[Value], runs: int) -> Array | None:
    same_width = equation.invars[0].aval.shape == equation.outvars[0].aval.shape
    return _unchanged(equation, inputs, runs) if same_width else None


def _reshape(equation: Equation, inputs: list[Value], runs: int) -> Array | None:
    if equation.params["dimensions"] is not None:
        return None
    return lax.reshape(inputs[0].array, (*equation.params["new_sizes"], runs))


def _pad(equation: Equation, inputs: list[Value], runs: int) -> Array | None:
    operand, filler = inputs
    if filler.batched:
        return None
    return lax.pad(operand.array, filler.array, (*equation.params["padding_config"], (0, 0, 0)))


def _reduce(equation: Equation, inputs: list[Value], runs: int) -> list[Array] | None:
    operands, identities = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
    if any(identity.batched for identity in identities):
        return None
    arrays = [*(spread(value, runs) for value in operands), *(each.array for each in identities)]
    return list(equation.primitive.bind(*arrays, **equation.params))


def _folded(combine: Callable[[Array, Array], Array]) -> Callable[..., Any]:
    """A reduction, written out in parts where XLA would first store all that it reduces."""

    def rule(equation: Equation, inputs: list[Value], runs: int) -> Any:
        array, axes = inputs[0].array, equation.params["axes"]
        size, parts = array.shape[axes[0]] if len(axes) == 1 else 0, None
        if jnp.issubdtype(array.dtype, jnp.floating) and 0 < size <= _SHORT_AXIS:
            parts = [lax.index_in_dim(array, i, axes[0], False) for i in range(size)]
        elif jnp.issubdtype(array.dtype, jnp.integer) and _FUSED_AXIS < size <= _FUSED_AXIS**2:
            # Integers come to the same in any order.
            ends = list(range(_FUSED_AXIS, size, _FUSED_AXIS))
            stretches = jnp.split(array, ends, axes[0])
            parts = [_unchanged(equation, [Value(each, True)], runs) for each in stretches]
        return functools.reduce(combine, parts) if parts else _unchanged(equation, inputs, runs)

    return rule


def _by_run(indices: Value, runs: int) -> tuple[Array, int]:
    """Indices with the runs just before the axis of an index's parts, and where that is."""
    array = spread(indices, runs)
    return jnp.swapaxes(array, -1, -2), array.ndim - 2


def _gather(equation: Equation, inputs: list[Value], runs: int) -> Array:
    (operand, indices), params = inputs, dict(equation.params)
    numbers, last = params["dimension_numbers"], equation.invars[0].aval.ndim
    if not indices.batched:
        offsets = (*numbers.offset_dims, equation.outvars[0].aval.ndim)
        params["dimension_numbers"] = numbers._replace(offset_dims=offsets)
        params["slice_sizes"] = (*params["slice_sizes"], runs)
        return equation.primitive.bind(operand.array, indices.array, **params)
    if operand.batched and _may_flatten(operand.array) and _is_take(equation):
        return _flat_take(equation, operand.array, indices.array)
    starts, axis = _by_run(indices, runs)
    if operand.batched:
        params["dimension_numbers"] = numbers._replace(
            operand_batching_dims=(*numbers.operand_batching_dims, last),
            start_indices_batching_dims=(*numbers.start_indices_batching_dims, axis),
        )
        params["slice_sizes"] = (*params["slice_sizes"], 1)
    params |= {"indices_are_sorted": False, "unique_indices": False}
    return equation.primitive.bind(operand.array, starts, **params)


def on_one_device() -> bool:
    """Whether the runs are sure to be together. Otherwise their axis must be left as it is."""
    return jax.device_count() == 1 or bool(jax.sharding.get_abstract_mesh().manual_axes)


def _may_flatten(array: Array) -> bool:
    return on_one_device() and array.size < 2**31


def _is_take(equation: Equation) -> bool:
    """Whether a gather picks along one axis, and takes the others whole."""
    params, shape = equation.params, equation.invars[0].aval.shape
    numbers = params["dimension_numbers"]
    axes = numbers.start_index_map
    return (
        len(axes) == 1
        and numbers.collapsed_slice_dims == axes
        and not numbers.operand_batching_dims
        and all(size == shape[i] for i, size in enumerate(params["slice_sizes"]) if i not in axes)
        and params["mode"] != lax.GatherScatterMode.FILL_OR_DROP
    )


def _flat_take(equation: Equation, operand: Array, indices: Array) -> Array:
    """One index for each element, as XLA leaves the result of any other gather transposed."""
    numbers, shape = equation.params["dimension_numbers"], equation.outvars[0].aval.shape
    shape, [axis] = (*shape, operand.shape[-1]), numbers.start_index_map
    whole = iter(numbers.offset_dims)
    indexed = [each for each in range(len(shape)) if each not in numbers.offset_dims]
    chosen = jnp.clip(indices[..., 0, :].astype(jnp.int32), 0, operand.shape[axis] - 1)
    runs = lax.broadcasted_iota(jnp.int32, chosen.shape, chosen.ndim - 1)
    starts = chosen * math.prod(operand.shape[axis + 1 :]) + runs
    # A gather is scalar code, and so would be any arithmetic that is fused into it.
    starts = settle(starts) if starts.size > operand.shape[-1] else starts
    flat = lax.broadcast_in_dim(starts, shape, indexed)
    for each, size in enumerate(operand.shape[:-1]):
        if each != axis:
            offsets = np.arange(size, dtype=np.int32) * math.prod(operand.shape[each + 1 :])
            flat += lax.broadcast_in_dim(offsets, shape, [next(whole)])
    return operand.ravel().at[flat].get(**IN_RANGE)


def _scatter(equation: Equation, inputs: list[Value], runs: int) -> Array:
    (operand, indices, updates), params = inputs, dict(equation.params)
    numbers, last = params["dimension_numbers"], equation.invars[0].aval.ndim
    params["indices_are_sorted"] = False
    target, news = spread(operand, runs), spread(updates, runs)
    points = last == 1 and numbers.inserted_window_dims == numbers.scatter_dims_to_operand_dims == (
        0,
    )
    if (
        points
        and _may_flatten(target)
        and params["mode"] == lax.GatherScatterMode.PROMISE_IN_BOUNDS
    ):
        starts = spread(indices, runs)[..., 0, :].astype(jnp.int32)
        flat = settle(
            starts * runs + lax.broadcasted_iota(jnp.int32, starts.shape, starts.ndim - 1)
        )
        arrays = target.ravel(), flat.reshape(-1, 1), settle(news).ravel()
        return equation.primitive.bind(*arrays, **params).reshape(target.shape)
    starts, axis = _by_run(indices, runs)
    params["dimension_numbers"] = numbers._replace(
        operand_batching_dims=(*numbers.operand_batching_dims, last),
        scatter_indices_batching_dims=(*numbers.scatter_indices_batching_dims, axis),
    )
    return equation.primitive.bind(target, starts, news, **params)


RULES: dict[str, Callable[[Equation, list[Value], int], Any]] = {
    **dict.fromkeys(_ALONG_OTHER_AXES, _unchanged),
    "bitcast_convert_type": _bitcast,
    "broadcast_in_dim": _rebound(
        lambda runs, shape, broadcast_dimensions, **_: {
            "shape": (*shape, runs),
            "broadcast_dimensions": (*broadcast_dimensions, len(shape)),
        }
    ),
    "gather": _gather,
    "pad": _pad,
    "reduce": _reduce,
    "reduce_prod": _folded(lax.mul),
    "reduce_sum": _folded(lax.add),
    "reshape": _reshape,
    "scatter": _scatter,
    "scatter-add": _scatter,
    "slice": _rebound(
        lambda runs, start_indices, limit_indices, strides, **_: {
            "start_indices": (*start_indices, 0),
            "limit_indices": (*limit_indices, runs),
            "strides": strides and (*strides, 1),
        }
    ),
    "transpose": _rebound(
        lambda runs, permutation, **_: {"permutation": (*permutation, len(permutation))}
    ),
}

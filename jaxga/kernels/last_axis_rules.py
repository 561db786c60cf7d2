"""How JAX's array operations act on operands that end in an axis of runs.

A rule returns None, or an operation has none, where `jax.vmap`'s own rule must do.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn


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


ELEMENTWISE = frozenset(
    """abs acos add add_any and asin atan atan2 cbrt ceil clamp clz convert_element_type copy cos
    cosh div eq erf erf_inv exp exp2 expm1 floor ge gt integer_pow is_finite le log log1p logistic
    lt max min mul ne neg nextafter not or population_count pow pvary rem round rsqrt select_n
    settle shift_left shift_right_arithmetic shift_right_logical sign sin sinh sqrt square
    stop_gradient sub tan tanh xor""".split()  # noqa: SIM905
)


def _rebound(changes: Callable[..., dict[str, Any]]) -> Callable[..., Any]:
    """The rule of an operation that needs only these changes to its parameters."""

    def rule(equation: JaxprEqn, inputs: list[Value], runs: int) -> Any:
        params = equation.params | changes(runs=runs, **equation.params)
        if "sharding" in params:
            params["sharding"] = None
        results = equation.primitive.bind(*(spread(value, runs) for value in inputs), **params)
        return list(results) if equation.primitive.multiple_results else results

    return rule


_unchanged = _rebound(lambda **_: {})


def _bitcast(equation: JaxprEqn, inputs: list[Value], runs: int) -> Array | None:
    same_width = equation.invars[0].aval.shape == equation.outvars[0].aval.shape
    return _unchanged(equation, inputs, runs) if same_width else None


def _reshape(equation: JaxprEqn, inputs: list[Value], runs: int) -> Array | None:
    if equation.params["dimensions"] is not None:
        return None
    return lax.reshape(inputs[0].array, (*equation.params["new_sizes"], runs))


def _pad(equation: JaxprEqn, inputs: list[Value], runs: int) -> Array | None:
    operand, filler = inputs
    if filler.batched:
        return None
    return lax.pad(operand.array, filler.array, (*equation.params["padding_config"], (0, 0, 0)))


def _reduce(equation: JaxprEqn, inputs: list[Value], runs: int) -> list[Array] | None:
    operands, identities = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
    if any(identity.batched for identity in identities):
        return None
    arrays = [*(spread(value, runs) for value in operands), *(each.array for each in identities)]
    return list(equation.primitive.bind(*arrays, **equation.params))


def _by_run(indices: Value, runs: int) -> tuple[Array, int]:
    """Indices with the runs just before the axis of an index's parts, and where that is."""
    array = spread(indices, runs)
    return jnp.swapaxes(array, -1, -2), array.ndim - 2


def _gather(equation: JaxprEqn, inputs: list[Value], runs: int) -> Array:
    (operand, indices), params = inputs, dict(equation.params)
    numbers, last = params["dimension_numbers"], equation.invars[0].aval.ndim
    if not indices.batched:
        offsets = (*numbers.offset_dims, equation.outvars[0].aval.ndim)
        params["dimension_numbers"] = numbers._replace(offset_dims=offsets)
        params["slice_sizes"] = (*params["slice_sizes"], runs)
        return equation.primitive.bind(operand.array, indices.array, **params)
    starts, axis = _by_run(indices, runs)
    if operand.batched:
        params["dimension_numbers"] = numbers._replace(
            operand_batching_dims=(*numbers.operand_batching_dims, last),
            start_indices_batching_dims=(*numbers.start_indices_batching_dims, axis),
        )
        params["slice_sizes"] = (*params["slice_sizes"], 1)
    params |= {"indices_are_sorted": False, "unique_indices": False}
    return equation.primitive.bind(operand.array, starts, **params)


def _scatter(equation: JaxprEqn, inputs: list[Value], runs: int) -> Array:
    (operand, indices, updates), params = inputs, dict(equation.params)
    numbers, last = params["dimension_numbers"], equation.invars[0].aval.ndim
    starts, axis = _by_run(indices, runs)
    params["dimension_numbers"] = numbers._replace(
        operand_batching_dims=(*numbers.operand_batching_dims, last),
        scatter_indices_batching_dims=(*numbers.scatter_indices_batching_dims, axis),
    )
    params["indices_are_sorted"] = False
    return equation.primitive.bind(spread(operand, runs), starts, spread(updates, runs), **params)


RULES: dict[str, Callable[[JaxprEqn, list[Value], int], Any]] = {
    **dict.fromkeys(
        """argmax argmin concatenate cummax cummin cumsum reduce_and reduce_max reduce_min reduce_or
        reduce_prod reduce_sum rev split squeeze stack unstack""".split(),  # noqa: SIM905
        _unchanged,
    ),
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

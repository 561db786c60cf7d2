"""Counts held in two words, `uint32[..., 2]`, as JAX may have no 64-bit integers."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxga.kernels.control import is_traced


def add(tally: Array, count: ArrayLike) -> Array:
    low = tally[1] + jnp.asarray(count, jnp.uint32)
    return jnp.stack([tally[0] + (low < tally[1]).astype(jnp.uint32), low])


def of(count: ArrayLike) -> Array:
    return add(jnp.zeros(2, jnp.uint32), count)


def left(tally: Array, budget: ArrayLike) -> Array:
    """How much of a 32-bit `budget` the tally leaves."""
    budget = jnp.asarray(budget, jnp.uint32)
    return jnp.where((tally[0] == 0) & (tally[1] < budget), budget - tally[1], 0)


def total(tally: Array | np.ndarray) -> Any:
    """The count as NumPy `int64`. In a trace it is JAX's widest integer, which it may saturate."""
    if not is_traced(tally):
        words = np.asarray(tally).astype(np.int64)
        return words[..., 0] << 32 | words[..., 1]
    high, low = jnp.asarray(tally[..., 0]), jnp.asarray(tally[..., 1])
    if jax.dtypes.canonicalize_dtype(int) == np.int64:
        return high.astype(int) << 32 | low.astype(int)
    return jnp.where(high > 0, 2**31 - 1, jnp.minimum(low, 2**31 - 1)).astype(int)

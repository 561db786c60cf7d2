"""Counts held in two words, as JAX may have no 64-bit integers."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxga.kernels.control import is_traced


class Tally(NamedTuple):
    """Apart, the words are updated in place. A `State` has them as `uint32[..., 2]`."""

    high: Array
    low: Array


def add(tally: Tally, count: ArrayLike) -> Tally:
    low = tally.low + jnp.asarray(count, jnp.uint32)
    return Tally(tally.high + (low < tally.low).astype(jnp.uint32), low)


def of(count: ArrayLike) -> Tally:
    return Tally(jnp.uint32(0), jnp.asarray(count, jnp.uint32))


def left(tally: Tally, budget: ArrayLike) -> Array:
    """How much of a 32-bit `budget` the tally leaves."""
    budget = jnp.asarray(budget, jnp.uint32)
    return jnp.where((tally.high == 0) & (tally.low < budget), budget - tally.low, 0)


def stacked(tally: Tally | None) -> Array | None:
    return None if tally is None else jnp.stack(tally)


def unstacked(words: Array) -> Tally:
    return Tally(words[0], words[1])


def total(tally: Array | np.ndarray) -> Any:
    """A stacked count as NumPy `int64`. In a trace it may saturate JAX's widest integer."""
    if not is_traced(tally):
        words = np.asarray(tally).astype(np.int64)
        return words[..., 0] << 32 | words[..., 1]
    high, low = jnp.asarray(tally[..., 0]), jnp.asarray(tally[..., 1])
    if jax.dtypes.canonicalize_dtype(int) == np.int64:
        return high.astype(int) << 32 | low.astype(int)
    return jnp.where(high > 0, 2**31 - 1, jnp.minimum(low, 2**31 - 1)).astype(int)

"""A roulette wheel with integer slots, whose sums are exact in any order."""

import jax.numpy as jnp
from jax import Array

from jaxga.kernels.control import settle
from jaxga.kernels.random import scaled
from jaxga.kernels.rows import SHORT_ROW, as_float, count_at_most, running_sum

# Short of 2**32, so that the slots' total fits in a word however they round.
_CIRCUMFERENCE = 2**32 - 2**24


def edges(weights: Array) -> Array:
    """Where each slot ends. A zero weight has no slot, unless all weights are zero."""
    weights = as_float(weights)
    # `fmax` drops NaN; the quarter keeps the reciprocal of the largest a normal number.
    weights = settle(jnp.minimum(jnp.fmax(weights, 0), jnp.finfo(weights.dtype).max) / 4)
    largest = weights.max()
    shares = jnp.where(largest > 0, weights / largest, 1)
    scale: Array | int = _CIRCUMFERENCE // max(len(weights), 2)
    if len(weights) > SHORT_ROW:
        # One dominant weight would leave the many others too few units: fill the wheel.
        upper_bound = jnp.ceil(shares * scale).astype(jnp.uint32).sum(dtype=jnp.uint32)
        scale = scale * (2.0**31 / upper_bound.astype(shares.dtype))
    return running_sum(settle((shares * scale).astype(jnp.int32).astype(jnp.uint32)))


def spin(weights: Array, words: Array) -> Array:
    """One index for each random word, drawn in proportion to `weights`."""
    ends = edges(weights)
    return count_at_most(ends, settle(scaled(words, ends[-1])))

"""A roulette wheel with integer slots, whose sums are exact in any order."""

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import random
from jaxga.kernels.rows import (
    SHORT_ROW,
    as_float,
    count_at_most,
    divided,
    largest,
    running_sum,
    whole_vectors,
)

# Short of 2**32, so that the slots' total fits in a word however they round.
_CIRCUMFERENCE = 2**32 - 2**24


def edges(weights: Array) -> Array:
    """Where each slot ends. A zero weight has no slot, unless all weights are zero."""
    weights = as_float(weights)
    # NaN counts as zero. The quarter keeps the reciprocal of the largest a normal number, and
    # stands inside the `where` so that XLA cannot move it onto that reciprocal.
    weights = jnp.where(weights > 0, jnp.minimum(weights, jnp.finfo(weights.dtype).max) / 4, 0)
    top = largest(weights)
    shares = jnp.where(top > 0, divided(weights, top), 1)
    scale: Array | int = _CIRCUMFERENCE // max(len(weights), 2)
    if len(weights) > SHORT_ROW:
        # One dominant weight would leave the many others too few units: fill the wheel.
        upper_bound = jnp.ceil(shares * scale).astype(jnp.uint32).sum(dtype=jnp.uint32)
        scale = scale * (2.0**31 / upper_bound.astype(shares.dtype))
    return running_sum((shares * scale).astype(jnp.int32).astype(jnp.uint32))


def spin(key: Array, weights: Array, count: int) -> Array:
    """`count` independent indices, drawn in proportion to `weights`."""
    ends = edges(weights)
    targets = random.scaled(random.words(key, whole_vectors(count)), ends[-1])
    return count_at_most(ends, targets)[:count]

"""Real random numbers from random words."""

import jax.numpy as jnp
from jax import Array, lax


def uniform(words: Array) -> Array:
    """`float32` strictly between 0 and 1. The lowest bit of each word is left for other uses."""
    # Small uniforms keep all 31 bits, which tiny rates and long tails depend on.
    share = ((words >> 1).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-31
    return jnp.minimum(share, 1 - 2.0**-24)


def signs(words: Array) -> Array:
    """-1 or 1, from the bit that `uniform` leaves."""
    return jnp.where(words & 1 == 1, jnp.float32(1), jnp.float32(-1))


def half_normal(uniforms: Array) -> Array:
    """The size of a standard normal number."""
    return 2.0**0.5 * lax.erf_inv(uniforms)

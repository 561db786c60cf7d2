"""Random words from Threefry-2x32, unrolled.

`jax.random` runs the same cipher as a loop on CPU, at many times the cost per word.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxga.kernels.control import is_traced, settle, varying_with
from jaxga.kernels.rows import divided, interleave, whole_vectors
from jaxga.kernels.threefry import threefry


def as_key(data: ArrayLike) -> Array:
    return jax.random.wrap_key_data(jnp.asarray(data), impl="threefry2x32")


def words(key: Array, count: int, block: ArrayLike = 0) -> Array:
    """`uint32[count]`. One key gives an independent array for each `block`."""
    data, counter = jax.random.key_data(key), jnp.asarray(block, jnp.uint32)
    if is_traced(block):
        # Tied to the block, no part of the cipher is hoisted out of a loop over blocks and stored.
        both = varying_with(data, (data, counter))
        data, counter = lax.platform_dependent(both, cpu=lax.optimization_barrier, default=tuple)
    return _words(data, counter, whole_vectors((count + 1) // 2))[:count]


@jax.jit(static_argnames="pairs")
def _words(key: Array, block: Array, pairs: int) -> Array:
    return interleave(*threefry(key, jnp.full(pairs, block), jnp.arange(pairs, dtype=jnp.uint32)))


def split(key: Array, count: int) -> list[Array]:
    data = words(key, 2 * count)
    return [as_key(data[2 * index : 2 * index + 2]) for index in range(count)]


def scaled(words: Array, bound: ArrayLike) -> Array:
    """`floor(words * bound / 2**32)` as `uint32`."""
    # By halves, as JAX may have no 64-bit integers, and `lax.mulhi` fails under some `shard_map`s.
    bound = jnp.asarray(bound, jnp.uint32)
    word_high, word_low = words >> 16, words & 0xFFFF
    bound_high, bound_low = bound >> 16, bound & 0xFFFF
    middle = word_high * bound_low + (word_low * bound_low >> 16)
    carry = (word_low * bound_high + (middle & 0xFFFF)) >> 16
    return word_high * bound_high + (middle >> 16) + carry


def below(words: Array, bound: ArrayLike) -> Array:
    """Uniform `int32` from 0 to `bound` - 1."""
    return scaled(words, bound).astype(jnp.int32)


def chance(words: Array, probability: ArrayLike) -> Array:
    """True with `probability`: never at 0 and always at 1."""
    uniform = (words >> 8).astype(jnp.int32).astype(jnp.float32) * 2.0**-24
    return uniform < jnp.asarray(probability, jnp.float32)


def log_failure(rate: Array) -> Array:
    """What `gaps` needs of a chance of success. It is worth computing outside a loop."""
    return settle(jnp.log1p(-rate))


def gaps(words: Array, failure: Array, longest: int) -> Array:
    """Geometric `uint32`, at most `longest`: the failures before a success, by `log_failure`."""
    # Small uniforms keep all 32 bits through `log1p`, which tiny rates depend on.
    uniform = jnp.minimum((words.astype(jnp.float32) + 0.5) * 2.0**-32, 1 - 2.0**-24)
    failures = divided(jnp.log1p(-uniform), failure)
    capped = jnp.where(failure < 0, jnp.minimum(failures, 2.0**31), 2.0**31)
    return jnp.minimum(capped.astype(jnp.uint32), np.uint32(longest))

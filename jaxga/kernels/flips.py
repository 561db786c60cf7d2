"""Masks in which each bit is set independently, at a cost that follows the rate."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels import random
from jaxga.kernels.control import in_any_run, varying_with
from jaxga.kernels.genomes import ONES, WORD, Genomes, single_bit, trimmed
from jaxga.kernels.rows import running_sum, whole_vectors

# From about four flips per word, deciding whole words is cheaper than placing each flip.
DENSE_RATE = 4 / WORD

_Carry = tuple[Array, Array, Array]


def bernoulli_mask(key: Array, like: Genomes, rate: Array) -> Genomes:
    """A mask shaped `like`, each bit set with chance `rate`. There is no cap on their number."""
    rate = jnp.asarray(rate, jnp.float32)
    dense = rate >= DENSE_RATE
    mask = varying_with(rate, jnp.zeros_like(like.words).ravel())
    # One of the two loops gets rate 0 and ends at once.
    mask = _place_flips(key, mask, jnp.where(dense, 0, rate), len(like), like.length)
    mask = _decide_words(key, mask, jnp.where(dense, rate, 0))
    return trimmed(mask.reshape(like.words.shape), like.length)


def _place_flips(key: Array, mask: Array, rate: Array, rows: int, length: int) -> Array:
    """Walk all rows as one string, in geometric gaps, a block of gaps at a time."""
    total = np.uint32(rows * length)
    # One block nearly always covers the paper's rate of 1 in 200.
    size = min(whole_vectors(rows * length), max(64, min(rows * length // 2048 * 16, 2048)))

    def place(carry: _Carry) -> _Carry:
        block, start, mask = carry
        strides = random.gaps(random.words(key, size, block), rate, int(total)) + 1
        positions = start + running_sum(strides) - 1
        inside = positions < total
        if (size + 1) * (int(total) + 1) >= 2**32:  # sums past the end could wrap back inside
            inside &= jnp.arange(size) < jnp.where(inside.all(), size, jnp.argmin(inside))
        row, column = jnp.divmod(positions, np.uint32(length))
        word = jnp.where(inside, column // WORD * rows + row, 0).astype(jnp.int32)
        mask = mask.at[word].add(
            jnp.where(inside, single_bit(column), 0),
            mode="promise_in_bounds",
            wrap_negative_indices=False,
        )
        return block + 1, jnp.where(inside[-1], positions[-1] + 1, total), mask

    start = varying_with(mask[0], jnp.where(rate > 0, np.uint32(0), total))
    carry = (jnp.uint32(0), start, mask)
    return lax.while_loop(lambda carry: in_any_run(carry[1] < total), place, carry)[2]


def _decide_words(key: Array, mask: Array, rate: Array) -> Array:
    """Give each bit the j-th binary digit of `rate`, where j is geometric with chance 1/2."""

    def decide(carry: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        block, digits, undecided, mask = carry
        heads = random.words(key, len(mask), block)
        digit = digits >= 0.5
        mask |= jnp.where(digit, undecided & heads, 0)
        undecided &= ~heads
        digits = jnp.where(undecided.max() > 0, 2 * digits - digit.astype(digits.dtype), 0)
        return block + 1, digits, undecided, mask

    carry = (jnp.uint32(0), varying_with(mask[0], rate), jnp.full_like(mask, ONES), mask)
    return lax.while_loop(lambda carry: in_any_run(carry[1] > 0), decide, carry)[3]

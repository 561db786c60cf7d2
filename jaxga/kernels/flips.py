"""Masks in which each bit is set independently, at a cost that follows the rate.

Below `DENSE_RATE` a walk places each flip. From it on, whole words are decided. Both go a block of
random words at a time, and every way of looping over the blocks gives the same bits.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels import random
from jaxga.kernels.control import in_any_run, settle, varying_with
from jaxga.kernels.genomes import ONES, WORD, Genomes, single_bit, trimmed
from jaxga.kernels.rows import IN_RANGE, running_sum, whole_vectors

# From about four flips per word, deciding whole words is cheaper than placing each flip.
DENSE_RATE = 4 / WORD
# A single-precision rate from `DENSE_RATE` on, and below 1, has no more binary digits.
_DIGITS = 26
# There are 2**64 keys, so a walk that falls short with a chance of 2**-128 does so for none.
_NEGLIGIBLE = 128 * math.log(2)

_Walk = tuple[Array, Array, Array]


def bernoulli_mask(key: Array, like: Genomes, rate: Array, most: float | None = None) -> Genomes:
    """A mask shaped `like`, each bit set with chance `rate`. There is no cap on their number.

    Given the `most` that the rate can be, it has no loop whose length depends on the data.
    """
    rate, total = jnp.asarray(rate, jnp.float32), np.uint32(len(like) * like.length)
    dense = rate >= DENSE_RATE
    failure = random.log_failure(jnp.where(dense, 0, rate))
    digits = jnp.where(dense & (rate < 1), rate * 2.0**_DIGITS, 0).astype(jnp.uint32)
    last_one = lax.population_count(
        ~digits & digits - 1
    )  # the place of the lowest digit that is set
    # One block nearly always covers the paper's rate of 1 in 200.
    size = min(whole_vectors(int(total)), max(64, min(int(total) // 2048 * 16, 2048)))

    def walk(carry: _Walk) -> _Walk:
        block, start, mask = carry
        return block + 1, *_walked(random.words(key, size, block), start, mask, failure, like)

    def decide(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        """Give each bit the rate's j-th digit, where j is the first block that has heads for it.

        From the last digit to the first, each block overrules those that came before it.
        """
        place, mask = carry
        heads = jnp.where(place < _DIGITS, random.words(key, len(mask), _DIGITS - 1 - place), 0)
        return place + 1, jnp.where(digits >> place & 1 == 1, mask | heads, mask & ~heads)

    def walking(carry: _Walk) -> Array:
        return in_any_run(carry[1] < total)

    def deciding(carry: tuple[Array, Array]) -> Array:
        return in_any_run(carry[0] < _DIGITS)

    def each_in_its_loop(first: _Walk) -> Array:
        mask = lax.while_loop(walking, walk, first)[2]
        return lax.while_loop(deciding, decide, (last_one, mask))[1]

    def both_in_one_loop(first: _Walk) -> Array:
        """An accelerator waits for the host at each pass of each loop."""

        def both(carry: _Walk) -> _Walk:
            block, start, mask = walk(carry)
            return block, start, decide((last_one + carry[0], mask))[1]

        def going(carry: _Walk) -> Array:
            return in_any_run((carry[1] < total) | (last_one + carry[0] < _DIGITS))

        return lax.while_loop(going, both, first)[2]

    def in_known_lengths(first: _Walk, most: float) -> Array:
        blocks = np.arange(-(-_most_flips(int(total), min(most, DENSE_RATE)) // size), dtype="u4")
        words = jax.vmap(lambda block: random.words(key, size, block))(blocks)
        mask = _walked(words.ravel(), *first[1:], failure, like)[1]
        if most < DENSE_RATE:
            return mask
        return lax.fori_loop(0, _DIGITS, lambda _, carry: decide(carry), (last_one, mask))[1]

    start = jnp.where(failure < 0, np.uint32(0), total)
    blank = jnp.full_like(like.words, jnp.where(rate < 1, 0, ONES)).ravel()
    first = jnp.uint32(0), *varying_with(jax.random.key_data(key), (start, blank))
    if most is None:
        mask = lax.platform_dependent(first, cpu=each_in_its_loop, default=both_in_one_loop)
    else:
        mask = in_known_lengths(first, most)
    return trimmed(mask.reshape(like.words.shape), like.length)


def _walked(
    words: Array, start: Array, mask: Array, failure: Array, like: Genomes
) -> tuple[Array, Array]:
    """Walk on from `start` along all rows as one string, in geometric gaps."""
    total, size = np.uint32(len(like) * like.length), len(words)
    strides = random.gaps(words, failure, int(total)) + 1
    positions = running_sum(strides + jnp.where(np.arange(size) == 0, start - 1, 0))
    inside = positions < total
    if (size + 1) * (int(total) + 1) >= 2**32:  # sums past the end could wrap back inside
        places = jnp.arange(size, dtype=jnp.int32)
        inside = places < settle(jnp.where(inside, size, places).min())
    row = lax.div(positions, np.uint32(like.length))
    column = positions - row * np.uint32(like.length)
    word = jnp.where(inside, column // WORD * len(like) + row, 0).astype(jnp.int32)
    mask = mask.at[word].add(jnp.where(inside, single_bit(column), 0), **IN_RANGE)
    return jnp.where(inside[-1], positions[-1] + 1, total), mask


def _most_flips(total: int, rate: float) -> int:
    """A count that Binomial(`total`, `rate`) does not pass, by Bernstein's inequality."""
    mean, third = total * rate, _NEGLIGIBLE / 3
    return min(total, math.ceil(mean + third + math.sqrt(third**2 + 2 * _NEGLIGIBLE * mean)))

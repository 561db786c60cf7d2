"""Masks in which each bit is set independently, at a cost that follows the rate.

Below `DENSE_RATE` a walk places each flip. From it on, whole words are decided. Both go a block of
random words at a time, and every way of looping over the blocks gives the same bits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels import random
from jaxga.kernels.control import in_any_run, varying_with
from jaxga.kernels.genomes import ONES, WORD, Genomes, single_bit, trimmed
from jaxga.kernels.rows import IN_RANGE, running_sum, whole_vectors

# From about four flips per word, deciding whole words is cheaper than placing each flip.
DENSE_RATE = 4 / WORD
# A single-precision rate from `DENSE_RATE` on, and below 1, has no more binary digits.
_DENSE_DIGITS = 26
# There are 2**64 keys, so a walk that falls short with a chance of 2**-128 does so for none.
_NEGLIGIBLE = 128 * math.log(2)


class _Flips(NamedTuple):
    block: Array
    mask: Array
    start: Array
    """Where the walk goes on. It is over at the total number of bits."""
    digits: Array
    """The binary digits of a dense rate that are still to be dealt out."""
    undecided: Array


def bernoulli_mask(key: Array, like: Genomes, rate: Array, most: float | None = None) -> Genomes:
    """A mask shaped `like`, each bit set with chance `rate`. There is no cap on their number.

    Given the `most` that the rate can be, it has no loop whose length depends on the data.
    """
    rate, total = jnp.asarray(rate, jnp.float32), np.uint32(len(like) * like.length)
    dense = rate >= DENSE_RATE
    sparse_rate = jnp.where(dense, 0, rate)
    # One block nearly always covers the paper's rate of 1 in 200.
    size = min(whole_vectors(int(total)), max(64, min(int(total) // 2048 * 16, 2048)))

    def walk(flips: _Flips) -> _Flips:
        return _placed(flips, random.words(key, size, flips.block), sparse_rate, like)

    def decide(flips: _Flips) -> _Flips:
        return _decided(flips, random.words(key, like.words.size, flips.block))

    def each_in_its_loop(flips: _Flips) -> Array:
        walked = _repeated(walk, lambda flips: flips.start < total, flips)
        return _repeated(decide, lambda f: f.digits > 0, flips._replace(mask=walked.mask)).mask

    def both_in_one_loop(flips: _Flips) -> Array:
        """An accelerator waits for the host at each pass of a loop."""
        return _repeated(
            lambda flips: decide(walk(flips)), lambda f: (f.start < total) | (f.digits > 0), flips
        ).mask

    def in_known_lengths(flips: _Flips, most: float) -> Array:
        blocks = np.arange(-(-_most_flips(int(total), min(most, DENSE_RATE)) // size), dtype="u4")
        words = jax.vmap(lambda block: random.words(key, size, block))(blocks)
        flips = _placed(flips, words.ravel(), sparse_rate, like)
        if most < DENSE_RATE:
            return flips.mask
        flips = lax.fori_loop(0, _DENSE_DIGITS, lambda _, flips: _next(decide(flips)), flips)
        return flips.mask | jnp.where(flips.digits > 0, flips.undecided, 0)

    zero, mask = jnp.uint32(0), jnp.zeros_like(like.words).ravel()
    unwalked = jnp.where(sparse_rate > 0, zero, total)
    own = mask, unwalked, jnp.where(dense, rate, 0), jnp.full_like(mask, ONES)
    first = _Flips(zero, *varying_with(jax.random.key_data(key), own))
    if most is None:
        mask = lax.platform_dependent(first, cpu=each_in_its_loop, default=both_in_one_loop)
    else:
        mask = in_known_lengths(first, most)
    return trimmed(mask.reshape(like.words.shape), like.length)


def _repeated(
    one_pass: Callable[[_Flips], _Flips], unfinished: Callable[[_Flips], Array], flips: _Flips
) -> _Flips:
    return lax.while_loop(lambda f: in_any_run(unfinished(f)), lambda f: _next(one_pass(f)), flips)


def _next(flips: _Flips) -> _Flips:
    return flips._replace(block=flips.block + 1)


def _placed(flips: _Flips, words: Array, rate: Array, like: Genomes) -> _Flips:
    """Walk on along all rows as one string, in geometric gaps."""
    total, size = np.uint32(len(like) * like.length), len(words)
    positions = flips.start + running_sum(random.gaps(words, rate, int(total)) + 1) - 1
    inside = positions < total
    if (size + 1) * (int(total) + 1) >= 2**32:  # sums past the end could wrap back inside
        inside &= jnp.arange(size) < jnp.where(inside.all(), size, jnp.argmin(inside))
    row, column = jnp.divmod(positions, np.uint32(like.length))
    word = jnp.where(inside, column // WORD * len(like) + row, 0).astype(jnp.int32)
    mask = flips.mask.at[word].add(jnp.where(inside, single_bit(column), 0), **IN_RANGE)
    return flips._replace(mask=mask, start=jnp.where(inside[-1], positions[-1] + 1, total))


def _decided(flips: _Flips, heads: Array) -> _Flips:
    """Give each bit the j-th binary digit of the rate, where j is geometric with chance 1/2."""
    digit = flips.digits >= 0.5
    mask = flips.mask | jnp.where(digit, flips.undecided & heads, 0)
    undecided = flips.undecided & ~heads
    rest = 2 * flips.digits - digit.astype(jnp.float32)
    digits = jnp.where(undecided.max() > 0, rest, 0)
    return flips._replace(mask=mask, digits=digits, undecided=undecided)


def _most_flips(total: int, rate: float) -> int:
    """A count that Binomial(`total`, `rate`) does not pass, by Bernstein's inequality."""
    mean, third = total * rate, _NEGLIGIBLE / 3
    return min(total, math.ceil(mean + third + math.sqrt(third**2 + 2 * _NEGLIGIBLE * mean)))

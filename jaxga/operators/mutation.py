"""Mutation changes the children.

mutation(key, children: Genomes, rate: float[]) -> Genomes
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import random
from jaxga.kernels.control import in_any_run, varying_with
from jaxga.kernels.flips import bernoulli_mask
from jaxga.kernels.genomes import WORD, Genomes, single_bit
from jaxga.operators.base import Operator, number
from jaxga.operators.permutation_mutation import SwapItems

Mutation = Callable[[Array, Any, Array], Any]


@dataclasses.dataclass(frozen=True)
class BitFlip(Operator):
    """The paper's: flip each bit independently with chance `rate`."""

    suits: ClassVar[tuple[str, ...]] = ("bits",)

    def __call__(self, key: Array, children: Genomes, rate: Array) -> Genomes:
        return children ^ bernoulli_mask(key, children, rate)


@dataclasses.dataclass(frozen=True)
class _BitFlipUpTo(BitFlip):
    most: float = number(traced=False)

    def __call__(self, key: Array, children: Genomes, rate: Array) -> Genomes:
        return children ^ bernoulli_mask(key, children, rate, self.most)


def bounded(part: Any, most_rate: float) -> Any:
    """`part`, or for `BitFlip` one that flips the same bits with no loop of unknown length."""
    if type(part) is not BitFlip:
        return part
    # Rounded up to a power of two, so that few rates need a program of their own.
    return _BitFlipUpTo(2.0 ** math.ceil(math.log2(max(most_rate, 2**-10))))


@dataclasses.dataclass(frozen=True)
class Swap(Operator):
    """From first to last, each bit trades places with a random other with chance `rate`.

    The number of ones never changes. In a permutation, two items trade places with chance `rate`.
    """

    suits: ClassVar[tuple[str, ...]] = ("bits", "permutation")

    def __call__(self, key: Array, children: Any, rate: Array) -> Any:
        if not isinstance(children, Genomes):
            return SwapItems()(key, children, rate)
        count, length = len(children), children.length
        if length == 1:
            return children
        failure = random.log_failure(jnp.asarray(rate, jnp.float32))
        row = jnp.arange(count)

        def swap_next(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            block, start, words = carry
            gap_draws, other_draws = random.words(key, 2 * count, block).reshape(2, count)
            here = jnp.minimum(
                start + random.gaps(gap_draws, failure, length).astype(jnp.int32), length
            )
            there = (here + 1 + random.below(other_draws, length - 1)) % length
            first, second = ((words[at // WORD, row] & single_bit(at)) != 0 for at in (here, there))
            differ = (first != second) & (here < length)
            for at in (here, there):
                flip = jnp.where(differ, single_bit(at), 0)
                words = words.at[at // WORD, row].set(words[at // WORD, row] ^ flip)
            return block + 1, here + 1, words

        carry = (jnp.uint32(0), jnp.zeros_like(children.words[0], jnp.int32), children.words)
        carry = (carry[0], *varying_with(rate, carry[1:]))
        words = lax.while_loop(lambda carry: in_any_run(carry[1] < length), swap_next, carry)[2]
        return Genomes(words, length)

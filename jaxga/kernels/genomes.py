"""Bit strings, packed 32 to a word."""

from __future__ import annotations

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

WORD = 32
ONES = np.uint32(0xFFFFFFFF)


def word_count(length: int) -> int:
    return -(-length // WORD)


def single_bit(position: Array) -> Array:
    """The word in which only the bit of a string's `position` is set."""
    return np.uint32(1 << 31) >> (position.astype(jnp.uint32) % WORD)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False)
class Genomes:
    """A batch of bit strings, as crossover and mutation take and return them.

    `bits` and `Genomes.pack` convert to and from `bool[..., length]`. Indexing picks strings,
    and `^`, `&` and `|` work on 32 bits at a time.
    """

    words: Array
    """`uint32[..., words]`. The first bit is the most significant; spare bits are zero."""
    length: int = dataclasses.field(metadata={"static": True})

    @classmethod
    def pack(cls, bits: ArrayLike) -> Genomes:
        """Pack `bool[..., length]`."""
        *batch, length = jnp.shape(bits)
        padding = [(0, 0)] * len(batch) + [(0, -length % WORD)]
        grouped = jnp.pad(jnp.asarray(bits, bool), padding).reshape(
            *batch, word_count(length), WORD
        )
        places = single_bit(lax.broadcasted_iota(jnp.uint32, grouped.shape, grouped.ndim - 1))
        return cls(jnp.where(grouped, places, 0).sum(-1, dtype=jnp.uint32), length)

    @classmethod
    def trimmed(cls, words: Array, length: int) -> Genomes:
        """Wrap `words`, clearing whatever lies past `length`."""
        ends = jnp.full(words.shape[:-1], length, jnp.int32)
        return cls(words & ~cls.tails(ends, length).words, length)

    @classmethod
    def tails(cls, cuts: Array, length: int) -> Genomes:
        """Masks that are set from bit `cuts[i]` to the end of the last word."""
        shape = (*cuts.shape, word_count(length))
        starts = WORD * lax.broadcasted_iota(jnp.int32, shape, cuts.ndim)
        kept = jnp.clip(cuts[..., None] - starts, 0, WORD).astype(jnp.uint32)
        return cls(ONES >> kept, length)

    @property
    def bits(self) -> Array:
        """`bool[..., length]`."""
        *batch, words = self.words.shape
        places = single_bit(lax.broadcasted_iota(jnp.uint32, (*batch, words, WORD), len(batch) + 1))
        spread = (self.words[..., None] & places) != 0
        return spread.reshape(*batch, words * WORD)[..., : self.length]

    def count_ones(self) -> Array:
        """The number of set bits in each string."""
        return lax.population_count(self.words).astype(jnp.int32).sum(-1, dtype=jnp.int32)

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, index: Any) -> Genomes:
        return Genomes(self.words[index], self.length)

    def __xor__(self, other: Genomes) -> Genomes:
        return Genomes(self.words ^ other.words, self.length)

    def __and__(self, other: Genomes) -> Genomes:
        return Genomes(self.words & other.words, self.length)

    def __or__(self, other: Genomes) -> Genomes:
        return Genomes(self.words | other.words, self.length)

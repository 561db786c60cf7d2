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
    """`uint32[words, ...]`. The first bit is the most significant, and spare bits are zero.

    The strings are on the last axis because that is the one that XLA vectorises.
    """
    length: int = dataclasses.field(metadata={"static": True})

    @classmethod
    def pack(cls, bits: ArrayLike) -> Genomes:
        """Pack `bool[..., length]`."""
        *batch, length = jnp.shape(bits)
        padded = jnp.pad(jnp.asarray(bits, bool), [(0, 0)] * len(batch) + [(0, -length % WORD)])
        grouped = padded.reshape(*batch, word_count(length), WORD)
        places = single_bit(lax.broadcasted_iota(jnp.uint32, grouped.shape, grouped.ndim - 1))
        words = jnp.where(grouped, places, 0).sum(-1, dtype=jnp.uint32)
        return cls(jnp.moveaxis(words, -1, 0), length)

    @property
    def bits(self) -> Array:
        """`bool[..., length]`."""
        return jnp.moveaxis(columns(self), 0, -1)

    def count_ones(self) -> Array:
        """The number of set bits in each string."""
        return lax.population_count(self.words).astype(jnp.int32).sum(0, dtype=jnp.int32)

    def __len__(self) -> int:
        return self.words.shape[1]

    def __getitem__(self, index: Any) -> Genomes:
        return Genomes(self.words[:, index], self.length)

    def __xor__(self, other: Genomes) -> Genomes:
        return Genomes(self.words ^ other.words, self.length)

    def __and__(self, other: Genomes) -> Genomes:
        return Genomes(self.words & other.words, self.length)

    def __or__(self, other: Genomes) -> Genomes:
        return Genomes(self.words | other.words, self.length)


def tails(cuts: Array, length: int) -> Genomes:
    """Masks that are set from bit `cuts[i]` to the end of the last word."""
    shape = (word_count(length), *cuts.shape)
    starts = lax.broadcast_in_dim(np.arange(0, length, WORD, dtype=np.int32), shape, [0])
    return Genomes(ONES >> jnp.clip(cuts[None] - starts, 0, WORD).astype(jnp.uint32), length)


def trimmed(words: Array, length: int) -> Genomes:
    """Wrap `words`, clearing whatever lies past `length`."""
    kept = np.full(len(words), ONES)
    kept[-1] <<= np.uint32(-length % WORD)
    return Genomes(words & lax.broadcast_in_dim(kept, words.shape, [0]), length)


def columns(genomes: Genomes) -> Array:
    """`bool[length, ...]`."""
    words, *batch = genomes.words.shape
    places = lax.broadcasted_iota(jnp.uint32, (words, WORD, *batch), 1)
    spread = (genomes.words[:, None] >> (WORD - 1 - places)) & 1 != 0
    return spread.reshape(words * WORD, *batch)[: genomes.length]

"""What every space can do."""

import abc
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import limits
from jaxga.kernels import random, rows
from jaxga.kernels.control import is_traced
from jaxga.kernels.genomes import Genomes, trimmed, word_count
from jaxga.kernels.programs import compiled
from jaxga.spaces.box import Box


class Space(abc.ABC):
    """A mapping from genomes to solutions. Spaces are immutable and hashable.

    A genome is a string of bits, except in an `ArraySpace`.
    """

    @property
    @abc.abstractmethod
    def length(self) -> int:
        """The number of bits, or of numbers, in a genome."""

    @property
    def kind(self) -> str:
        """What a genome is made of, and so which operators suit it."""
        return "bits"

    @property
    def dtype(self) -> Any:
        """The type of a genome's entries."""
        return np.dtype(bool)

    @property
    def _box(self) -> Box:
        """The bounds and scales of a genome of floats."""
        raise TypeError(f"{self!r} is not a space of floats")

    def draw(self, key: Array, count: int) -> Any:
        """`count` random genomes, in the form that operators take."""
        words = random.words(key, count * word_count(self.length))
        return trimmed(words.reshape(-1, count), self.length)

    def _pack(self, genomes: Array) -> Any:
        """`[..., length]` in the form that operators take."""
        return Genomes.pack(genomes)

    def _unpack(self, batch: Any) -> Array:
        return batch.bits

    def _checked(self, name: str, value: Any) -> Array:
        """A user's `value` as genomes, `[..., length]`."""
        return as_bits(name, value, self.length)

    def _solutions(self, batch: Any) -> Any:
        """The decoded `batch`, with the individuals on the axis that they have in it."""
        return self._read(batch, 0)

    def _diversity(self, batch: Any) -> Array:
        """The mean distance between two of `batch`, as a share of the largest possible."""
        # A locus with c ones parts c * (n - c) of the pairs, so no pair need be compared.
        size = len(batch)
        ones = batch.bits.sum(0, dtype=jnp.int32).astype(jnp.float32)
        return rows.ordered_mean(ones * (size - ones) * (2 / size / max(size - 1, 1)))

    @property
    def _words(self) -> int:
        """The size of one genome in a batch."""
        return word_count(self.length) if self.kind == "bits" else self.length

    @property
    def _traceable(self) -> bool:
        """Whether the solutions are arrays, and so can exist inside JAX."""
        return True

    def decode(self, genome: Any) -> Any:
        """The solution that `bool[..., length]` stands for. Leading axes are kept."""
        return self._decode(as_bits("genome", genome, self.length))

    @abc.abstractmethod
    def encode(self, solution: Any) -> Array:
        """The `bool[..., length]` that decodes nearest to `solution`. Leading axes are kept."""

    def _decode(self, bits: Array) -> Any:
        return compiled(self, _decoded)(bits)

    @abc.abstractmethod
    def _read(self, genomes: Genomes, start: int) -> Any:
        """Decode this space's stretch of packed genomes, which begins at bit `start`.

        As in `Genomes`, the axis of variables comes first and those of the batch after it.
        """

    def _room(self, solution: Any) -> tuple[Any, Any]:
        """The least and the greatest moves that stay in bounds; None for discrete variables."""
        return None, None

    def _move(self, solution: Any, move: Any) -> Any:
        """`solution` with its continuous variables moved, in units of their ranges."""
        return solution

    def _check_length(self) -> None:
        if self.length > limits.MAX_GENOME_LENGTH:
            most = limits.MAX_GENOME_LENGTH
            raise ValueError(f"the genome length must be at most {most:,}, got {self.length:,}")


def _decoded(space: Space, bits: Array) -> Any:
    def batch_first(part: Array) -> Array:
        return jnp.moveaxis(part, 0, -1) if part.ndim == bits.ndim else part

    return jax.tree.map(batch_first, space._read(Genomes.pack(bits), 0))


def as_bits(name: str, value: Any, length: int) -> Array:
    """`value` as `bool[..., length]`."""
    bits = jnp.asarray(value) if is_traced(value) else np.asarray(value)
    if bits.shape[-1:] != (length,):
        raise ValueError(f"{name} must have {length} bits on its last axis, got shape {bits.shape}")
    if bits.dtype != bool and not is_traced(bits) and not np.isin(bits, (0, 1)).all():
        raise ValueError(f"{name} must hold only 0 and 1, or False and True")
    return jnp.asarray(bits, bool)

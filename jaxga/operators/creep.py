"""A mutation of bits that knows which of them make up a number."""

import dataclasses
from collections.abc import Iterator
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels import random
from jaxga.kernels.control import settle
from jaxga.kernels.genomes import WORD, Genomes
from jaxga.operators.base import Operator, replace_unchecked
from jaxga.operators.mutation import BitFlip
from jaxga.spaces import Integer, Real, Space
from jaxga.spaces.composite import leaves
from jaxga.spaces.layout import from_gray

CREEP_CHANCE = 0.7
# A creep moves only the leading bits of a wider variable, so that its sums fit in `int32`.
CREEP_BITS = 30


@dataclasses.dataclass(frozen=True)
class Creep(Operator):
    """Flip bits at the given rate, and then make one more change to every child.

    That change is one more flip, or a creep: one `Real` or `Integer` variable steps up or down by
    anything from half its range to one code. Flips alone reach only a few fixed distances, and so
    seldom land in the next valley of a rugged function.
    """

    suits: ClassVar[tuple[str, ...]] = ("bits",)
    space: Space | None = dataclasses.field(default=None, init=False, repr=False)

    def for_space(self, space: Space) -> Self:
        """This operator for the variables of `space`. An algorithm calls it for you."""
        return replace_unchecked(self, {"space": space})

    def __call__(self, key: Array, children: Genomes, rate: Array) -> Genomes:
        flips_key, change_key = random.split(key, 2)
        children, length = BitFlip()(flips_key, children, rate), children.length
        kind, place, stride = random.words(change_key, 3 * len(children)).reshape(3, -1)
        start, change = random.below(place, length), jnp.full_like(place, 1 << WORD - 1)

        if self.space is not None and (numeric := list(_numeric_variables(self.space))):
            variables = np.concatenate(numeric)
            creeps = random.chance(kind, CREEP_CHANCE * variables[:, 1].sum() / length)
            first, width, gray = jnp.asarray(variables)[random.below(place, len(variables))].T
            creep = _creep(_word_at(children, first), jnp.minimum(width, CREEP_BITS), gray, stride)
            start, change = jnp.where(creeps, first, start), jnp.where(creeps, creep, change)

        start, change = settle((start, change))
        return children ^ Genomes(_shift(change[None], -_distances(children, start)), length)


def _numeric_variables(space: Space) -> Iterator[np.ndarray]:
    """Tables with a row for each variable: its first bit, its width, and whether it is Gray."""
    for leaf, start in leaves(space):
        if isinstance(leaf, Real | Integer):
            widths = np.broadcast_to(leaf.bits, leaf.size or 1)
            columns = start + np.cumsum(widths) - widths, widths, np.full(len(widths), leaf.gray)
            yield np.stack(columns, 1).astype(np.int32)


def _creep(word: Array, width: Array, gray: Array, draws: Array) -> Array:
    """The bits to flip in the variable that leads each `word`, for a step of random length."""
    spare = (WORD - width).astype(jnp.uint32)
    bits = word >> spare
    code = jnp.where(gray == 1, from_gray(bits), bits).astype(jnp.int32)

    # Squaring the uniform favours long steps; crossover and flips are good at the short ones.
    uniform = (draws >> 8).astype(jnp.float32) * 2.0**-24
    step = jnp.round(jnp.exp2((width - 1).astype(jnp.float32) * (1 - uniform**2))).astype(jnp.int32)
    last = (1 << width) - 1
    upwards = (code == 0) | ((draws & 1 == 1) & (code < last))
    moved = jnp.clip(code + jnp.where(upwards, step, -step), 0, last).astype(jnp.uint32)
    return (bits ^ jnp.where(gray == 1, moved ^ moved >> 1, moved)) << spare


def _word_at(genomes: Genomes, start: Array) -> Array:
    """The 32 bits of each genome from its `start`."""
    return _shift(genomes.words, _distances(genomes, start)).sum(0, dtype=jnp.uint32)


def _distances(genomes: Genomes, start: Array) -> Array:
    """How far each genome's `start` lies past the first bit of each of its words."""
    return start[None] - WORD * jnp.arange(len(genomes.words), dtype=jnp.int32)[:, None]


def _shift(words: Array, left: Array) -> Array:
    """Shift left, or right if `left` is negative. From 32 places on, nothing remains."""
    places = jnp.abs(left).astype(jnp.uint32)
    return jnp.where(left >= 0, words << places, words >> places)

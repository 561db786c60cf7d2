"""Crossover makes two children of each couple.

    crossover(key, mothers: Genomes, fathers: Genomes) -> (daughters: Genomes, sons: Genomes)

The step applies `crossover_rate`, so an operator crosses every couple that it gets.
"""

import dataclasses
import functools
import operator
from collections.abc import Callable
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from jaxga import checks
from jaxga.kernels import random
from jaxga.kernels.control import settle
from jaxga.kernels.genomes import Genomes, tails
from jaxga.operators.base import Operator, number
from jaxga.spaces import Space

Crossover = Callable[..., tuple[Any, ...]]


def exchange(mothers: Genomes, fathers: Genomes, mask: Genomes) -> tuple[Genomes, Genomes]:
    """Swap the bits that are set in `mask`."""
    difference = (mothers ^ fathers) & mask
    return mothers ^ difference, fathers ^ difference


class _OnBits(Operator):
    suits: ClassVar[tuple[str, ...]] = ("bits",)


@dataclasses.dataclass(frozen=True)
class OnePoint(_OnBits):
    """The paper's: swap the tails after a uniform cut. Strings of one bit are copied."""

    def __call__(self, key: Array, mothers: Genomes, fathers: Genomes) -> tuple[Genomes, Genomes]:
        cuts = 1 + random.below(random.words(key, len(mothers)), mothers.length - 1)
        return exchange(mothers, fathers, tails(settle(cuts), mothers.length))


@dataclasses.dataclass(frozen=True)
class NPoint(_OnBits):
    """Swap every other stretch between `points` distinct cuts. Needs more bits than points."""

    points: int = number(2, low=1, high=64, whole=True, traced=False)

    def for_space(self, space: Space) -> "NPoint":
        checks.whole_number("points, which must fit the genome,", self.points, 1, space.length - 1)
        return self

    def __call__(self, key: Array, mothers: Genomes, fathers: Genomes) -> tuple[Genomes, Genomes]:
        length = mothers.length
        words = random.words(key, self.points * len(mothers)).reshape(self.points, -1)
        cuts: list[Array] = []
        # Floyd's sampling without replacement.
        for draw, last in zip(words, range(length - self.points, length), strict=True):
            cut = 1 + random.below(draw, last)
            taken = functools.reduce(operator.or_, (cut == other for other in cuts), False)
            cuts.append(settle(jnp.where(taken, last, cut)))
        mask = functools.reduce(operator.xor, (tails(cut, length) for cut in cuts))
        return exchange(mothers, fathers, mask)


@dataclasses.dataclass(frozen=True)
class Uniform(_OnBits):
    """Swap each bit with chance 1/2."""

    def __call__(self, key: Array, mothers: Genomes, fathers: Genomes) -> tuple[Genomes, Genomes]:
        words = random.words(key, mothers.words.size).reshape(mothers.words.shape)
        return exchange(mothers, fathers, Genomes(words, mothers.length))

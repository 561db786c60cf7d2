"""Mutation of permutations. With chance `rate`, a child gets one move."""

import abc
import dataclasses
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import random
from jaxga.kernels.control import settle
from jaxga.kernels.orderings import ascending, at, places, two_of
from jaxga.operators.base import Operator


class _Move(Operator, abc.ABC):
    """A move between two distinct places, drawn uniformly."""

    suits: ClassVar[tuple[str, ...]] = ("permutation",)

    def __call__(self, key: Array, children: Array, rate: Array) -> Array:
        count, size = children.shape
        words = random.words(key, 3 * count).reshape(3, count, 1)
        here, there = two_of(words[:2], size)
        here, there = settle((here, jnp.where(random.chance(words[2], rate), there, here)))
        return at(children, self._sources(places(children), here, there))

    @abc.abstractmethod
    def _sources(self, place: Array, here: Array, there: Array) -> Array:
        """Where the item comes from that ends up at each place."""


@dataclasses.dataclass(frozen=True)
class Inversion(_Move):
    """Reverse the stretch between two places. On a tour that is a 2-opt move."""

    def _sources(self, place: Array, here: Array, there: Array) -> Array:
        first, last = ascending((here, there))
        return jnp.where((first <= place) & (place <= last), first + last - place, place)


@dataclasses.dataclass(frozen=True)
class Insertion(_Move):
    """Move one item to another place. Those between close up."""

    def _sources(self, place: Array, here: Array, there: Array) -> Array:
        first, last = ascending((here, there))
        closed_up = place + jnp.sign(there - here)
        between = (first <= place) & (place <= last)
        return jnp.where(place == there, here, jnp.where(between, closed_up, place))


@dataclasses.dataclass(frozen=True)
class SwapItems(_Move):
    """Let two items trade places: what `Swap` is on permutations."""

    def _sources(self, place: Array, here: Array, there: Array) -> Array:
        return jnp.where(place == here, there, jnp.where(place == there, here, place))

"""Mutation of permutations. With chance `rate`, a child gets one move."""

import abc
import dataclasses
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import random, variates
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


@dataclasses.dataclass(frozen=True)
class Rearrange(Operator):
    """One of three moves, for when it is not known which suits the problem.

    30% are inversions, which suit tours, and 15% swaps, which suit assignments. The others move a
    stretch, as it is or reversed, which suits schedules. Short moves and stretches are likelier.
    """

    suits: ClassVar[tuple[str, ...]] = ("permutation",)

    def __call__(self, key: Array, children: Array, rate: Array) -> Array:
        count, size = children.shape
        chance, kind, reach, where, share = random.words(key, 5 * count).reshape(5, count, 1)
        uniform = variates.uniform(reach)
        span = jnp.minimum(
            1 + (uniform * jnp.sqrt(uniform) * (size - 1)).astype(jnp.int32), size - 1
        )
        first = random.below(where, size - span)
        span = jnp.where(random.chance(chance, rate), span, 0)
        moved = jnp.exp(variates.uniform(share) * jnp.log1p(span.astype(jnp.float32)))
        moved = jnp.minimum(moved.astype(jnp.int32), span)
        inverts, swaps = random.chance(kind, 0.3), ~random.chance(kind, 0.85)
        moved, reverses = jnp.where(inverts, span + 1, moved), inverts | (kind & 1 == 1)
        first, span, moved, reverses, swaps, backwards = settle(
            (first, span, moved, reverses, swaps, kind & 2 == 0)
        )

        # Counted from the end where the stretch lands: it comes first, and the rest follows.
        place = places(children)
        offset = jnp.where(backwards, place - first, first + span - place)
        within = jnp.where(reverses, span - offset, span + 1 - moved + offset)
        shifted = jnp.where(offset < moved, within, offset - moved)
        swapped = jnp.where((offset == 0) | (offset == span), span - offset, offset)
        source = jnp.where(swaps, swapped, shifted)
        source = jnp.where(backwards, first + source, first + span - source)
        return at(children, jnp.where((offset >= 0) & (offset <= span), source, place))

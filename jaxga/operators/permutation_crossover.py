"""Crossover of permutations. Genomes are `int32[n, size]`.

The operators differ in what a child inherits: the items' order, their places, or their neighbours.
"""

import dataclasses
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import random, rows
from jaxga.kernels.control import settle, varying_with
from jaxga.kernels.orderings import ascending, at, inverse, placed, places, running_count, two_of
from jaxga.operators.base import Operator


class _OnPermutations(Operator):
    suits: ClassVar[tuple[str, ...]] = ("permutation",)


@dataclasses.dataclass(frozen=True)
class Order(_OnPermutations):
    """Davis's OX. A child keeps one parent's items between two uniform cuts.

    From the second cut on, and around the end, come the rest, in the order in which the other
    parent has them from that cut on.
    """

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        start, stop = _cuts(key, mothers)
        size = mothers.shape[1]

        def child(keeper: Array, donor: Array) -> Array:
            home = settle(at(inverse(keeper), donor))
            free = (home < start) | (home >= stop)
            rank = running_count(free) - 1
            # The donor is read from `stop` on, so the free items before that come last.
            skipped = at(rank, stop - 1) + 1
            turn = jnp.where(places(donor) < stop, size - (stop - start), 0) + rank - skipped
            target = jnp.where(stop + turn < size, stop + turn, stop + turn - size)
            return placed(donor, jnp.where(free, target, home))

        return child(mothers, fathers), child(fathers, mothers)


@dataclasses.dataclass(frozen=True)
class PartiallyMapped(_OnPermutations):
    """Goldberg and Lingle's PMX. A child keeps one parent's items between two uniform cuts.

    Elsewhere it has the other parent's. An item that it would have twice gives way to the one
    that the other parent has in that item's place between the cuts, and so on until one is new.
    """

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        start, stop = _cuts(key, mothers)
        kept = (places(mothers) >= start) & (places(mothers) < stop)

        def child(keeper: Array, donor: Array) -> Array:
            stand_in = placed(jnp.where(kept, donor, keeper), keeper)
            # Each pass doubles the length of the chains that have been followed.
            stand_in = lax.fori_loop(0, _doublings(donor), lambda _, s: at(s, s), stand_in)
            return jnp.where(kept, keeper, at(stand_in, donor))

        return child(mothers, fathers), child(fathers, mothers)


@dataclasses.dataclass(frozen=True)
class Cycle(_OnPermutations):
    """Oliver, Smith and Holland's CX. Every item stays at the place that it has in a parent.

    The places where the parents differ fall into cycles, each with the same items in both. From
    the left, a child takes the cycles from each parent in turn.
    """

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        def look_twice_as_far(_: Array, seen: tuple[Array, Array]) -> tuple[Array, Array]:
            first, ahead = seen
            return jnp.minimum(first, at(first, ahead)), at(ahead, ahead)

        seen = places(mothers), at(inverse(mothers), fathers)
        seen = varying_with(seen, seen)
        first, _ = lax.fori_loop(0, _doublings(mothers), look_twice_as_far, seen)
        opens_cycle = (first == places(mothers)) & (mothers != fathers)
        swapped = at(running_count(opens_cycle), first) % 2 == 0
        return jnp.where(swapped, fathers, mothers), jnp.where(swapped, mothers, fathers)


@dataclasses.dataclass(frozen=True)
class EdgeRecombination(_OnPermutations):
    """Whitley's ERX, for round tours. A child starts at one parent's first item.

    It goes on to an unvisited neighbour in either parent: the one that has the fewest of those
    itself, with ties drawn at random. Only at a dead end does it jump, to any unvisited item.
    """

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        count, size = mothers.shape
        neighbours = settle(_neighbours(mothers, fathers))
        daughter_words, son_words = random.words(key, 2 * count * size).reshape(2, count, size)
        walk = jax.vmap(_walk)
        return walk(neighbours, mothers, daughter_words), walk(neighbours, fathers, son_words)


def _neighbours(mothers: Array, fathers: Array) -> Array:
    """`[n, size, 4]`. An item stands in for its own repeated neighbours, as it is never next."""
    found: list[Array] = []
    for tours in (mothers, fathers):
        for shift in (1, -1):
            neighbour = placed(jnp.roll(tours, shift, 1), tours)
            for earlier in found:
                neighbour = jnp.where(neighbour == earlier, places(tours), neighbour)
            found.append(neighbour)
    return jnp.stack(found, -1)


def _walk(neighbours: Array, parent: Array, words: Array) -> Array:
    """One child, built in place: the visited items lead the tour, and the others follow."""
    size = len(parent)

    def extend(done: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        tour, place_of = carry
        options = neighbours[tour[done - 1]]
        onward = neighbours[options]
        open_ends = (rows.pick(place_of, onward) >= done) & (onward != options[:, None])
        option_places = rows.pick(place_of, options)
        degree = jnp.where(option_places >= done, open_ends.sum(1, dtype=jnp.int32), 5)
        tied = jnp.cumsum(degree == degree.min(), dtype=jnp.int32)
        chosen = option_places[jnp.argmax(tied > random.below(words[done], tied[-1]))]
        source = jnp.where(degree.min() < 5, chosen, done + random.below(words[done], size - done))
        ends = jnp.stack([done, source])
        traded = settle(tour[ends[::-1]])
        return tour.at[ends].set(traded), place_of.at[traded].set(ends)

    carry = varying_with((neighbours, words), (parent, inverse(parent[None])[0]))
    return lax.fori_loop(jnp.int32(1), jnp.int32(size), extend, carry)[0]


def _cuts(key: Array, like: Array) -> tuple[Array, Array]:
    """Two distinct cuts for each row, as `[n, 1]`. Either end may be one."""
    count, size = like.shape
    words = random.words(key, 2 * count).reshape(2, count, 1)
    return settle(ascending(two_of(words, size + 1)))


def _doublings(like: Array) -> int:
    return (like.shape[1] - 1).bit_length()

"""The gene-pool optimal mixing evolutionary algorithm, with all individuals in step.

The linkage tree and optimal mixing are those of Thierens and Bosman (2011). The population grows
by waves that learn from the earlier ones, as in the pyramid of Goldman and Punch (2014).
"""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search
from jaxga.core.params import Params
from jaxga.kernels import individuals, random, variates
from jaxga.kernels.control import choose, varying_with, when
from jaxga.kernels.genomes import WORD, Genomes, trimmed, word_count
from jaxga.operators.base import number
from jaxga.order.population import Population

# A wave is drawn, climbs, and then mixes at levels 0, 1, 2 and so on. Before the first wave its
# leader climbs alone, to the top and across plateaus, which solves easy problems outright.
_ALONE, _DRAW, _CLIMB, _LEVELS = -3, -2, -1, 12
# The flips, for each bit, that it may spend on one plateau.
_DRIFT = 24
# The chance that the population's best is the donor.
_ELITISM = 1 / 8


class Round(NamedTuple):
    """A pass over subsets of the bits, one subset in each generation."""

    level: Array
    subsets: Genomes
    """The linkage tree: the single bits, and then their unions up to the whole genome."""
    waiting: Array
    """The size of each subset that has yet to have its turn, and 0 for the others."""
    active: Array
    improved: Array
    """Which individuals take part, and which have gained."""
    loose: Array
    """The subsets that could be changed at no loss."""
    idle: Array
    """Generations since anyone improved."""

    @classmethod
    def of(cls, level: Array, subsets: Genomes, sizes: Any, active: Array, idle: Array) -> Round:
        nobody, nothing = jnp.zeros_like(active), jnp.zeros(len(sizes), bool)
        return cls(level, subsets, jnp.asarray(sizes), active, nobody, nothing, idle)


class Pyramid(NamedTuple):
    """The donors. Level k + 1 has the individuals that improved by mixing at level k."""

    words: Array
    """`uint32[levels, words, donors]`. When a level is full, its oldest give way."""
    counts: Array

    def donors(self, level: Array, length: int) -> tuple[Genomes, Array]:
        """The genomes at `level`, and how many of those places are filled."""
        filled = jnp.minimum(self.counts[level], self.words.shape[2])
        return Genomes(self.words[level], length), filled

    def joined_by(self, genomes: Genomes, joining: Array, level: Array) -> Pyramid:
        room, count = self.words.shape[2], self.counts[level]
        arrivals = jnp.cumsum(joining, dtype=jnp.int32)
        places = jnp.where(joining, (count + arrivals - 1) % room, room)
        words = self.words.at[level, :, places].set(genomes.words.T, mode="drop")
        count += arrivals[-1]
        count -= jnp.where(count >= 2 * room, room, 0)  # so that it never wraps
        return Pyramid(words, self.counts.at[level].set(count))


@dataclasses.dataclass(frozen=True, eq=False)
class GOMEA(Algorithm):
    """The GA that learns which bits belong together, for any space that is coded in bits.

    In a generation each individual copies one subset of its bits from a donor, and keeps them
    unless that makes it worse. The subsets are the nodes of a linkage tree, which is learned anew
    when all have had their turn. So a tree lasts for up to twice as many generations as there are
    bits. An individual that a whole tree did not improve rests. Once all rest a new wave is drawn,
    and the old ones stay as donors.

    Args:
        population: The individuals that mix in step.
        donors: How many individuals each level keeps. At least the population.
        climb: Whether a new individual first tries flipping each bit.
    """

    population: int = 16
    _: dataclasses.KW_ONLY
    donors: int = number(None, low=2, high=65_536, whole=True, traced=False)
    climb: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        space = self.problem.space
        if self.problem.value_shape:
            raise ValueError("GOMEA takes one objective: for several, use NSGA2 or NSGA3")
        if space.kind != "bits":
            raise TypeError(
                f"GOMEA needs Bits, Real, Integer, Choice or a dict of these: {space!r}"
            )
        checks.whole_number("the genome length for GOMEA", space.length, 1, limits.MAX_MATRIX_SIDE)
        checks.whole_number("population", self.population, 1, limits.MAX_MATRIX_SIDE)
        donors = max(512, self.population) if self.donors is None else self.donors
        vars(self).update(
            donors=checks.whole_number("donors", donors, self.population),
            climb=checks.flag("climb", self.climb),
        )

    def begin(self, evaluated: Population, params: Params) -> Search:
        length = self.problem.space.length
        empty = jnp.zeros((_LEVELS, word_count(length), self.donors), jnp.uint32)
        leads = np.arange(self.population, dtype=np.int32) == evaluated.fittest(1)
        # Without climbing, one idle generation leads to the first tree.
        waiting, active = _each_bit(length) * self.climb, leads & self.climb
        first = Round.of(jnp.int32(_ALONE), _leaves(length), waiting, active, jnp.int32(0))
        return Search(evaluated, {"gomea": (first, Pyramid(empty, jnp.zeros(_LEVELS, jnp.int32)))})

    def propose(self, search: Search, now: Now) -> Candidates:
        (current, pyramid), own = search.memory["gomea"], search.population.genomes
        turn, draws = self._turn(current, now)
        donors, filled = pyramid.donors(jnp.maximum(current.level, 0), own.length)
        given = individuals.take(donors, random.below(draws, filled))
        leader = individuals.take(own, jnp.full(len(own), now.leader))
        given = individuals.where(random.chance(draws << 16, _ELITISM), leader, given)
        given = choose(current.level < 0, Genomes(~own.words, own.length), given)
        drawn = self.first(now.keys.restart, len(own), now.params).genomes
        given = choose(current.level == _DRAW, drawn, given)
        flips = jnp.where(
            current.active[None], ((own ^ given) & current.subsets[turn[None]]).words, 0
        )
        return Candidates(Genomes(own.words ^ flips, own.length), wanted=(flips != 0).any(0))

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        (current, pyramid), before = search.memory["gomea"], search.population
        changed = (evaluated.genomes.words != before.genomes.words).any(0)
        kept = changed & (~before.beats(evaluated) | (current.level == _DRAW))
        gained = changed & evaluated.beats(before)
        population = individuals.where(kept, evaluated, before)
        its_turn = np.arange(len(current.waiting), dtype=np.int32) == self._turn(current, now)[0]
        current = current._replace(
            waiting=jnp.where(its_turn, 0, current.waiting),
            improved=current.improved | gained,
            loose=current.loose | (its_turn & kept.any()),
            idle=jnp.where(gained.any(), 0, current.idle + 1),
        )
        memory = when(
            ~current.waiting.any(),
            lambda: self._next_round(current, pyramid, population, now.keys.tell),
            (current, pyramid),
        )
        return Search(population, {"gomea": memory})

    def _forgets(self, search: Search, now: Now) -> Array:
        return search.memory["gomea"][0].level == _DRAW

    def _turn(self, current: Round, now: Now) -> tuple[Array, Array]:
        """Any of the smallest waiting subsets, and a random word for each individual."""
        count = len(current.waiting)
        draws = random.words(now.keys.ask, count + self.population)
        # A size of 0 wraps around to the end.
        lots = (current.waiting - 1).astype(jnp.uint32) << 16 | draws[:count] >> 16
        return jnp.argmin(lots).astype(jnp.int32), draws[count:]

    def _next_round(
        self, last: Round, pyramid: Pyramid, population: Population, key: Array
    ) -> tuple[Round, Pyramid]:
        length = self.problem.space.length
        drifts = last.loose & (last.idle < _DRIFT * length)
        flips = _each_bit(length) * (last.improved.any() | drifts).astype(jnp.int32)
        climbs_on = (last.level == _ALONE) & flips.any()

        level = jnp.where(
            climbs_on, _ALONE, jnp.maximum(last.level + 1, _CLIMB if self.climb else 0)
        )
        spent = (level > 0) & ((level == _LEVELS) | ~last.improved.any())
        level = jnp.where(spent, _DRAW, level)
        active = jnp.where(climbs_on, last.active, last.improved | (level <= 0))
        floor = jnp.maximum(level, 0)
        pyramid = pyramid.joined_by(population.genomes, active & (level >= 0), floor)

        whole = np.arange(2 * length - 1) == 2 * length - 2
        plain = jnp.where(
            climbs_on, flips, jnp.where(level == _DRAW, whole.astype(np.int32), _each_bit(length))
        )
        subsets, sizes = when(
            level >= 0,
            lambda: self._learned(key, *pyramid.donors(floor, length)),
            (last.subsets, plain),
        )
        return Round.of(level, subsets, sizes, active, last.idle), pyramid

    def _learned(self, key: Array, donors: Genomes, count: Array) -> tuple[Genomes, Array]:
        subsets, sizes = linkage_tree(key, donors, count)
        # After a climb, single bits seldom repay their evaluations.
        return subsets, jnp.where(self.climb & (sizes == 1), 0, sizes)


def linkage_tree(key: Array, genomes: Genomes, count: Array) -> tuple[Genomes, Array]:
    """The subsets of bits that average linkage joins, going by the first `count` genomes.

    Each comes with its size, or with 0 if it is not worth mixing. The whole genome is not,
    nor are the halves of a subset whose bits always go together.
    """
    length = genomes.length
    places = jnp.arange(length, dtype=jnp.int32)

    def extend(tree: _Clustering) -> _Clustering:
        # Follow nearest neighbours until two are each other's. That takes O(length²) in all.
        tip, last = tree.chain[tree.depth], tree.chain[jnp.maximum(tree.depth - 1, 0)]
        closeness = jnp.where((tree.nodes >= 0) & (places != tip), tree.closeness[tip], -1)
        nearest = jnp.argmax(closeness).astype(jnp.int32)
        mutual = closeness[last] >= closeness[nearest]

        pair = jnp.stack([tip, last])
        children = tree.nodes[pair]
        masses = tree.sizes[children].astype(jnp.float32)
        merged = (masses[:, None] * tree.closeness[pair]).sum(0) / masses.sum()
        merged = jnp.minimum(merged, tree.closeness[pair].max(0))  # despite rounding
        row = jnp.where(mutual, merged, tree.closeness[tip])
        words = tree.words[children[0]] | tree.words[children[1]]
        sizes = tree.sizes.at[tree.made].set(tree.sizes[children].sum(dtype=jnp.int32))
        inseparable = mutual & (closeness[last] > 0.9999)
        depth = jnp.where(mutual, tree.depth - 2, tree.depth + 1)
        return _Clustering(
            closeness=tree.closeness.at[tip].set(row).at[:, tip].set(row),
            nodes=jnp.where(mutual, tree.nodes.at[tip].set(tree.made).at[last].set(-1), tree.nodes),
            chain=tree.chain.at[jnp.maximum(depth, 0)].set(
                jnp.where(mutual, jnp.where(depth < 0, tip, tree.chain[depth]), nearest)
            ),
            depth=jnp.maximum(depth, 0),
            made=tree.made + mutual.astype(jnp.int32),
            words=tree.words.at[tree.made].set(words),
            sizes=sizes.at[children].multiply(jnp.where(inseparable, -1, 1)),
        )

    # Ties are broken by lot, or else bits would be joined for being neighbours.
    lots = 1e-4 * variates.uniform(random.words(key, length))
    start = _Clustering(
        _shared_information(genomes.bits, count) + jnp.maximum(lots[:, None], lots[None]),
        places,
        jnp.zeros_like(places),
        jnp.int32(0),
        jnp.int32(length),
        _leaves(length).words.T,
        jnp.ones(2 * length - 1, jnp.int32),
    )
    tree = lax.while_loop(lambda t: t.made < 2 * length - 1, extend, varying_with(count, start))
    return Genomes(tree.words.T, length), jnp.maximum(tree.sizes, 0).at[-1].set(0)


class _Clustering(NamedTuple):
    closeness: Array
    nodes: Array
    """The subset that each row of `closeness` stands for, or -1 once it is part of another."""
    chain: Array
    depth: Array
    made: Array
    words: Array
    sizes: Array


def _shared_information(bits: Array, count: Array) -> Array:
    """For each two bits, their mutual information as a share of their joint entropy."""
    present = np.arange(len(bits), dtype=np.int32) < count
    ones, total = (bits & present[:, None]).astype(jnp.float32), count.astype(jnp.float32)
    both, first = ones.T @ ones, ones.sum(0)[:, None]

    def entropy(cases: Array) -> Array:
        share = cases / jnp.maximum(total, 1)
        return -share * jnp.log(jnp.where(cases > 0, share, 1))

    alone = entropy(first) + entropy(total - first)
    unequal = entropy(first - both) + entropy(first.T - both)
    joint = entropy(both) + entropy(total - first - first.T + both) + unequal
    shares = jnp.where(joint > 0, (alone + alone.T) / joint - 1, 1)
    # The clustering relies on exact symmetry, whatever the compiler does with the sums.
    return jnp.clip(jnp.maximum(shares, shares.T), 0, 1)


def _leaves(length: int) -> Genomes:
    """The single bits, and then the whole genome in every other place of a tree."""
    shape = word_count(length), 2 * length - 1
    word, node = (lax.broadcasted_iota(jnp.uint32, shape, axis) for axis in (0, 1))
    single = jnp.where(node // WORD == word, np.uint32(1 << 31) >> node % WORD, 0)
    return trimmed(jnp.where(node < length, single, ~np.uint32(0)), length)


def _each_bit(length: int) -> np.ndarray:
    """The sizes of a round that takes only the single bits."""
    return (np.arange(2 * length - 1) < length).astype(np.int32)

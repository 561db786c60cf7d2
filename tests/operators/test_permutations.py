"""Each operator beside its textbook definition, written out with lists."""

import collections
import itertools

import jax
import numpy as np
import pytest

from jaxga.crossover import Cycle, EdgeRecombination, Order, PartiallyMapped
from jaxga.mutation import Insertion, Inversion, Rearrange, Swap
from tests import laws

KEY = jax.random.key(0)
MOTHER, FATHER = (3, 0, 6, 1, 4, 2, 5), (0, 6, 1, 5, 2, 4, 3)


def shuffled(count, size, seed=0):
    items = np.tile(np.arange(size, dtype=np.int32), (count, 1))
    return np.random.default_rng(seed).permuted(items, axis=1)


def copies(parent):
    return np.tile(np.int32(parent), (20_000, 1))


def assert_outcomes(rows, chances):
    laws.assert_among(list(map(tuple, rows.tolist())), chances)


def order(keeper, donor, start, stop):
    rest = [item for item in donor[stop:] + donor[:stop] if item not in keeper[start:stop]]
    tail = len(keeper) - stop
    return (*rest[tail:], *keeper[start:stop], *rest[:tail])


def partially_mapped(keeper, donor, start, stop):
    child = list(donor)
    for place in range(start, stop):
        child[child.index(keeper[place])], child[place] = child[place], keeper[place]
    return tuple(child)


def cycle(mother, father):
    child, parents = {}, itertools.cycle([mother, father])
    for place in range(len(mother)):
        if place not in child:
            parent = mother if mother[place] == father[place] else next(parents)
            while place not in child:
                child[place] = parent[place]
                place = mother.index(father[place])
    return [child[place] for place in sorted(child)]


def edge_options(mother, father, tour):
    """The items that may come next."""

    def unvisited(item):
        rings = (
            ring[(ring.index(item) + way) % len(ring)]
            for ring in (mother, father)
            for way in (1, -1)
        )
        return set(rings) - set(tour)

    degrees = {item: len(unvisited(item)) for item in unvisited(tour[-1])}
    fewest = [item for item in degrees if degrees[item] == min(degrees.values())]
    return fewest or set(mother) - set(tour)


@pytest.mark.parametrize(
    ("operator", "textbook"), [(Order(), order), (PartiallyMapped(), partially_mapped)]
)
def test_two_cut_crossovers_follow_the_textbook_with_uniform_cuts(operator, textbook):
    cuts = itertools.combinations(range(8), 2)
    pairs = (textbook(MOTHER, FATHER, *at) + textbook(FATHER, MOTHER, *at) for at in cuts)
    children = jax.jit(operator)(KEY, copies(MOTHER), copies(FATHER))
    assert_outcomes(np.hstack(children), collections.Counter(pairs))


def test_partially_mapped_follows_the_longest_chain():
    mothers = copies(range(10))[:500]
    daughters, _ = jax.jit(PartiallyMapped())(KEY, mothers, np.roll(mothers, 1, 1))
    assert np.all(np.sort(daughters) == np.arange(10))


def test_cycles_come_from_each_parent_in_turn():
    mothers, fathers = shuffled(300, 17), shuffled(300, 17, seed=1)
    daughters, sons = jax.jit(Cycle())(KEY, mothers, fathers)
    assert daughters.tolist() == list(map(cycle, mothers.tolist(), fathers.tolist()))
    np.testing.assert_array_equal(daughters + sons, mothers + fathers)


def test_edge_recombination_goes_to_the_neighbour_with_the_fewest_left():
    mothers, fathers = shuffled(100, 30), shuffled(100, 30, seed=1)
    children = np.asarray(jax.jit(EdgeRecombination())(KEY, mothers, fathers))
    np.testing.assert_array_equal(children[..., 0], [mothers[:, 0], fathers[:, 0]])
    for mother, father, *tours in zip(
        *(x.tolist() for x in (mothers, fathers, *children)), strict=True
    ):
        for tour, done in itertools.product(tours, range(1, 30)):
            assert tour[done] in edge_options(mother, father, tour[:done])


def test_edge_recombination_draws_its_ties_evenly():
    chances = {MOTHER[:1]: 1.0}
    for _ in MOTHER[1:]:
        options = {tour: edge_options(MOTHER, FATHER, tour) for tour in chances}
        chances = {(*t, item): chances[t] / len(options[t]) for t in chances for item in options[t]}
    assert_outcomes(jax.jit(EdgeRecombination())(KEY, copies(MOTHER), copies(FATHER))[0], chances)


def invert(items, here, there):
    first, last = sorted((here, there))
    items[first : last + 1] = items[first : last + 1][::-1]


def insert(items, here, there):
    items.insert(there, items.pop(here))


def swap(items, here, there):
    items[here], items[there] = items[there], items[here]


@pytest.mark.parametrize(
    ("operator", "move"), [(Inversion(), invert), (Insertion(), insert), (Swap(), swap)]
)
def test_a_child_gets_one_uniform_move_at_the_rate(operator, move):
    chances = collections.Counter({MOTHER: 0.25})
    for pair in itertools.permutations(range(7), 2):
        move(items := list(MOTHER), *pair)
        chances[tuple(items)] += 0.75 / 42
    assert_outcomes(jax.jit(operator)(KEY, copies(MOTHER), 0.75), chances)


@pytest.mark.parametrize(
    "size", [1, 2, *(pytest.param(size, marks=pytest.mark.slow) for size in (3, 4, 33, 1000))]
)
def test_every_child_is_a_permutation(size):
    @jax.jit
    def breed(mothers, fathers):
        crossovers = Order(), PartiallyMapped(), Cycle(), EdgeRecombination()
        crossed = [child for each in crossovers for child in each(KEY, mothers, fathers)]
        return crossed + [
            each(KEY, mothers, 1.0) for each in (Inversion(), Insertion(), Swap(), Rearrange())
        ]

    children = np.asarray(breed(shuffled(50, size), shuffled(50, size, seed=1)))
    assert children.dtype == np.int32
    assert np.all(np.sort(children) == np.arange(size))


def test_rearrange_mixes_its_moves_as_it_says():
    chances = collections.Counter({MOTHER: 0.25})
    for first, last in itertools.combinations(range(7), 2):
        span, stretch = last - first, MOTHER[first : last + 1]
        moves = collections.Counter({stretch[::-1]: 0.3})
        moves[stretch[-1], *stretch[1:-1], stretch[0]] += 0.15
        for moved, way in itertools.product(range(1, span + 1), (1, -1)):
            share = 0.55 / 4 * np.log1p(1 / moved) / np.log1p(span)
            moves[stretch[moved:] + stretch[:moved][::way]] += share
            moves[stretch[-moved:][::way] + stretch[:-moved]] += share
        here = ((span / 6) ** (2 / 3) - ((span - 1) / 6) ** (2 / 3)) / (7 - span)
        for result, share in moves.items():
            chances[MOTHER[:first] + result + MOTHER[last + 1 :]] += 0.75 * here * share
    assert_outcomes(jax.jit(Rearrange())(KEY, copies(MOTHER), 0.75), chances)

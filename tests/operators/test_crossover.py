import itertools

import jax
import numpy as np
import pytest

from jaxga import Genomes, crossover
from tests import laws


def children(operator, mothers, fathers):
    def cross(mothers, fathers):
        pair = operator(jax.random.key(0), Genomes.pack(mothers), Genomes.pack(fathers))
        return [(child.bits, child.count_ones()) for child in pair]

    (daughters, counted), (sons, _) = jax.tree.map(np.asarray, jax.jit(cross)(mothers, fathers))
    np.testing.assert_array_equal(counted, daughters.sum(1), "bits were set past the end")
    return daughters, sons


def from_father(operator, length):
    mothers = np.zeros((40_000, length), bool)
    daughters, sons = children(operator, mothers, ~mothers)
    np.testing.assert_array_equal(sons, ~daughters)
    return daughters


@pytest.mark.parametrize("length", [2, 33, 120])
def test_one_point_cuts_uniformly_and_parts_two_bits_by_their_distance(length):
    swapped = from_father(crossover.OnePoint(), length)
    cuts = (~swapped).sum(1)
    np.testing.assert_array_equal(swapped, np.arange(length) >= cuts[:, None])
    laws.assert_law(cuts, [0] + [1] * (length - 1))
    for first, second in [(0, 1), (0, length - 1), (length // 3, length // 2)]:
        parted = swapped[:, first] != swapped[:, second]
        laws.assert_chance(parted, (second - first) / (length - 1))


def test_a_single_bit_is_copied():
    assert not from_father(crossover.OnePoint(), 1).any()


@pytest.mark.parametrize("points", [1, 3, 6])
def test_n_point_picks_each_set_of_cuts_equally_often(points):
    swapped = from_father(crossover.NPoint(points), 7)
    assert not swapped[:, 0].any()
    cuts = np.diff(swapped, axis=1) @ 2 ** np.arange(6)
    laws.assert_law(cuts, np.bitwise_count(np.arange(64)) == points)


def test_uniform_swaps_each_bit_independently():
    swapped = from_father(crossover.Uniform(), 40)
    for places in itertools.combinations([0, 1, 31, 32, 39], 4):
        laws.assert_law(swapped[:, places] @ [8, 4, 2, 1], np.ones(16))


@pytest.mark.parametrize(
    "operator", [crossover.OnePoint(), crossover.NPoint(4), crossover.Uniform()], ids=repr
)
def test_each_locus_keeps_its_two_alleles(operator):
    mothers, fathers = np.random.default_rng(0).random((2, 100, 70)) < 0.5
    daughters, sons = children(operator, mothers, fathers)
    np.testing.assert_array_equal(daughters & sons, mothers & fathers)
    np.testing.assert_array_equal(daughters | sons, mothers | fathers)

"""GOMEA against its laws: the tree that it learns, and what mixing may and may not do."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats
from scipy.cluster import hierarchy

import jaxga
from jaxga import GOMEA, Bits, Genomes, Params, Problem
from jaxga.algorithms.gomea import Pyramid, linkage_tree
from jaxga.problems.unitation import Traps
from tests import laws

SIZE, LENGTH = 40, 12
ORDER = np.random.default_rng(0).permutation(SIZE)


def puzzle(bits, data):
    """Shuffled traps, or a royal road of the same blocks."""
    road = 5 * bits[ORDER].reshape(-1, 5).all(1).sum(dtype=jnp.int32)
    return jnp.where(data, road, Traps(5)(bits[ORDER]))


SHARED = GOMEA(Problem(puzzle, Bits(SIZE), "maximize"), 12, donors=64)
tree_of = jax.jit(lambda key, bits, count: linkage_tree(key, Genomes.pack(bits), count))


def subsets(bits, count=200, seed=0):
    masks, sizes = tree_of(jax.random.key(seed), bits, np.int32(count))
    found = [np.flatnonzero(mask) for mask in np.asarray(masks.bits)]
    assert all(size in (0, len(each)) for size, each in zip(sizes, found, strict=True))
    return {frozenset(each.tolist()) for size, each in zip(sizes, found, strict=True) if size}


def searched(generations, seed=0, road=False):
    params = Params(data=road, target=SIZE)
    return SHARED.run(SHARED.init(jax.random.key(seed), params), params, generations)


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_is_average_linkage_on_normalised_mutual_information(seed):
    random = np.random.default_rng(seed)
    bits = random.normal(size=(200, 3)) @ random.normal(size=(3, LENGTH)) > 0
    bits ^= random.random(bits.shape) < 0.03

    def entropy(*columns):
        return stats.entropy(np.unique(bits[:150, columns], axis=0, return_counts=True)[1])

    pairs = itertools.combinations(range(LENGTH), 2)
    distances = [2 - (entropy(i) + entropy(j)) / entropy(i, j) for i, j in pairs]
    nodes = hierarchy.to_tree(hierarchy.average(distances), rd=True)[1][:-1]
    assert subsets(bits, count=150) == {frozenset(node.pre_order()) for node in nodes}


def test_bits_that_always_go_together_are_never_parted():
    sources = np.arange(LENGTH) % 4
    found = subsets((np.random.default_rng(0).random((200, 4)) < 0.5)[:, sources])
    assert {each for each in found if len(each) < 6} == {
        frozenset(np.flatnonzero(sources == source).tolist()) for source in range(4)
    }


def test_a_tie_does_not_favour_neighbours():
    # Any two of these columns are independent.
    bits = np.bitwise_count(np.arange(200)[:, None] % 16 & np.arange(1, 1 + LENGTH)[None]) % 2 == 1
    pairs = [min(subsets(bits, 16, seed), key=lambda s: abs(len(s) - 2)) for seed in range(100)]
    laws.assert_chance([np.ptp(list(pair)) == 1 for pair in pairs], 2 / LENGTH)


def test_a_full_level_gives_up_its_oldest():
    pyramid = Pyramid(jnp.zeros((2, 1, 4), jnp.uint32), jnp.zeros(2, jnp.int32))
    join = jax.jit(Pyramid.joined_by)
    for wave in range(1, 8):
        words = jnp.array([[10 * wave, 99, 10 * wave + 1]], jnp.uint32)
        pyramid = join(pyramid, Genomes(words, 32), jnp.array([True, False, True]), 1)
    donors, count = pyramid.donors(1, 32)
    assert (sorted(donors.words[0].tolist()), count) == ([60, 61, 70, 71], 4)
    assert not pyramid.words[0].any()


def test_mixing_changes_one_subset_never_loses_and_counts_only_changes():
    params, state, levels, spared = Params(data=False, target=SIZE + 1), searched(0), set(), 0
    for _ in range(400):
        level = int(state.memory["gomea.0.level"])
        after = SHARED.run(state, params, 1)
        changes = np.asarray(SHARED.ask(state, params)) ^ np.asarray(state.population)
        assert after.evaluations - state.evaluations == changes.any(1).sum()
        if level != -2 and changes.any():  # -2 draws a new wave
            assert np.all(np.asarray(after.values) >= np.asarray(state.values))
            masks = Genomes(state.memory["gomea.0.subsets.words"], SIZE)
            within = ~(changes.any(0)[None] & ~np.asarray(masks.bits)).any(1)
            assert within[np.asarray(state.memory["gomea.0.waiting"]) > 0].any()
        spared += 12 - changes.any(1).sum()
        state, levels = after, levels | {level}
    assert levels >= {-3, -2, -1, 0, 1}
    assert spared > 0


def test_it_solves_shuffled_traps():
    states = [searched(1200, seed) for seed in range(10)]
    assert [state.best_value for state in states] == [SIZE] * 10
    assert np.median([state.evaluations for state in states]) < 4000


def test_the_leader_crosses_plateaus_alone():
    states = [searched(900, seed, road=True) for seed in range(10)]
    assert np.median([state.best_value for state in states]) == SIZE
    assert np.median([state.evaluations for state in states]) < 700


@pytest.mark.slow
def test_without_climbing_on_integers_with_a_constraint_under_vmap():
    def cost(x):
        return jnp.sum((x - 11) ** 2)

    problem = Problem(cost, jaxga.Integer(0, 15, 4), constraints=lambda x: x[0] - 6)
    gomea, params = GOMEA(problem, 20, climb=False), Params()

    def run(key):
        return gomea.run(gomea.init(key, params), params, 400)

    states = jax.vmap(run)(laws.keys(3))
    assert problem.space.decode(states.best_genome).tolist() == [[6, 11, 11, 11]] * 3


@pytest.mark.slow
def test_a_single_bit():
    gomea, params = GOMEA(Problem(jnp.sum, Bits(1), "maximize"), 1), Params(max_evaluations=20)
    state = gomea.run(gomea.init(jax.random.key(0), params), params, 1000)
    assert (state.best_value, state.evaluations) == (1, 20)


@pytest.mark.parametrize(
    ("space", "settings", "message"),
    [
        (jaxga.Floats(0, 1, 3), {}, "needs Bits"),
        (Bits(5000), {}, "4,096"),
        (Bits(8), {"population": 20, "donors": 10}, "donors"),
        (Bits(8), {"climb": "no"}, "climb"),
    ],
)
def test_bad_settings_are_refused(space, settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        GOMEA(Problem(jnp.sum, space), **settings)

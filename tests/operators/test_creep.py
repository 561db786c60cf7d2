import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxga
from jaxga.operators.creep import CREEP_CHANCE, Creep
from jaxga.order.population import Population
from jaxga.replacement import DistinctPlus

CHILDREN = 20_000


def mutants(space, parents):
    @jax.jit
    def mutate(bits):
        return Creep().for_space(space)(jax.random.key(0), jaxga.Genomes.pack(bits), 0.0).bits

    return np.asarray(mutate(parents))


def test_exactly_one_variable_of_each_child_changes():
    widths = [5, 1, 1, 24, 53, 7, 32]
    space = jaxga.Dict(
        {
            "bits": jaxga.Bits(5),
            "flags": jaxga.Integer(0, 1, size=2),
            "inner": {"x": jaxga.Real(0, 1, bits=[24, 53], gray=True), "n": jaxga.Integer(1, 90)},
            "wide": jaxga.Real(0, 1, bits=32),
        }
    )
    parents = np.random.default_rng(0).random((CHILDREN, space.length)) < 0.5
    parts = np.split(mutants(space, parents) != parents, np.cumsum(widths)[:-1], axis=1)
    changed = np.stack([part.any(1) for part in parts])
    assert np.all(changed.sum(0) == 1)
    assert changed.any(1).all()


@pytest.mark.parametrize("gray", [False, True])
def test_steps_follow_their_law(gray):
    """False alarms: under 1e-4 for each coding."""
    space, middle = jaxga.Integer(0, 2**20 - 1, size=2, gray=gray), 2**19 + 12_345
    parents = np.tile(space.encode([middle, middle]), (CHILDREN, 1))
    steps = np.asarray(space.decode(mutants(space, parents)))[:, 1] - middle
    by_flip = space.decode(parents[:40] ^ np.eye(40, dtype=bool))[:, 1] - middle
    for length in (600, 20_000, 200_000):
        chance_of_longer = np.sqrt(1 - np.log2(length) / 19)
        for sign in (-1, 1):
            flips = np.mean(sign * np.asarray(by_flip) > length)
            expected = CREEP_CHANCE * chance_of_longer / 4 + (1 - CREEP_CHANCE) * flips
            assert stats.binomtest(np.sum(sign * steps > length), CHILDREN, expected).pvalue > 1e-5


@pytest.mark.parametrize(
    ("size", "expected"),
    [(3, [(1, 0), (0, 0), (1, 1)]), (5, [(1, 0), (0, 0), (1, 1), (0, 1), (1, 0)])],
)
def test_copies_come_last_and_later_individuals_win_ties(size, expected):
    genomes = jaxga.Genomes.pack(np.array([(1, 0), (1, 1), (0, 1), (1, 0), (0, 0), (1, 0)], bool))
    pool = Population(genomes, jnp.array([1.0, 2, 3, 1, 2, 1]), None, None, maximize=False)
    kept = jax.jit(DistinctPlus(), static_argnums=2)(jax.random.key(0), pool, size)
    np.testing.assert_array_equal(kept.genomes.bits, expected)


@pytest.mark.parametrize(
    ("by", "expected"), [("genome", [3, 4, 1, 2, 0]), ("value", [3, 4, 0, 1, 2])]
)
def test_copies_of_arrays_by_genome_or_by_value(by, expected):
    genomes = jnp.array([[0.5, 1], [0.5, 2], [7, 7], [0.5, 1], [1, 0.5]])
    pool = Population(genomes, jnp.array([1.0, 2, jnp.nan, 1, 2]), None, jnp.arange(5), False)
    kept = jax.jit(DistinctPlus(by=by), static_argnums=2)(jax.random.key(0), pool, 5)
    assert kept.traits.tolist() == expected

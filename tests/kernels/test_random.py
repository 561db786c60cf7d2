import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.random import threefry_2x32
from scipy import stats

from jaxga.kernels import random
from tests import laws

EXTREMES = np.array([0, 1, 2**16 - 1, 2**16, 2**31, 2**32 - 2, 2**32 - 1], np.uint32)


def test_the_cipher_is_jaxs_threefry():
    """With words enough that some have the bits of a NaN, or of a subnormal float."""
    key = np.array([0x243F6A88, 0x85A308D3], np.uint32)
    counters = np.concatenate([EXTREMES, np.arange(2**14, dtype=np.uint32), EXTREMES[::-1]])
    for shape in [(2, -1), (2, 1, -1)]:
        ours = jax.jit(random.threefry)(key, *counters.reshape(shape))
        np.testing.assert_array_equal(np.ravel(ours), threefry_2x32(key, counters))


def test_blocks_and_split_keys_share_no_words():
    def streams(key):
        own = [random.words(key, 100, block) for block in (1, 2)]
        return jnp.concatenate([*own, *(random.words(each, 100) for each in random.split(key, 3))])

    assert len(np.unique(jax.jit(streams)(jax.random.key(0)))) == 500


def test_scaling_a_word_is_exact():
    words = np.concatenate([EXTREMES, np.random.default_rng(0).integers(2**32, size=50)])
    words, bounds = (each.astype(np.uint64) for each in np.meshgrid(words, words))
    scaled = jax.jit(random.scaled)(words.astype(np.uint32), bounds.astype(np.uint32))
    np.testing.assert_array_equal(scaled, words * bounds >> 32)


def test_a_chance_of_0_never_comes_up_and_one_of_1_always():
    assert not random.chance(EXTREMES, 0.0).any()
    assert random.chance(EXTREMES, 1.0).all()


@pytest.mark.parametrize("rate", [1e-7, 0.005, 0.5])
def test_gaps_are_geometric(rate):
    words = random.words(jax.random.key(0), 100_000)
    gaps = jax.jit(random.gaps, static_argnums=2)(
        words, random.log_failure(np.float32(rate)), 2**31 - 1
    )
    law = stats.geom(rate, loc=-1)
    edges = np.unique(law.ppf(np.linspace(0.01, 0.99, 50)))
    laws.assert_law(np.searchsorted(edges, gaps), np.diff([0, *law.cdf(edges), 1]))


def test_gaps_round_as_this_compiler_rounds_a_plain_division():
    """The first release divided plainly. One gap in 100,000 shows the difference."""
    words, failure = random.words(jax.random.key(0), 2**21), jnp.log1p(np.float32(-0.005))

    @jax.jit
    def plainly(words, failure):
        uniform = jnp.minimum((words.astype(jnp.float32) + 0.5) * 2.0**-32, 1 - 2.0**-24)
        return (jnp.log1p(-uniform) / failure).astype(jnp.uint32)

    gaps = jax.jit(random.gaps, static_argnums=2)(words, failure, 2**30)
    np.testing.assert_array_equal(gaps, plainly(words, failure))

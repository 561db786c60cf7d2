"""Short and long rows take different paths, so each test has one of each."""

import jax
import numpy as np
import pytest

from jaxga.kernels import rows
from jaxga.kernels.runs_last import FEWEST_RUNS, batched_last

pytestmark = pytest.mark.parametrize("size", [1, 37, rows.SHORT_ROW + 1, 255])


def tied(size, seed=0):
    return np.random.default_rng(seed).integers(-4, 5, size, np.int32)


def test_sums_and_searches_match_numpy(size):
    steps, targets = np.abs(tied(size)), np.arange(-1, 4 * size, 3, np.int32)
    ends = jax.jit(rows.running_sum)(steps)
    np.testing.assert_array_equal(ends, np.cumsum(steps))
    np.testing.assert_array_equal(
        rows.count_at_most(ends, targets), np.searchsorted(ends, targets, "right")
    )


@pytest.mark.parametrize("runs", [2, FEWEST_RUNS])
def test_long_running_sums_match_numpy_in_either_layout_and_wrap_as_it_does(size, runs):
    words = np.random.default_rng(0).integers(0, 2**32, (runs, 257 * size), np.uint32)
    sums = jax.jit(jax.vmap(lambda row: batched_last(rows.running_sum, row)))(words)
    np.testing.assert_array_equal(sums, np.cumsum(words, 1, np.uint32))


def test_ranks_follow_each_key_in_turn_and_ties_keep_their_order(size):
    first, second = tied(size, 1), tied(size, 2).astype(np.float32)
    pairs = list(zip(first, second, strict=True))
    worse, order = jax.jit(lambda *keys: (rows.count_worse(*keys), rows.descending_order(*keys)))(
        first, second
    )
    assert list(worse) == [sum(other < pair for other in pairs) for pair in pairs]
    np.testing.assert_array_equal(order, np.lexsort((-second, -first)))


@pytest.mark.parametrize("scale", [1e-30, -1, 8e37])
def test_extremes_and_means_of_floats(size, scale):
    row = (tied(size) * scale).astype(np.float32)
    assert jax.jit(rows.largest)(row) == row.max()
    assert jax.jit(rows.smallest)(row) == row.min()
    assert jax.jit(rows.ordered_mean)(np.abs(row)) == pytest.approx(np.abs(row).mean(dtype=float))

"""Checks of distributions. Each raises a false alarm with chance `FALSE_ALARM`, over seeds.

The seeds are fixed, so a test that passes once passes always on the same JAX. A few hundred such
checks make the chance that a correct change of the random streams trips one below 1 in 1,000.
"""

import jax
import numpy as np
from scipy import stats

FALSE_ALARM = 1e-6


def keys(count, seed=0):
    return jax.random.split(jax.random.key(seed), count)


def draws(function, count, *arguments):
    """`function(key, *arguments)` for `count` keys, as NumPy arrays."""
    batched = jax.jit(jax.vmap(function, in_axes=(0, *[None] * len(arguments))))
    return jax.tree.map(np.asarray, batched(keys(count), *arguments))


def assert_law(outcomes, probabilities):
    """Independent `outcomes`, which index `probabilities`, pass Pearson's test."""
    probabilities = np.asarray(probabilities, float)
    counts = np.bincount(np.ravel(outcomes), minlength=len(probabilities))
    assert len(counts) == len(probabilities)
    assert not counts[probabilities == 0].any(), "an impossible outcome occurred"
    expected = counts.sum() * probabilities / probabilities.sum()
    # The chi-squared tail is too thin for rare outcomes, so they are pooled with the next rarest.
    order = np.argsort(expected)
    pooled = max(np.sum(expected < 25), np.searchsorted(np.cumsum(expected[order]), 25) + 1)
    starts = [0, *range(pooled, len(order))]
    counts, expected = (np.add.reduceat(each[order], starts) for each in (counts, expected))
    if len(counts) > 1:
        assert stats.chisquare(counts, expected).pvalue > FALSE_ALARM


def assert_among(outcomes, weights):
    """Independent `outcomes` are keys of `weights`, and as frequent as their weights say."""
    index = {outcome: place for place, outcome in enumerate(weights)}
    assert set(outcomes) <= set(index), "an impossible outcome occurred"
    assert_law([index[each] for each in outcomes], list(weights.values()))


def assert_chance(events, probability):
    """Independent `events` are true with `probability`, by the exact binomial test."""
    assert stats.binomtest(int(np.sum(events)), np.size(events), probability).pvalue > FALSE_ALARM


def assert_mean(samples, expected):
    assert stats.ttest_1samp(np.asarray(samples, float), expected).pvalue > FALSE_ALARM


def assert_same_law(first, second):
    assert stats.mannwhitneyu(first, second).pvalue > FALSE_ALARM


def assert_identical(first, second):
    """Two pytrees hold the same bits."""
    assert jax.tree.structure(first) == jax.tree.structure(second)
    for (path, ours), theirs in zip(
        jax.tree.leaves_with_path(first), jax.tree.leaves(second), strict=True
    ):
        if jax.dtypes.issubdtype(ours.dtype, jax.dtypes.prng_key):
            ours, theirs = jax.random.key_data(ours), jax.random.key_data(theirs)
        np.testing.assert_array_equal(ours, theirs, jax.tree_util.keystr(path), strict=True)

import functools
import itertools

import jax
import numpy as np
import pytest
from scipy import stats

from jaxga import Genomes, mutation
from jaxga.operators.mutation import bounded
from tests import laws


@functools.partial(jax.jit, static_argnums=0)
def mutated(operator, keys, bits, rates):
    def one(key, rate):
        children = operator(key, Genomes.pack(bits), rate)
        return children.bits, children.count_ones()

    return jax.vmap(one)(keys, rates)


def flips(rate, shape=(69, 120), trials=400):
    rates = np.resize(np.float32(rate), trials)
    bits, counted = mutated(mutation.BitFlip(), laws.keys(trials), np.zeros(shape, bool), rates)
    np.testing.assert_array_equal(counted, np.sum(bits, -1), "bits were set past the end")
    return np.asarray(bits)


# Sparse in one block of gaps, sparse in many, and dense.
@pytest.mark.parametrize("rate", [1e-4, 0.005, 0.05, 0.124, 0.125, 1 / 3, 0.5, 0.999])
def test_flips_are_binomial_and_no_position_or_child_is_favoured(rate):
    flipped = flips(rate)
    laws.assert_law(flipped.sum(2), stats.binom.pmf(np.arange(121), 120, rate))
    _, child, position = np.nonzero(flipped if rate <= 0.5 else ~flipped)
    laws.assert_law(position, np.ones(120))
    laws.assert_law(child, np.ones(69))
    # The total varies as it should only if no cap cuts it short and children are independent.
    total = stats.binom(69 * 120, rate)
    edges = np.unique(total.ppf([0.1, 0.3, 0.5, 0.7, 0.9]))
    laws.assert_law(np.searchsorted(edges, flipped.sum((1, 2))), np.diff([0, *total.cdf(edges), 1]))


@pytest.mark.parametrize("rate", [0.1, 0.3])
def test_every_pattern_of_a_tiny_population_has_its_chance(rate):
    patterns = flips(rate, (2, 3), 100_000).reshape(-1, 6) @ 2 ** np.arange(6)
    ones = np.bitwise_count(np.arange(64))
    laws.assert_law(patterns, rate**ones * (1 - rate) ** (6 - ones))


def test_the_extreme_rates():
    assert not flips(0).any()
    assert not flips(1e-30).any()
    assert flips(1).all()


def test_a_runs_flips_do_not_depend_on_the_rates_beside_it():
    rates = [0.005, 0.9, 0.1, 0]
    mixed = flips(rates)
    for place, rate in enumerate(rates):
        np.testing.assert_array_equal(mixed[place::4], flips(rate)[place::4])


def test_positions_do_not_wrap_in_a_huge_population():
    @jax.jit
    def counts(key):
        blank = Genomes(jax.numpy.zeros((2**10, 2**11), np.uint32), 2**15)
        return mutation.BitFlip()(key, blank, np.float32(2**-22)).count_ones().sum()

    laws.assert_mean([counts(key) for key in laws.keys(30)], 16)


@pytest.mark.parametrize("rate", [0.0, 0.3, 1.0])
def test_swap_has_the_law_of_its_description(rate):
    law = {(1, 1, 0, 0): 1.0}
    for here in range(4):
        after = dict.fromkeys(itertools.product((0, 1), repeat=4), 0.0)
        for (bits, chance), there in itertools.product(law.items(), range(4)):
            traded = list(bits)
            traded[here], traded[there] = bits[there], bits[here]
            after[tuple(traded)] += chance * (1 - rate if there == here else rate / 3)
        law = after
    start = np.tile([True, True, False, False], (10, 1))
    bits, _ = mutated(mutation.Swap(), laws.keys(4000), start, np.full(4000, rate, np.float32))
    laws.assert_law(np.asarray(bits) @ [8, 4, 2, 1], list(law.values()))


def test_swap_keeps_the_number_of_ones_across_words():
    start = np.random.default_rng(0).random((10, 70)) < 0.3
    bits, counted = mutated(mutation.Swap(), laws.keys(50), start, np.full(50, 0.2, np.float32))
    assert (np.asarray(counted) == start.sum(1)).all()
    assert (np.asarray(bits) != start).any((0, 1)).all()


@pytest.mark.slow
@pytest.mark.parametrize("rates", [[0, 0.002, 0.005], [0.124, 0.125, 0.3, 0.999, 1]], ids=str)
def test_an_accelerators_loops_flip_the_same_bits(rates, monkeypatch):
    expected = flips(rates, trials=20)
    arguments = laws.keys(20), np.zeros((69, 120), bool), np.resize(np.float32(rates), 20)
    of_known_length = bounded(mutation.BitFlip(), max(rates))
    np.testing.assert_array_equal(mutated(of_known_length, *arguments)[0], expected)
    assert "while" not in str(jax.make_jaxpr(mutated, 0)(of_known_length, *arguments))

    jax.clear_caches()
    monkeypatch.setattr(jax.lax, "platform_dependent", lambda *given, cpu, default: default(*given))
    np.testing.assert_array_equal(flips(rates, trials=20), expected)
    jax.clear_caches()

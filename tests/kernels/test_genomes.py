import jax
import numpy as np
import pytest

from jaxga import Genomes


@pytest.mark.parametrize("length", [1, 32, 33, 120])
def test_packed_bits_behave_like_booleans(length):
    first, second = np.random.default_rng(0).random((2, 5, length)) < 0.5

    @jax.jit
    def packed(first, second):
        a, b = Genomes.pack(first), Genomes.pack(second)
        return a.bits, (a ^ b).bits, (a & b).bits, (a | b).bits, a[1:3].bits, a.count_ones()

    expected = first, first ^ second, first & second, first | second, first[1:3], first.sum(1)
    for ours, theirs in zip(packed(first, second), expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)

from fractions import Fraction

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxga import Bits, Choice, Dict, Integer, Real
from tests.core.tables import genomes_of

few = settings(max_examples=12)  # each example compiles


def every_genome(space):
    return genomes_of(np.arange(2**space.length), space.length)


def genomes_for(codes, widths, gray):
    rows = [
        "".join(f"{c ^ c >> 1 if gray else c:0{w}b}" for c, w in zip(row, widths, strict=True))
        for row in codes
    ]
    return np.array([list(row) for row in rows]) == "1"


@st.composite
def real_spaces(draw):
    size = draw(st.sampled_from([1, 3, 9]))

    def each(strategy):
        return draw(st.lists(strategy, min_size=size, max_size=size))

    low = np.array(each(st.integers(-(10**6), 10**6))) / 1000
    high = low + np.array(each(st.integers(0, 10**6))) / 1000
    space = Real(low, high, bits=each(st.integers(1, 53)), gray=draw(st.booleans()))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    last = 2 ** np.array(space.bits) - 1
    return space, [0 * last, last, *rng.integers(last + 1, size=(10, size))]


@few
@given(real_spaces(), st.booleans())
def test_reals_decode_by_the_formula_to_the_last_bits(drawn, double):
    space, codes = drawn
    exact = [
        [
            float(Fraction(low) + int(code) * (Fraction(high) - Fraction(low)) / (2**bits - 1))
            for code, low, high, bits in zip(row, space.low, space.high, space.bits, strict=True)
        ]
        for row in codes
    ]
    with jax.enable_x64(double):
        x = np.asarray(space.decode(genomes_for(codes, space.bits, space.gray)))
    assert x.dtype == (np.float64 if double else np.float32)
    np.testing.assert_allclose(x, exact, rtol=4 * np.finfo(x.dtype).eps)


@pytest.mark.parametrize("gray", [False, True])
def test_encoding_finds_the_code_again(gray):
    space = Real([-600, 0.1, -3], [600, 0.7, -1], bits=[24, 5, 45], gray=gray)
    genomes = np.random.default_rng(0).random((200, space.length)) < 0.5
    genomes[0], genomes[1] = False, True
    with jax.enable_x64():
        x = space.decode(genomes)
        np.testing.assert_array_equal(space.encode(x), genomes)
        np.testing.assert_array_equal(jax.jit(space.encode)(x), genomes)


def test_single_precision_resolves_the_grid_near_zero():
    codes = 2**23 + np.arange(-50, 50)
    x = Real(-600, 600, bits=24).decode(genomes_of(codes, 24))
    assert x.dtype == np.float32
    np.testing.assert_allclose(x, -600 + codes * 1200 / (2**24 - 1), rtol=3e-7)


def test_decoded_values_stay_within_bounds_that_single_precision_cannot_hold():
    space = Real(0.1, 0.7, bits=10)
    x = np.asarray(space.decode(every_genome(space)), float)
    assert 0.1 <= x.min() < x.max() <= 0.7


def test_gray_neighbours_differ_by_one_bit():
    space = Real(0, 255, bits=8, gray=True)
    assert (np.diff(space.encode(np.arange(256.0)), axis=0).sum(1) == 1).all()


def test_a_log_scale_is_even_in_the_logarithm():
    space = Real(1e-4, 1e3, bits=3, log=True)
    x = space.decode(every_genome(space))
    np.testing.assert_allclose(x, 10.0 ** np.arange(-4, 4), rtol=1e-5)
    np.testing.assert_array_equal(space.encode(x), every_genome(space))


def test_decimals_choose_the_fewest_bits():
    assert Real([-600, -5.12, -100, 0], [600, 5.12, 100, 15], decimals=4).bits == (24, 17, 21, 18)
    assert [Real(0, high, decimals=1).bits for high in (0.7, 0.8)] == [3, 4]


def test_equal_bounds_fix_a_variable():
    for space in (Real(2.5, 2.5, bits=2), Real(0, 0, bits=2), Integer(-7, -7)):
        assert set(np.asarray(space.decode(every_genome(space)))) == {space.low}
        assert space.decode(space.encode(space.low)) == space.low


def test_every_pattern_is_an_integer_from_1_to_90_and_each_is_reached():
    space = Integer(1, 90)
    assert set(np.asarray(space.decode(every_genome(space)))) == set(range(1, 91))


@few
@given(st.integers(-(10**9), 10**9), st.integers(0, 200), st.integers(0, 3), st.booleans())
def test_integers_share_the_codes_evenly(low, span, spare, gray):
    space = Integer(low, low + span, bits=max(span.bit_length(), 1) + spare, gray=gray)
    values, counts = np.unique(space.decode(every_genome(space)), return_counts=True)
    np.testing.assert_array_equal(values, np.arange(low, low + span + 1))
    assert np.ptp(counts) <= 1


def test_the_widest_integers_are_exact():
    space = Integer(1 - 2**31, 2**31 - 1, size=4, gray=True)
    solution = [1 - 2**31, 2**24 + 1, 0, 2**31 - 1]
    assert list(space.decode(space.encode(solution))) == solution


def test_a_nested_dict_decodes_to_its_own_shape():
    layers = {"width": Choice([16, 32, 64], size=2), "kind": Choice(["relu", "tanh", None])}
    space = Dict({"z": Bits(3), "layers": layers, "a": Integer([0, -5], [9, 5])})
    solution = {"z": [1, 0, 1], "layers": {"width": [64, 16], "kind": "tanh"}, "a": [9, -2]}
    decoded = space.decode(space.encode(solution))
    assert list(decoded) == ["z", "layers", "a"]
    assert jax.tree.map(lambda leaf: np.asarray(leaf).tolist(), decoded) == solution
    assert space.length == 3 + 2 * 4 + 4 + 4 + 4


def test_equal_spaces_share_compilations():
    assert hash(Real(np.zeros(2), [1, 1], bits=8)) == hash(Real((0, 0), (1.0, 1.0), bits=8.0))
    assert Choice([1, 2]) == Choice(np.array([1, 2])) != Choice([1.0, 2.0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(2, 1), "low must be at most high, got low 2.0 and high 1.0"),
        (lambda: Real(0, np.inf), "high must be a finite number"),
        (lambda: Real(np.nan, 1), "low must be a finite number"),
        (lambda: Real("0", 1), "low must be a finite number"),
        (lambda: Real([0, 0], [1, 1, 1]), "low has 2, high has 3"),
        (lambda: Real([[0]], 1), "low must be one number or a flat list"),
        (lambda: Real(0, 1, size=0), "size must be a whole number from 1"),
        (lambda: Real(0, 1, bits=54), "bits must be a whole number from 1 to 53"),
        (lambda: Real(0, 1, bits=8, decimals=2), "decimals replaces bits"),
        (lambda: Real(0, 1, decimals=30), "needs 100 bits"),
        (lambda: Real(0, 1, log=True), "low must be above 0 on a log scale"),
        (lambda: Real(0, 1, size=10**6), "genome length must be at most 10,000,000"),
        (lambda: Real(0, 1e300, bits=1).decode([1]), "turn on jax_enable_x64"),
        (lambda: Real(1e9 + 1, 1e9 + 2, bits=1).decode([1]), "too close to tell apart"),
        (lambda: Real(0, 1).encode(1.5), "must lie between"),
        (lambda: Real(0, 1, size=2).encode([0.5]), "must have 2 variables"),
        (lambda: Integer(0.5, 3), "low must be a whole number"),
        (lambda: Integer(0, 2**31), "high must be a whole number"),
        (lambda: Integer(0, 100, bits=6), "bits must be at least 7"),
        (lambda: Integer(0, 9).encode(1.5), "whole numbers"),
        (lambda: Bits(10**12), "from 1 to 10,000,000"),
        (lambda: Bits(3).decode([0, 1]), "must have 3 bits"),
        (lambda: Bits(2).decode([0, 2]), "only 0 and 1"),
        (lambda: Choice([]), "at least one option"),
        (lambda: Choice({"a", "b"}), "ordered list"),
        (lambda: Choice(["a", "b"]).encode("c"), "must be one of"),
        (lambda: Dict({"x": (0, 1, 2)}), "space 'x' must be Bits, Real"),
        (lambda: Dict({"x": Bits(1)}).encode({"y": [1]}), "with the keys"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jaxga import Floats, Permutation, Tree
from tests import laws

KEY = jax.random.key(0)
NETWORK = {"w": np.arange(6.0).reshape(2, 3), "b": [jnp.ones(2, jnp.bfloat16), 7]}


def drawn(space, count):
    return np.asarray(jax.jit(space.draw, static_argnums=1)(KEY, count))


@pytest.mark.parametrize(
    ("space", "variable", "law"),
    [
        (Floats([0, -3], [1, 5]), 1, stats.uniform(-3, 8)),
        (Floats(1e-6, 10, log=True), 0, stats.loguniform(1e-6, 10)),
        (Tree(NETWORK, scale=0.5), 2, stats.norm(7, 0.5)),
    ],
)
def test_floats_are_drawn_by_their_law(space, variable, law):
    assert stats.kstest(drawn(space, 20_000)[:, variable], law.cdf).pvalue > laws.FALSE_ALARM


def test_every_permutation_is_equally_likely():
    index = {order: place for place, order in enumerate(itertools.permutations(range(4)))}
    laws.assert_law([index[tuple(row)] for row in drawn(Permutation(4), 5000)], np.ones(24))


@pytest.mark.parametrize(
    "space",
    [Floats(0, 1), Floats(1, [2, 3]), Permutation(5), Tree({"a": 1.0, "b": np.ones((2, 2))})],
)
def test_encode_undoes_decode_with_leading_axes_traced_or_not(space):
    genomes = drawn(space, 6).reshape(2, 3, -1)
    for convert in (lambda function: function, jax.jit):
        again = convert(lambda genomes: space.encode(space.decode(genomes)))(genomes)
        np.testing.assert_array_equal(again, genomes, strict=True)


def test_a_tree_keeps_its_structure_dtypes_and_written_order():
    space = Tree(NETWORK)
    solution = space.decode(space.encode(NETWORK))
    assert list(solution) == ["w", "b"]
    assert solution["b"][0].dtype == jnp.bfloat16
    jax.tree.map(np.testing.assert_array_equal, solution, NETWORK)


def test_trees_are_equal_by_content_and_keep_a_copy():
    like = {"a": np.zeros(2), "b": 1.0}
    space = Tree(like)
    assert len({space, Tree(dict(like))}) == 1
    assert space != Tree({"b": 1.0, "a": np.zeros(2)})
    assert space != Tree(like, scale=2)
    like["a"] += 1
    assert space != Tree(like)


def test_a_start_from_numpy_is_encoded_exactly_and_a_rounded_bound_counts():
    space = Floats(0.1, 0.7, 2)
    assert space.encode([0.1, 0.3]).tolist() == [0.1, 0.3]
    genome = np.asarray(space.encode(jnp.array([0.1, 0.7])), float)
    assert 0.1 <= genome[0] < genome[1] <= 0.7


def test_diversity_is_the_mean_distance_between_two():
    orders = drawn(Permutation(6), 9)
    distances = [np.mean(a != b) for a, b in itertools.combinations(orders, 2)]
    assert jax.jit(Permutation(6)._diversity)(orders) == pytest.approx(np.mean(distances))
    points = np.float32([[1, 5], [3, 5]])
    assert jax.jit(Floats([0, 5], [4, 5])._diversity)(points) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Floats(2, 1), "low must be at most high"),
        (lambda: Floats(0, np.inf), "high must be a finite number"),
        (lambda: Floats(0, 1, log=True), "above 0 on a log scale"),
        (lambda: Floats([0, 0], 1, size=3), "agree on the number"),
        (lambda: Floats(0, 1, 10**9), "size"),
        (lambda: Floats(-1e308, 1e308), "rescale"),
        (lambda: drawn(Floats(0, 1e39), 1), "jax_enable_x64"),
        (lambda: drawn(Floats(1e9, 1e9 + 1), 1), "too close"),
        (lambda: Floats(0, 1, 2).encode([0, 2]), "must lie between"),
        (lambda: Floats(0, 1).encode(np.nan), "finite"),
        (lambda: Floats(0, 1).encode("1"), "real numbers"),
        (lambda: Floats(0, 1, 2).decode([0.5]), "2 numbers on its last axis"),
        (lambda: Permutation(0), "size"),
        (lambda: Permutation(10**9), "size"),
        (lambda: Permutation(3).encode([1, 2, 3]), "lacks 0"),
        (lambda: Permutation(3).encode([[0, 1, 2], [0, 1.5, 2]]), "lacks 1"),
        (lambda: Tree({}), "number of floats"),
        (lambda: Tree(np.broadcast_to(0.0, 10**10)), "number of floats"),
        (lambda: Tree({"steps": np.arange(3)}), r"like\['steps'\] must be a float array"),
        (lambda: Tree([1.0, np.tanh]), r"like\[1\] must be a float array"),
        (lambda: Tree([np.nan]), "finite"),
        (lambda: Tree(1.0, scale=0), "scale"),
        (lambda: Tree(NETWORK).encode({"w": 1.0}), "structure"),
        (
            lambda: Tree(NETWORK).encode(NETWORK | {"w": np.ones((3, 2))}),
            r"\['w'\] must have shape",
        ),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()

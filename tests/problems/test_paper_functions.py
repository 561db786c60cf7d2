import itertools

import jax
import numpy as np
import pytest

import jaxga
from jaxga.problems.elementary import cos


def pair_sums(x):
    return np.array([a + b for a, b in itertools.combinations(x, 2)])


def branin(x):
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * np.pi**2) + 5 * x[0] / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


# The formula, the minimisers, and the genome length.
FUNCTIONS = {
    "f1": (
        lambda x: 1 + np.sum(x**2) / 4000 - np.prod(np.cos(x / np.sqrt([1, 2, 3, 4, 5]))),
        [[0] * 5],
        120,
    ),
    "f2": (lambda x: np.sum(pair_sums(x) ** 2 / 2 - np.cos(pair_sums(x)) + 1), [[0] * 4], 96),
    "f3": (lambda x: np.sum(pair_sums(x) ** 2), [[0] * 4], 68),
    "f4": (branin, [[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]], 36),
    "f5": (lambda x: -np.prod(np.cos(x)) * np.exp(-np.sum((x - np.pi) ** 2)), [[np.pi] * 2], 42),
    "f6": (lambda x: np.sum(10 + x**2 - 10 * np.cos(2 * np.pi * x)), [[0] * 5], 85),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_formula_and_minimum(name):
    formula, minimisers, length = FUNCTIONS[name]
    problem = jaxga.problems.get(name)
    space, rng = problem.space, np.random.default_rng(0)
    anywhere = rng.uniform(space.low, space.high, (100, space.size))
    points = np.vstack([minimisers, anywhere, rng.normal(minimisers[0], 1, anywhere.shape)])
    with jax.enable_x64():
        values = np.asarray(jax.jit(jax.vmap(problem.objective))(points))
    np.testing.assert_allclose(values, list(map(formula, points)), rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(values[: len(minimisers)], problem.optimum, atol=5e-7)
    assert values.min() >= problem.optimum - 1e-15
    assert space.length == length


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_cosine_is_within_two_epsilon(dtype):
    x = np.random.default_rng(0).uniform(-1, 1, (3, 50_000)) * np.array([[2], [100], [10_000]])
    x = x.astype(dtype).ravel()
    with jax.enable_x64():
        values, slopes = map(np.asarray, jax.jit(jax.vmap(jax.value_and_grad(cos)))(x))
    np.testing.assert_allclose(values, np.cos(x, dtype=float), 0, 2 * np.finfo(dtype).eps)
    np.testing.assert_allclose(slopes, -np.sin(x), atol=1e-6)

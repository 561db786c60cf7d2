"""Choose features for a ridge classifier, with one GA for each fold and all folds at once.

The data are the Wisconsin breast cancer measurements of Wolberg, Street and Mangasarian, which
ship with scikit-learn. Each GA sees only its fold's training rows.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from sklearn.datasets import load_breast_cancer

import jaxga

FOLDS, RIDGE, COST_PER_FEATURE = 5, 0.01, 0.005


def coefficients(chosen: Array, x: Array, y: Array) -> Array:
    """Zeroing the unchosen columns, instead of dropping them, keeps every shape fixed."""
    x = jnp.where(chosen[None], x, 0)
    return jnp.linalg.solve(x.T @ x / len(y) + RIDGE * jnp.eye(len(chosen)), x.T @ y / len(y))


def cost(chosen: Array, data: tuple[Array, Array]) -> Array:
    x, y = data
    error = jnp.mean((x @ coefficients(chosen, x, y) - y) ** 2)
    return error + COST_PER_FEATURE * chosen.sum(dtype=float)


def select_and_test(
    key: Array, x: Array, y: Array, train: Array, test: Array
) -> tuple[Array, Array]:
    """Return the features chosen on the rows `train`, and their accuracy on the rows `test`."""
    x = (x - x[train].mean(0, keepdims=True)) / x[train].std(0, keepdims=True)
    centred = y - y[train].mean()
    problem = jaxga.Problem(cost, jaxga.Bits(x.shape[1]))
    ga = jaxga.GA(problem, population=30, selection=jaxga.selection.Tournament(3))
    params = jaxga.Params(crossover_rate=0.9, mutation_rate=0.03, data=(x[train], centred[train]))
    chosen = ga.run(ga.init(key, params), params, generations=40).best_genome
    predicted = x[test] @ coefficients(chosen, *params.data) + y[train].mean()
    return chosen, jnp.mean(predicted * y[test] > 0, dtype=float)


def main() -> tuple[Array, Array]:
    cancer = load_breast_cancer()
    rows = np.random.RandomState(0).permutation(len(cancer.target))
    tests = rows[: len(rows) // FOLDS * FOLDS].reshape(FOLDS, -1)
    trains = np.stack([np.setdiff1d(rows, test) for test in tests])
    keys = jax.random.split(jax.random.key(0), FOLDS)

    every_fold = jax.jit(jax.vmap(select_and_test, in_axes=(0, None, None, 0, 0)))
    chosen, accuracy = every_fold(keys, cancer.data, 2.0 * cancer.target - 1, trains, tests)
    for features, score in zip(np.asarray(chosen), accuracy, strict=True):
        print(f"Held-out accuracy {score:.3f} with {', '.join(cancer.feature_names[features])}")
    return chosen, accuracy


if __name__ == "__main__":
    main()

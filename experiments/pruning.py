"""Prune a network while it trains: a GA inside one jitted Optax loop picks the units to keep."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

import jaxga

UNITS, ROUNDS, STEPS, GENERATIONS = 32, 13, 150, 30
X = np.linspace(-3, 3, 64, dtype=np.float32)
Y = np.sin(2 * X)


def loss(mask: Array, weights: Array) -> Array:
    slopes, biases, outputs = weights
    hidden = jnp.tanh(jnp.outer(X, slopes) + biases[None])
    return jnp.mean((hidden @ jnp.where(mask, outputs, 0) - Y) ** 2)


problem = jaxga.Problem(
    lambda mask, data: loss(mask, data["weights"]),
    jaxga.Bits(UNITS),
    constraints=lambda mask, data: mask.sum() - data["allowed"],
)
ga = jaxga.GA(problem, population=30, selection=jaxga.selection.Tournament(3))
optimizer = optax.adam(0.03)


@jax.jit
def train(key: Array) -> tuple[Array, Array]:
    """Return each round's mask and loss. Every round allows two units fewer than the last."""

    def one_round(carry: Any, allowed: Array) -> tuple[Any, tuple[Array, Array]]:
        mask, weights, optimizer_state = carry
        # New weights make the old values stale, so each round starts a run from the last mask.
        params = jaxga.Params(mutation_rate=0.04, data={"weights": weights, "allowed": allowed})
        state = ga.init(jax.random.fold_in(key, allowed), params, start=mask)
        mask = ga.run(state, params, GENERATIONS).best_genome

        def descend(_: Array, training: Any) -> Any:
            weights, optimizer_state = training
            gradient = jax.grad(loss, argnums=1)(mask, weights)
            updates, optimizer_state = optimizer.update(gradient, optimizer_state)
            return optax.apply_updates(weights, updates), optimizer_state

        weights, optimizer_state = lax.fori_loop(0, STEPS, descend, (weights, optimizer_state))
        return (mask, weights, optimizer_state), (mask, loss(mask, weights))

    weights = jax.random.normal(jax.random.fold_in(key, 0), (3, UNITS)).at[2].set(0)
    first = (jnp.ones(UNITS, bool), weights, optimizer.init(weights))
    return lax.scan(one_round, first, UNITS - 2 * jnp.arange(ROUNDS))[1]


def main() -> tuple[Array, Array]:
    masks, losses = train(jax.random.key(0))
    for mask, value in zip(np.asarray(masks), np.asarray(losses), strict=True):
        print(f"{mask.sum():2} units, loss {value:.5f}")
    return masks, losses


if __name__ == "__main__":
    main()

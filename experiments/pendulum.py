"""Evolve the weights of a small network that swings a pendulum up and holds it there."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxga

Network = dict[str, Array]

HIDDEN, STEPS, SECONDS_PER_STEP = 8, 200, 0.05
GRAVITY, MOTOR = 10.0, 4.0  # the motor is too weak to lift it without swinging
STARTS = np.linspace(0.3, 2 * np.pi - 0.3, 12)  # angles from upright


def heights(network: Network, start: Array) -> Array:
    """The tip's height at each step, from -1 to 1."""

    def step(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        angle, speed = state
        senses = jnp.stack([jnp.cos(angle), jnp.sin(angle), speed / 4])
        push = jnp.tanh(jnp.tanh(senses @ network["in"] + network["bias"]) @ network["out"])
        speed += SECONDS_PER_STEP * (GRAVITY * jnp.sin(angle) + MOTOR * push)
        angle += SECONDS_PER_STEP * speed
        return (angle, speed), jnp.cos(angle)

    return jax.lax.scan(step, (start, jnp.zeros_like(start)), length=STEPS)[1]


def mean_height(network: Network) -> Array:
    return jax.vmap(heights, (None, 0))(network, jnp.asarray(STARTS)).mean()


def main(seed: int = 0) -> Network:
    like = {"in": jnp.zeros((3, HIDDEN)), "bias": jnp.zeros(HIDDEN), "out": jnp.zeros(HIDDEN)}
    space = jaxga.Tree(like)
    ga = jaxga.GA(jaxga.Problem(mean_height, space, "maximize"))
    # Weights act together, so the default of moving one at a time often stalls.
    params = dataclasses.replace(ga.default_params, mutation_rate=0.3)
    state = ga.run(ga.init(jax.random.key(seed), params), params, 100)
    print(f"Mean height {state.best_value:.2f} after {state.evaluations} evaluations")
    return space.decode(state.best_genome)


if __name__ == "__main__":
    main()

"""Pack the most valuable knapsack that stays within a weight limit."""

import jax.numpy as jnp
import numpy as np

import jaxga

WEIGHTS, PROFITS = np.random.RandomState(0).randint(1, 100, size=(2, 40))
CAPACITY = 600


def profit(packed: jnp.ndarray) -> jnp.ndarray:
    return jnp.where(packed, PROFITS, 0).sum()


def excess_weight(packed: jnp.ndarray) -> jnp.ndarray:
    return jnp.where(packed, WEIGHTS, 0).sum() - CAPACITY


def main() -> jaxga.Result:
    result = jaxga.maximize(profit, jaxga.Bits(len(WEIGHTS)), constraints=excess_weight)
    print(result.message)
    print(f"Items {np.flatnonzero(result.x)}")
    print(f"Profit {result.fun}, weight {WEIGHTS[result.x].sum()} of {CAPACITY}")
    return result


if __name__ == "__main__":
    main()

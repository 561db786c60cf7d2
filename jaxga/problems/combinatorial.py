"""Random NK landscapes and knapsacks, with their exact optima by dynamic programming."""

from dataclasses import dataclass
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.checks import whole_number
from jaxga.core.problem import Problem
from jaxga.problems.instances import generator
from jaxga.spaces import Bits

# Both optima take seconds to find at these sizes.
MOST_NK_BITS = 4096
MOST_NEIGHBORS = 8
MOST_ITEMS = 10_000

# Contributions are whole multiples of 1 / LEVELS, which sum exactly in any order.
LEVELS = 2**16


@dataclass(frozen=True)
class Landscape:
    """The mean contribution of the bits on a ring; each depends on its next `neighbors` too."""

    size: int
    neighbors: int
    instance: int

    @cached_property
    def table(self) -> np.ndarray:
        """Row i holds bit i's contribution for each pattern of bits i to i + `neighbors`."""
        shape = (self.size, 2 ** (self.neighbors + 1))
        return generator(self.instance).randint(LEVELS, size=shape, dtype=np.int32)

    def __call__(self, bits: Array) -> Array:
        digits = pattern = bits.astype(jnp.int32)
        for distance in range(1, self.neighbors + 1):
            pattern = 2 * pattern + jnp.roll(digits, -distance)
        contributions = jnp.take_along_axis(self.table, pattern[:, None], axis=1)
        return jnp.sum(contributions).astype(float) / (LEVELS * self.size)

    def optimum(self) -> float:
        windows = 2**self.neighbors
        # best[first, last]: the best total so far, given the ring's first and latest bits.
        best = np.where(np.eye(windows, dtype=bool), 0.0, -np.inf)
        for row in self.table:
            by_pattern = np.repeat(best, 2, axis=1) + row
            best = by_pattern.reshape(windows, 2, windows).max(axis=1)
        return float(best.diagonal().max()) / (LEVELS * self.size)


@dataclass(frozen=True)
class Total:
    """The sum of the chosen amounts, less an allowance."""

    amounts: tuple[int, ...]
    allowance: int = 0

    def __call__(self, chosen: Array) -> Array:
        return jnp.sum(jnp.where(chosen, np.array(self.amounts, np.int32), 0)) - self.allowance


def nk(size: int = 64, neighbors: int = 4, instance: int = 0) -> Problem:
    """An NK landscape with adjacent neighbours, maximised: N is `size` and K is `neighbors`."""
    size = whole_number("size", size, 1, MOST_NK_BITS)
    neighbors = whole_number("neighbors", neighbors, 0, min(size - 1, MOST_NEIGHBORS))
    landscape = Landscape(size, neighbors, instance)
    optimum = landscape.optimum()
    return Problem(landscape, Bits(size), direction="maximize", optimum=optimum, name="nk")


def knapsack(size: int = 100, instance: int = 0) -> Problem:
    """A 0/1 knapsack that holds half the total weight; weights and profits are from 1 to 100."""
    size = whole_number("size", size, 1, MOST_ITEMS)
    weights, profits = generator(instance).randint(1, 101, size=(2, size)).tolist()
    capacity = sum(weights) // 2
    return Problem(
        Total(tuple(profits)),
        Bits(size),
        direction="maximize",
        optimum=_best_profit(weights, profits, capacity),
        constraints=Total(tuple(weights), allowance=capacity),
        name="knapsack",
    )


def _best_profit(weights: list[int], profits: list[int], capacity: int) -> float:
    best_within = np.zeros(capacity + 1, np.int32)
    for weight, profit in zip(weights, profits, strict=True):
        best_within[weight:] = np.maximum(best_within[weight:], best_within[:-weight] + profit)
    return float(best_within[-1])

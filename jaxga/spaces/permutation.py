"""Orderings."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits
from jaxga.kernels import random, rows
from jaxga.spaces.arrays import ArraySpace, array_module


@dataclasses.dataclass(frozen=True)
class Permutation(ArraySpace):
    """An ordering. A solution, like its genome, is `int32[size]` with each of 0 to size - 1."""

    size: int

    def __post_init__(self) -> None:
        size = checks.whole_number("size", self.size, 1, limits.MAX_GENOME_LENGTH)
        object.__setattr__(self, "size", size)

    @property
    def length(self) -> int:
        return self.size

    @property
    def kind(self) -> str:
        return "permutation"

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.int32)

    def draw(self, key: Array, count: int) -> Array:
        """`count` uniform permutations."""
        # Two words each, as among 100,000 single words some would tie.
        lots = random.words(key, 2 * count * self.size).reshape(2, count, self.size)
        items = lax.broadcasted_iota(jnp.int32, (count, self.size), 1)
        return lax.sort((*lots, items), num_keys=2)[2]

    def encode(self, solution: Any) -> Array:
        return self._encoded(array_module(solution).asarray(solution))

    def _decode(self, genome: Array) -> Array:
        return genome

    def _admitted(self, name: str, genomes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        wrong = (np.sort(genomes) != np.arange(self.size)).any(-1)
        if wrong.any():
            first = genomes[wrong][0]
            missing = np.setdiff1d(np.arange(self.size), first)[0]
            raise ValueError(
                f"{name} must hold each of 0 to {self.size - 1} once, but {first} lacks {missing}"
            )
        return genomes.astype(dtype)

    def _diversity(self, batch: Array) -> Array:
        # Each pair that differs at a place is counted once, by its larger item.
        count = len(batch)
        pairs = jax.vmap(rows.count_worse, 1)(batch).astype(jnp.float32)
        return rows.ordered_mean(pairs.ravel()) * (2 / max(count - 1, 1))

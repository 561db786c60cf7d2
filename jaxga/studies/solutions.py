"""Solutions as flat rows of numbers, whatever the shape of their space."""

from typing import Any

import jax
import numpy as np

from jaxga.spaces import Space


def dimension(space: Space) -> int:
    solution = jax.eval_shape(space.decode, jax.ShapeDtypeStruct((space.length,), bool))
    return sum(leaf.size for leaf in jax.tree.leaves(solution))


def flat_solutions(space: Space, genomes: np.ndarray, width: int) -> np.ndarray:
    """A row per genome, in the order of the variables. Padding to `width` compiles once."""
    count = len(genomes)
    solutions = space.decode(np.pad(genomes, [(0, width - count), (0, 0)]))
    rows = np.hstack([np.asarray(leaf).reshape(width, -1) for leaf in _leaves(solutions)])[:count]
    return rows.astype(np.uint8) if rows.dtype == bool else rows


def _leaves(solution: Any) -> list[Any]:
    """Unlike `jax.tree.leaves`, this keeps a dict's order."""
    if isinstance(solution, dict):
        return [leaf for part in solution.values() for leaf in _leaves(part)]
    return [solution]

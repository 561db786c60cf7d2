"""Solutions as flat rows of numbers, whatever the shape of their space."""

import jax
import numpy as np

from jaxga.batch.arrays import Arrays
from jaxga.kernels.ordered import in_written_order
from jaxga.spaces import Bits, Floats, Permutation, Space


def dimension(space: Space) -> int:
    solution = jax.eval_shape(space.decode, jax.ShapeDtypeStruct((space.length,), space.dtype))
    return sum(leaf.size for leaf in jax.tree.leaves(solution))


def with_solutions(space: Space, results: Arrays, width: int) -> Arrays:
    """An engine's results, and the solution of each genome in them."""
    if "front_genomes" in results:
        return results | {"front_solutions": flat_solutions(space, results["front_genomes"], width)}
    return results | {"best_solution": flat_solutions(space, results["best_genome"], width)}


def flat_solutions(space: Space, genomes: np.ndarray, width: int) -> np.ndarray:
    """A row per genome, in the order of the variables. Padding to `width` compiles once."""
    if isinstance(space, Bits | Permutation | Floats):
        rows = genomes
    else:
        padded = np.pad(
            genomes, [(0, width - len(genomes)), *[(0, 0)] * (genomes.ndim - 1)], "edge"
        )
        # Values from Python are doubles, and then the search that found them was in doubles too.
        with jax.enable_x64(jax.enable_x64.value or genomes.dtype == np.float64):
            leaves = map(np.asarray, jax.tree.leaves(in_written_order(space.decode(padded))))
            rows = np.concatenate([a.reshape(*padded.shape[:-1], -1) for a in leaves], -1)
    return rows[: len(genomes)].astype(np.uint8 if rows.dtype == bool else rows.dtype)

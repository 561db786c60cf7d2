"""Genomes as a Python function gets them: NumPy arrays, Python scalars and a choice's options.

A batch is first `decoded` into arrays with a row for each genome, where a choice is its index.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxga import limits
from jaxga.kernels.ordered import ordered_as
from jaxga.kernels.programs import compiled
from jaxga.spaces import Bits, Choice, Dict, Floats, Integer, Permutation, Real, Space, Tree
from jaxga.spaces.composite import leaves

# A solution of more bytes is named by its hash.
_LONGEST_NAME = 48


def needs_program(space: Space) -> bool:
    """Whether `space` has bits to decode. The others' genomes are only sliced, in NumPy."""
    return space.kind in ("bits", "mixed")


def decode(space: Space, genomes: Any) -> Any:
    return _indexed(space)._decode(genomes)


def decoded(space: Space, genomes: Any, double: bool = True) -> Any:
    """`decode` outside a program, in double precision or else in JAX's own."""
    if isinstance(space, Floats | Permutation):
        return space._decode(genomes)
    with jax.enable_x64(double or jax.enable_x64.value):
        if not needs_program(space):
            return space._decode(genomes)
        return jax.device_get(compiled(space, decode)(genomes))


def split(space: Space, batch: Any) -> list[Any]:
    """The solutions in a decoded `batch`. None shares an array with another, or with the batch."""
    if isinstance(space, Dict):
        names = [name for name, _ in space.parts]
        columns = [split(part, batch[name]) for name, part in space.parts]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(space, Tree):
        arrays, structure = jax.tree.flatten(batch)
        rows = (map(np.array, row) for row in zip(*arrays, strict=True))
        return [ordered_as(space.like, jax.tree.unflatten(structure, row)) for row in rows]
    if isinstance(space, Choice):
        batch = space._picked(batch)
    elif batch.dtype.kind == "i":
        batch = batch.astype(np.int64)  # arithmetic on `int32` would wrap silently
    return batch.tolist() if batch.ndim == 1 else [row.copy() for row in batch]


def stacked(space: Space, solutions: Sequence[Any]) -> Any:
    """One solution's structure, with a row for each of `solutions` in every array."""
    if isinstance(space, Dict):
        return {name: stacked(part, [x[name] for x in solutions]) for name, part in space.parts}
    if isinstance(space, Tree):
        return ordered_as(space.like, jax.tree.map(lambda *rows: np.stack(rows), *solutions))
    if isinstance(space, Choice) and space.size is None:
        return np.fromiter(solutions, space._array.dtype)
    return np.array(solutions)


def copied(space: Space, solution: Any) -> Any:
    """A solution for a function that may write to it. A choice's options are not copied."""
    if isinstance(space, Dict):
        return {name: copied(part, solution[name]) for name, part in space.parts}
    if isinstance(space, Tree):
        return ordered_as(space.like, jax.tree.map(np.array, solution))
    is_option = isinstance(space, Choice) and space.size is None
    return solution.copy() if isinstance(solution, np.ndarray) and not is_option else solution


def take(batch: Any, rows: list[int]) -> Any:
    """Some `rows` of a batch, which must be in order."""
    if isinstance(batch, np.ndarray):
        return batch if len(rows) == len(batch) else batch.take(rows, 0)
    return jax.tree.map(lambda array: array[rows], batch)


def digests(batch: Any, rows: list[int]) -> list[bytes]:
    """Names for `rows` of a decoded `batch`. Genomes that decode alike get the same."""
    if not isinstance(batch, np.ndarray):
        parts = [
            np.ascontiguousarray(part).reshape(len(part), -1) for part in jax.tree.leaves(batch)
        ]
        batch = np.concatenate([part.view(np.uint8) for part in parts], 1)
    octets, size = batch.tobytes(), batch.nbytes // len(batch)
    solutions = [octets[row * size : (row + 1) * size] for row in rows]
    if size <= _LONGEST_NAME:
        return solutions
    return [hashlib.blake2b(each, digest_size=_LONGEST_NAME).digest() for each in solutions]


def count_solutions(space: Space) -> float:
    """How many solutions `space` has. Infinite if that is more than a cache holds."""
    total = 1
    for part, _ in leaves(space):
        for count in _counts(part):
            total *= count
            if total > limits.MAX_CACHED:
                return math.inf
    return total


def _counts(space: Space) -> Any:
    """How many values each variable can take, given those before it."""
    if isinstance(space, Permutation):
        return range(1, space.size + 1)
    if isinstance(space, Bits):
        counts: Any = 2
    elif isinstance(space, Choice):
        counts = len(space.options)
    elif isinstance(space, Integer):
        counts = np.subtract(space.high, space.low) + 1
    elif isinstance(space, Real | Floats):
        codes = 2 ** np.asarray(space.bits) if isinstance(space, Real) else limits.MAX_CACHED + 1
        counts = np.where(np.equal(space.low, space.high), 1, codes)
    else:
        return [math.inf]
    return map(int, np.broadcast_to(counts, space.size or 1))


def _indexed(space: Space) -> Space:
    if isinstance(space, Dict):
        return Dict({name: _indexed(part) for name, part in space.parts})
    return space._index if isinstance(space, Choice) else space

"""Where a search begins: the solutions that were given, and random ones."""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxga.batch import solutions
from jaxga.core.problem import Problem
from jaxga.kernels import random
from jaxga.kernels.programs import compiled
from jaxga.spaces import Choice, Dict, Floats, Integer, Real, Space
from jaxga.spaces.composite import leaves


class Given(NamedTuple):
    """The solutions of `x0`."""

    genomes: np.ndarray
    exact: Any = None
    """As they were given, in a decoded batch, if any lies between the points of a `Real`'s grid."""
    off_grid: tuple[int, ...] = ()


def given(problem: Problem, x0: Any) -> Given:
    space = problem.space
    if x0 is None:
        return Given(np.zeros((0, space.length), space.dtype))
    try:
        several = isinstance(space, Dict) and isinstance(x0, list | tuple)
        with jax.enable_x64(space.kind != "bits" or jax.enable_x64.value):
            encoded = [space.encode(x) for x in x0] if several else space.encode(x0)
        genomes = np.array(encoded, ndmin=2)
    except (TypeError, ValueError) as error:
        raise type(error)(f"x0: {error}") from None
    if genomes.ndim > 2 or genomes.size == 0:
        raise ValueError(f"x0 must be one solution or a list of them, got {x0!r}")
    has_lasting_best = not (problem.noisy or problem.value_shape)
    has_grid = any(isinstance(part, Real) for part, _ in leaves(space))
    if not (has_lasting_best and has_grid) or problem.repair is not None:
        return Given(genomes)

    nearest = solutions.decoded(space, genomes)
    exact, rows = _as_given(space, nearest, x0), list(range(len(genomes)))
    ours, theirs = solutions.digests(nearest, rows), solutions.digests(exact, rows)
    return Given(genomes, exact, tuple(row for row in rows if ours[row] != theirs[row]))


def _as_given(space: Space, nearest: Any, x0: Any) -> Any:
    if isinstance(space, Dict):
        several = isinstance(x0, list | tuple)
        return {
            name: _as_given(part, nearest[name], [x[name] for x in x0] if several else x0[name])
            for name, part in space.parts
        }
    if isinstance(space, Real):
        return np.asarray(x0, float).reshape(nearest.shape).clip(space.low, space.high)
    return nearest


def random_state(seed: int) -> np.random.RandomState:
    """NumPy promises that this stream never changes."""
    return np.random.RandomState(divmod(seed, 2**32))


def drawn(space: Space, stream: np.random.RandomState, count: int) -> np.ndarray:
    """Random genomes, with every integer and option as likely as any other."""
    if isinstance(space, Dict):
        parts = [drawn(part, stream, count) for _, part in space.parts]
        return np.concatenate(parts, 1, dtype=float if space.kind == "mixed" else None)
    if isinstance(space, Choice):
        return drawn(space._index, stream, count)
    if isinstance(space, Integer):
        return space._even_genomes(stream, count)
    if space.kind == "bits":
        return stream.randint(2, size=(count, space.length)) == 1
    if isinstance(space, Floats):
        low, high = space.low, space.high
        share = stream.random_sample((count, space.length))
        if space.log:
            return np.exp((1 - share) * np.log(low) + share * np.log(high)).clip(low, high)
        return ((1 - share) * low + share * high).clip(low, high)
    with jax.enable_x64(True):
        return np.asarray(
            compiled(space, _draw)(stream.randint(2**32, size=(count, 2), dtype="u4"))
        )


def is_uneven(space: Space) -> bool:
    """Whether random bits would favour some of the integers or options in `space`."""
    parts = (part._index if isinstance(part, Choice) else part for part, _ in leaves(space))
    return any(isinstance(part, Integer) and part._is_uneven for part in parts)


def _draw(space: Space, keys: jax.Array) -> jax.Array:
    return space.draw(random.as_key(keys[0]), len(keys))

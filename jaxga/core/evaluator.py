"""Turning candidates into values, inside a compiled program."""

import inspect
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.core.problem import Problem
from jaxga.core.repair import projected
from jaxga.core.search import Candidates
from jaxga.kernels import individuals, random, rows
from jaxga.kernels.control import settle
from jaxga.kernels.genomes import Genomes
from jaxga.kernels.ordered import as_plain, in_written_order
from jaxga.order.population import Population
from jaxga.spaces.continuous import continuous_box

# On a CPU a large population is decoded a block at a time, so that it stays in cache.
_CACHED_BITS = 2**17
_LONG_GENOME = 2**15

_UNTRACEABLE = (
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)


class Evaluator:
    """A problem with its data. Each of the user's functions gets containers of its own."""

    def __init__(self, problem: Problem, data: Any) -> None:
        self.problem = problem
        self._data = in_written_order(data)
        # However often a program evaluates, the user's functions are traced once for it.
        self._scores = jax.jit(lambda *arguments: _scores(problem, *arguments))

    def __call__(self, candidates: Candidates, key: Array) -> Population:
        """`candidates` with their values. Only a noisy objective uses the key."""
        genomes = candidates.genomes
        keys = random.words(key, 2 * len(genomes)).reshape(2, -1).T if self.problem.noisy else None

        def block(batch: tuple[Any, Array | None]) -> tuple[Array, Array | None]:
            return settle(self._each(self._score, *batch))

        def in_blocks(batch: tuple[Any, Array | None]) -> tuple[Array, Array | None]:
            return individuals.map_blocks(block, batch, len(genomes), size)

        length = self.problem.space.length
        size = 64 if length <= _LONG_GENOME else 16
        if len(genomes) <= 2 * size or len(genomes) * length <= _CACHED_BITS:
            scores = block((genomes, keys))
        else:
            scores = lax.platform_dependent((genomes, keys), cpu=in_blocks, default=block)
        return Population(genomes, *scores, candidates.traits, self.problem.maximize)

    def value(self, solution: Any, key: Array) -> Array:
        """The objective of one solution."""
        return self._score(in_written_order(solution), jax.random.key_data(key))[0]

    def repaired(self, candidates: Candidates) -> Candidates:
        """`candidates` as they are to be evaluated and kept."""
        problem, genomes = self.problem, candidates.genomes
        space, repair, equalities = problem.space, problem.repair, problem.equalities

        def residuals(solution: Any) -> Array:
            assert equalities is not None
            result = _call("equalities", equalities, solution, *_extra(self._data))
            return as_residuals("equalities", result)

        def on_equalities(solution: Any) -> tuple[Array, Array]:
            missed = jnp.abs(residuals(solution)).max() > problem.tolerance
            moved = projected(space, residuals, problem.tolerance, as_plain(solution))
            return missed, space.encode(moved)

        def mended(solution: Any) -> Array:
            assert repair is not None
            data = _extra(self._data) if takes_data(repair) else ()
            result = _call("repair", repair, solution, *data)
            try:
                genome = space.encode(result)
            except (TypeError, ValueError) as error:
                raise ValueError(f"repair must return a solution: {error}") from None
            if genome.ndim > 1:
                raise ValueError(f"repair must return one solution, got {len(genome)}")
            return jnp.asarray(genome, space.dtype)

        if equalities is not None and continuous_box(space) is not None:
            missed, moved = self._each(on_equalities, genomes)
            genomes = settle(individuals.where(missed, space._pack(moved), genomes))
        if repair is not None:  # last, as its result is what must be evaluated
            genomes = settle(space._pack(self._each(mended, genomes)))
        return candidates._replace(genomes=genomes)

    def _score(self, solution: Any, key: Array | None) -> tuple[Array, Array | None]:
        return self._scores(solution, self._data, key if self.problem.noisy else None)

    def _each(self, function: Callable[..., Any], genomes: Any, *columns: Any) -> Any:
        """`function` of each decoded solution, and of its rows of `columns`."""
        solutions = in_written_order(self.problem.space._solutions(genomes))
        axis = -1 if isinstance(genomes, Genomes) else 0
        return jax.vmap(function, (axis, *[0] * len(columns)))(solutions, *columns)


def _scores(
    problem: Problem, solution: Any, data: Any, key: Array | None
) -> tuple[Array, Array | None]:
    if problem.objective is None:
        raise ValueError("objective is None, so this problem can only be run with ask and tell")
    noise = () if key is None else (random.as_key(key),)
    value = _call("objective", problem.objective, solution, *_extra(data), *noise)
    shape = problem.value_shape
    wanted = f"{shape[0]} real numbers" if shape else "one real number"
    value = as_values(f"objective must return {wanted}", value, shape)

    excesses = []
    if problem.constraints is not None:
        result = _call("constraints", problem.constraints, solution, *_extra(data))
        excesses.append(as_residuals("constraints", result))
    if problem.equalities is not None:
        result = _call("equalities", problem.equalities, solution, *_extra(data))
        excesses.append(jnp.abs(as_residuals("equalities", result)) - problem.tolerance)
    return value, total_violation(jnp.concatenate(excesses)) if excesses else None


def _call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*map(as_plain, arguments))
    except _UNTRACEABLE as error:
        raise TypeError(
            f"{name} must be written in jax.numpy, without Python branches on its input; "
            "for other functions use minimize, or ask and tell"
        ) from error


def as_values(requirement: str, values: Any, shape: tuple[int, ...]) -> Array:
    """`values` as 32-bit or wider numbers of `shape`. Integers stay exact."""
    if shape and isinstance(values, list | tuple):
        parts = [as_values(requirement, value, ()) for value in values]
        values = jnp.array([rows.as_float(part).astype(float) for part in parts])
    if not isinstance(values, Array | np.ndarray | np.number | np.bool_ | int | float):
        raise TypeError(f"{requirement}, got {type(values).__name__}")
    if np.shape(values) != shape and not (shape == () and np.size(values) == 1):
        hint = "" if shape else "; for several objectives, give objectives= or a list of directions"
        raise ValueError(f"{requirement}, got shape {np.shape(values)}{hint}")
    array = jnp.asarray(values).reshape(shape)
    if jnp.issubdtype(array.dtype, jnp.complexfloating):
        raise TypeError(f"{requirement}, got {array.dtype}")
    narrow = jnp.float32 if jnp.issubdtype(array.dtype, jnp.floating) else jnp.int32
    return array.astype(narrow if array.dtype.itemsize < 4 else array.dtype)


def as_residuals(name: str, result: Any) -> Array:
    """What constraints or equalities returned, as one row of floats."""
    leaves = jax.tree.leaves(result, is_leaf=lambda part: part is None)
    parts = [jnp.ravel(part) for part in leaves if part is not None]
    unordered = any(part.dtype == bool or jnp.iscomplexobj(part) for part in parts)
    if unordered or not 0 < len(parts) == len(leaves):
        met = "0" if name == "equalities" else "at most 0"
        raise TypeError(f"{name} must return real numbers that are {met} when met, got {result!r}")
    return jnp.concatenate([part.astype(float) for part in parts])


def total_violation(excess: Array) -> Array:
    """The sum of what lies above 0. NaN is violated without bound."""
    return rows.ordered_sum(jnp.where(jnp.isnan(excess), jnp.inf, jnp.maximum(excess, 0)))


def takes_data(function: Callable[..., Any]) -> bool:
    """Whether `function` needs a second argument."""
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return True
    except ValueError:  # a built-in without a signature
        pass
    return False


def _extra(data: Any) -> tuple[Any, ...]:
    return () if data is None else (data,)

"""What is optimised."""

import dataclasses
from collections.abc import Callable
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks
from jaxga.kernels import random, rows
from jaxga.kernels.control import settle
from jaxga.kernels.genomes import Genomes
from jaxga.spaces import Space, as_space

# On a CPU a large population is decoded a block at a time, so that it stays in cache.
_CACHED_BITS = 2**17
_LONG_GENOME = 2**15

_UNTRACEABLE = (
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Problem:
    """An objective over a space.

    Args:
        objective: Takes one decoded solution and returns a number. It also gets `Params.data` if
            there is any, and then a key if `noisy`. None if values will come through `GA.tell`.
        space: A space, or a dict of spaces.
        direction: "minimize" or "maximize".
        optimum: The best possible value, if known. Only metrics use it.
        constraints: Takes the solution, and `Params.data` if there is any, and returns numbers
            that are all at most 0 when it is feasible.
        noisy: Whether the objective is random. Surviving parents are then evaluated again.
        name: A label for reports.
    """

    objective: Callable[..., Any] | None
    space: Space
    direction: str
    optimum: float | None
    constraints: Callable[..., Any] | None
    noisy: bool
    name: str | None

    def __init__(
        self,
        objective: Callable[..., Any] | None,
        space: Space | dict[str, Any],
        direction: Literal["minimize", "maximize"] | str = "minimize",
        optimum: float | None = None,
        *,
        constraints: Callable[..., Any] | None = None,
        noisy: bool = False,
        name: str | None = None,
    ) -> None:
        for label, function in (("objective", objective), ("constraints", constraints)):
            if function is not None and not callable(function):
                raise TypeError(f"{label} must be a function, got {function!r}")
        vars(self).update(
            objective=objective,
            space=as_space(space),
            direction=checks.one_of("direction", direction, ("minimize", "maximize")),
            optimum=None if optimum is None else checks.real_number("optimum", optimum),
            constraints=constraints,
            noisy=checks.flag("noisy", noisy),
            name=name,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and identity(self) == identity(other)

    def __hash__(self) -> int:
        return hash(identity(self))

    @property
    def maximize(self) -> bool:
        return self.direction == "maximize"


def identity(settings: Any) -> tuple[Any, ...]:
    """A dataclass's fields as a hashable key. A callable that holds arrays stands for itself."""

    def key(value: Any) -> Any:
        try:
            hash(value)
        except TypeError:
            return id(value)
        return value

    return tuple(key(getattr(settings, field.name)) for field in dataclasses.fields(settings))


def evaluate(
    problem: Problem, genomes: Genomes, data: Any, key: Array
) -> tuple[Array, Array | None]:
    """Decode `genomes`, and return their objective values and constraint violations."""
    keys = random.words(key, 2 * len(genomes)).reshape(2, -1)

    def one(solution: Any, key: Array) -> tuple[Array, Array | None]:
        value = value_of(problem, solution, data, random.as_key(key))
        if problem.constraints is None:
            return value, None
        return value, total_violation(problem.constraints(solution, *_extra(data)))

    def block(genomes: Genomes, keys: Array) -> tuple[Array, Array | None]:
        return settle(jax.vmap(one, in_axes=-1)(problem.space._read(genomes, 0), keys))

    def in_blocks(genomes: Genomes, keys: Array) -> tuple[Array, Array | None]:
        return rows.map_blocks(block, (genomes, keys), size)

    size = 64 if genomes.length <= _LONG_GENOME else 16
    if len(genomes) <= 2 * size or len(genomes) * genomes.length <= _CACHED_BITS:
        return block(genomes, keys)
    return lax.platform_dependent(genomes, keys, cpu=in_blocks, default=block)


def value_of(problem: Problem, solution: Any, data: Any, key: Array) -> Array:
    """The objective of one solution, checked to be one real number."""
    if problem.objective is None:
        raise ValueError("objective is None, so this problem can only be run with ask and tell")
    try:
        value = problem.objective(solution, *_extra(data), *([key] if problem.noisy else []))
    except _UNTRACEABLE as error:
        raise TypeError(
            "objective must be written in jax.numpy, without Python branches on its input; "
            "for other functions use minimize, or ask and tell"
        ) from error
    return as_values("objective must return one real number", value, ())


def as_values(requirement: str, values: Any, shape: tuple[int, ...]) -> Array:
    """`values` as 32-bit or wider numbers of `shape`. Integers stay exact."""
    if not isinstance(values, Array | np.ndarray | np.number | np.bool_ | int | float):
        raise TypeError(f"{requirement}, got {type(values).__name__}")
    if np.shape(values) != shape:
        raise ValueError(f"{requirement}, got shape {np.shape(values)}")
    array = jnp.asarray(values)
    if jnp.issubdtype(array.dtype, jnp.complexfloating):
        raise TypeError(f"{requirement}, got {array.dtype}")
    narrow = jnp.float32 if jnp.issubdtype(array.dtype, jnp.floating) else jnp.int32
    return array.astype(narrow if array.dtype.itemsize < 4 else array.dtype)


def total_violation(constraints: Any) -> Array:
    """The sum of what lies above 0. NaN is violated without bound."""
    leaves = jax.tree.leaves(constraints, is_leaf=lambda part: part is None)
    parts = [jnp.ravel(part) for part in leaves if part is not None]
    unordered = any(part.dtype == bool or jnp.iscomplexobj(part) for part in parts)
    if unordered or not 0 < len(parts) == len(leaves):
        raise TypeError(
            f"constraints must return real numbers that are at most 0 when met, got {constraints!r}"
        )
    excess = jnp.concatenate([part.astype(float) for part in parts])
    return rows.ordered_sum(jnp.where(jnp.isnan(excess), jnp.inf, jnp.maximum(excess, 0)))


def _extra(data: Any) -> tuple[Any, ...]:
    return () if data is None else (data,)

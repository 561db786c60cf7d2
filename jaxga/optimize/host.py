"""Calling a plain Python objective: NumPy and Python values in, checked numbers out."""

import dataclasses
import inspect
import math
import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import jax
import numpy as np

from jaxga.core.problem import Problem
from jaxga.spaces import Space


def solutions(space: Space, genomes: Any) -> list[Any]:
    """Each genome's solution, as NumPy arrays of its own and Python scalars."""

    def split(decoded: Any) -> list[Any]:
        if isinstance(decoded, dict):
            parts = zip(*map(split, decoded.values()), strict=True)
            return [dict(zip(decoded, values, strict=True)) for values in parts]
        array = np.asarray(decoded)
        # Arithmetic on `int32` would wrap silently.
        array = array.astype(np.int64) if array.dtype.kind == "i" else array
        return array.tolist() if array.ndim == 1 else [row.copy() for row in array]

    return split(space.decode(genomes))


@dataclasses.dataclass(frozen=True)
class Call:
    """One evaluation. It can be pickled for a process pool if the user's functions can."""

    objective: Callable[..., Any]
    constraints: Callable[..., Any] | None
    data: tuple[Any, ...]
    takes_key: bool

    @classmethod
    def of(cls, problem: Problem, data: Any) -> "Call":
        assert problem.objective is not None
        extra = () if data is None else (data,)
        takes_key = problem.noisy and _has_key_at(problem.objective, 1 + len(extra))
        return cls(problem.objective, problem.constraints, extra, takes_key)

    def __call__(self, job: tuple[Any, ...]) -> tuple[Any, list[float] | None]:
        """The value and the violation of a job, which is a solution and maybe a key."""
        x, *key = job
        excess = None
        if self.constraints is not None:
            excess = _as_excess(self.constraints(_copy(x), *self.data))
        return self.objective(x, *self.data, *key), excess


def _has_key_at(function: Callable[..., Any], position: int) -> bool:
    """Whether `function` needs an argument at `position`, or has one called `key` there."""
    try:
        parameter = list(inspect.signature(function).parameters.values())[position]
    except (IndexError, TypeError, ValueError):
        return False
    positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
    return positional and (parameter.default is parameter.empty or parameter.name == "key")


def as_value(value: Any) -> float:
    """What the objective returned, as a double. A masked value is NaN."""
    if not isinstance(value, numbers.Real | Decimal):
        array = np.asarray(value)
        if not _is_real(array) and array.dtype != bool:
            raise TypeError(f"objective must return one real number, got {value!r}")
        if array.shape != ():
            raise ValueError(f"objective must return one real number, got shape {array.shape}")
        value = math.nan if np.ma.is_masked(value) else array.item()
    if isinstance(value, numbers.Integral) and not _fits_a_double(int(value)):
        raise ValueError(
            f"objective returned an integer of {int(value).bit_length()} bits, which a double "
            "cannot hold exactly: return a float if it may be rounded, or infinity as a penalty"
        )
    return float(value)


def _fits_a_double(number: int) -> bool:
    return abs(number) <= sys.float_info.max and float(number) == number


def _as_excess(constraints: Any) -> list[float]:
    """One row for `tell`, however many constraints there are. NaN stays NaN."""
    leaves = jax.tree.leaves(constraints, is_leaf=lambda leaf: leaf is None)
    parts = [np.asanyarray(part) for part in leaves]
    if not parts or not all(map(_is_real, parts)):
        raise TypeError(
            f"constraints must return real numbers that are at most 0 when met, got {constraints!r}"
        )
    return [sum(np.maximum(np.ma.filled(part.astype(float), np.nan), 0).sum() for part in parts)]


def _is_real(array: np.ndarray) -> bool:
    return array.dtype.kind in "iu" or jax.dtypes.issubdtype(array.dtype, np.floating)


def _copy(x: Any) -> Any:
    if type(x) is dict:
        return {name: _copy(part) for name, part in x.items()}
    return x.copy() if isinstance(x, np.ndarray) else x

"""Calling plain Python functions: NumPy and Python values in, checked numbers out."""

import dataclasses
import inspect
import math
import numbers
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxga.batch.solutions import copied
from jaxga.core.problem import Problem
from jaxga.spaces import Space


class Answer(NamedTuple):
    """What one solution came to. The value is None if the objective was not called."""

    value: float | tuple[float, ...] | None
    violation: float


@dataclasses.dataclass(frozen=True)
class Call:
    """One evaluation. It can be pickled for a process pool if the user's functions can."""

    space: Space
    objective: Callable[..., Any]
    constraints: Callable[..., Any] | None
    equalities: Callable[..., Any] | None
    tolerance: float
    data: tuple[Any, ...]
    takes_key: bool
    shape: tuple[int, ...]
    """The shape of one value: () for one objective."""
    constraints_first: bool = False

    @classmethod
    def of(cls, problem: Problem, data: Any, constraints_first: bool = False) -> "Call":
        if problem.objective is None:
            raise ValueError("objective is None, so this problem can only be run with ask and tell")
        extra = () if data is None else (data,)
        takes_key = problem.noisy and _has_key_at(problem.objective, 1 + len(extra))
        own = problem.space, problem.objective, problem.constraints, problem.equalities
        shape = problem.value_shape
        return cls(*own, problem.tolerance, extra, takes_key, shape, constraints_first)

    def __call__(self, job: tuple[Any, ...]) -> Answer:
        """The answer to a job, which is a solution and maybe a key."""
        x, *key = job
        violation = self.violation(x)
        if violation and self.constraints_first:
            return Answer(None, violation)
        return Answer(self.checked(self.objective(x, *self.data, *key)), violation)

    def violation(self, x: Any) -> float:
        """The sum of what lies above 0, or beyond the tolerance. NaN is violated without bound."""
        total = 0.0
        if self.constraints is not None:
            results = self.constraints(copied(self.space, x), *self.data)
            parts = _numbers(results, "constraints must return real numbers that are at most 0")
            total += sum(np.maximum(part, 0).sum() for part in parts)
        if self.equalities is not None:
            total += np.maximum(abs(self.residuals(x)) - self.tolerance, 0).sum()
        return math.inf if math.isnan(total) else float(total)

    def residuals(self, x: Any) -> np.ndarray:
        """The results of the equalities, in one row."""
        assert self.equalities is not None
        results = self.equalities(copied(self.space, x), *self.data)
        return np.concatenate(
            _numbers(results, "equalities must return real numbers that are 0"), None
        )

    def checked(self, value: Any) -> float | tuple[float, ...]:
        """What the objective returned for one solution, in doubles."""
        if not self.shape:
            return as_value(value)
        if not _is_sequence(value) or len(value) != self.shape[0]:
            raise ValueError(f"objective must return {self.shape[0]} numbers, got {value!r}")
        return tuple(map(as_value, value))

    def checked_rows(self, values: Any, count: int) -> list[float | tuple[float, ...]]:
        """What a vectorized objective returned for `count` solutions."""
        if not isinstance(values, Sequence):
            values = np.atleast_1d(_as_array(values))
        if len(values) != count:
            raise ValueError(
                f"a vectorized objective must return a value for each of its {count} rows, "
                f"got {len(values)}"
            )
        return list(map(self.checked, values))


def as_value(value: Any) -> float:
    """One number, or an array of one, as a double. A masked value is NaN."""
    if isinstance(value, float):
        return float(value)
    if not isinstance(value, numbers.Real | Decimal):
        array = _as_array(value)
        if not _is_real(array) and array.dtype != bool:
            raise TypeError(f"objective must return one real number, got {value!r}")
        if array.size != 1:
            several = f": for several objectives, give objectives={array.size}"
            raise ValueError(
                f"objective must return one real number, got shape {array.shape}"
                + several * (array.ndim == 1 and array.size > 1)
            )
        value = math.nan if np.ma.is_masked(array) else array.item()
    if isinstance(value, numbers.Integral) and not _fits_a_double(int(value)):
        raise ValueError(
            f"objective returned an integer of {int(value).bit_length()} bits, which a double "
            "cannot hold exactly: return a float if it may be rounded, or infinity as a penalty"
        )
    return float(value)


def _as_array(value: Any) -> np.ndarray:
    # A PyTorch tensor gives NumPy nothing while it has a gradient or lives on another device.
    return np.asanyarray(value.detach().cpu() if hasattr(value, "detach") else value)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0


def _has_key_at(function: Callable[..., Any], position: int) -> bool:
    """Whether `function` needs an argument at `position`, or has one called `key` there."""
    try:
        parameter = list(inspect.signature(function).parameters.values())[position]
    except (IndexError, TypeError, ValueError):
        return False
    positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
    return positional and (parameter.default is parameter.empty or parameter.name == "key")


def _fits_a_double(number: int) -> bool:
    return abs(number) <= sys.float_info.max and float(number) == number


def _numbers(results: Any, requirement: str) -> list[np.ndarray]:
    """The leaves of `results`, in doubles. A masked value is NaN."""
    parts = list(map(_as_array, jax.tree.leaves(results, is_leaf=lambda leaf: leaf is None)))
    if not parts or not all(map(_is_real, parts)):
        raise TypeError(f"{requirement} when met, got {results!r}")
    return [np.ma.filled(part.astype(float), np.nan) for part in parts]


def _is_real(array: np.ndarray) -> bool:
    return array.dtype.kind in "iuf" or jax.dtypes.issubdtype(array.dtype, np.floating)

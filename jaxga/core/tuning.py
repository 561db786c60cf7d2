"""The road of a swept number: from `Params.tuning` to the field of that name in some part."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np

from jaxga import checks
from jaxga.core.problem import Problem
from jaxga.kernels.control import is_traced
from jaxga.operators.base import Operator, replace_unchecked, tunable

Part = TypeVar("Part")


def tuned(algorithm: Part, tuning: Mapping[str, Any]) -> Part:
    """`algorithm` with the traced values of `tuning` in its parts. It is no static value."""

    def tune(part: Any) -> Any:
        changes = {name: jnp.asarray(tuning[name]) for name in tunable(part) if name in tuning}
        return replace_unchecked(part, changes) if changes else part

    return with_parts(algorithm, tune) if tuning else algorithm


def with_parts(whole: Part, change: Callable[[Any], Any]) -> Part:
    """`whole` with `change` applied to it and to every part within it."""
    changes = {name: with_parts(part, change) for name, part in _own_parts(whole)}
    changes = {name: part for name, part in changes.items() if part is not getattr(whole, name)}
    return change(replace_unchecked(whole, changes) if changes else whole)


def tunable_names(whole: Any, label: str = "the algorithm") -> dict[str, dict[str, Any]]:
    """For each number that can be traced, the parts that have it, by the names of their fields."""
    owners = {name: {label: whole} for name in tunable(whole)}
    for field, part in _own_parts(whole):
        for name, found in tunable_names(part, field).items():
            owners[name] = owners.get(name, {}) | found
    return owners


def check_tuning(algorithm: Any, tuning: Mapping[str, Any]) -> None:
    """Refuse a name that no part has, or a value that its part would refuse."""
    owners = tunable_names(algorithm) if tuning else {}
    for name, values in tuning.items():
        if not owners:
            raise ValueError(
                f"tuning names {name!r}, but this algorithm's operators have no numbers"
            )
        parts = owners[checks.one_of("a name in tuning", name, owners)]
        if len(parts) > 1:
            raise ValueError(f"tuning {name!r} is ambiguous: {' and '.join(parts)} both have it")
        for value in () if is_traced(values) else np.unique(values):
            dataclasses.replace(*parts.values(), **{name: value.item()})


def _own_parts(whole: Any) -> Iterator[tuple[str, Any]]:
    """Algorithms and built-in operators have parts. What a user's operator holds is its own."""
    if isinstance(whole, Operator) or isinstance(getattr(whole, "problem", None), Problem):
        for field in dataclasses.fields(whole):
            part = getattr(whole, field.name)
            if dataclasses.is_dataclass(part) and field.name not in ("problem", "space"):
                yield field.name, part

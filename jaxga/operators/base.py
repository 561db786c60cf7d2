"""What the built-in operators share: checked numbers that a sweep can reach."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from jaxga import checks

T = TypeVar("T")


def number(
    default: Any = dataclasses.MISSING,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    whole: bool = False,
    traced: bool = True,
) -> Any:
    """A dataclass field for a number from `low` to `high`. One that sets a shape is not traced."""
    check = checks.whole_number if whole else checks.real_number
    metadata = {"check": lambda name, value: check(name, value, low, high), "traced": traced}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(frozen=True)
class Operator:
    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if "check" in field.metadata and not (value is None and field.default is None):
                object.__setattr__(self, field.name, field.metadata["check"](field.name, value))


def tunable(operator: Any) -> dict[str, Any]:
    """The numbers of `operator` that may be traced: in a user's dataclass, those typed float."""
    if not dataclasses.is_dataclass(operator):
        return {}
    return {
        field.name: getattr(operator, field.name)
        for field in dataclasses.fields(operator)
        if field.metadata.get("traced", field.type in (float, "float"))
    }


def replace_unchecked(instance: T, changes: Mapping[str, Any]) -> T:
    """`dataclasses.replace` without the checks, which traced values could not pass."""
    changed = copy.copy(instance)
    for name, value in changes.items():
        object.__setattr__(changed, name, value)
    return changed

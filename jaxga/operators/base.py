"""What operators of every kind share: numbers that a sweep can reach, a space, and a state."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol, TypeVar, runtime_checkable

from jaxga import checks
from jaxga.order.population import Population
from jaxga.spaces import Space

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


def check_numbers(instance: Any) -> None:
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if "check" in field.metadata and not (value is None and field.default is None):
            object.__setattr__(instance, field.name, field.metadata["check"](field.name, value))


@dataclasses.dataclass(frozen=True)
class Operator:
    def __post_init__(self) -> None:
        check_numbers(self)


@runtime_checkable
class KindBound(Protocol):
    """An operator for some kinds of genome. In a mixed space it gets the parts of those kinds."""

    suits: ClassVar[tuple[str, ...]]
    """Any of "bits", "floats" and "permutation"."""


@runtime_checkable
class SpaceBound(Protocol):
    """An operator that needs to know the space, for its bounds or its size."""

    def for_space(self, space: Space) -> Any:
        """The operator for `space`, or an error if that does not suit it."""


@runtime_checkable
class Adaptive(Protocol):
    """An operator with a state, which is a pytree of arrays that the run carries for it."""

    def init(self, population: Population) -> Any:
        """The state at generation 0, and after a restart."""

    def at(self, state: Any) -> Any:
        """The plain operator that acts in `state`."""

    def update(self, state: Any, parents: Population, children: Population) -> Any:
        """The state once the last population's children have been evaluated."""


def suits(operator: Any, kind: str) -> bool:
    return not isinstance(operator, KindBound) or kind in operator.suits


def bound_to(operator: Any, space: Space) -> Any:
    return operator.for_space(space) if isinstance(operator, SpaceBound) else operator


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

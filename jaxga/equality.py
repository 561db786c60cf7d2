"""Equality for the frozen objects that are static under `jit`, and so share compilations."""

import dataclasses
from collections.abc import Hashable
from typing import Any


class Static:
    """Equal to another of its type with the same `_identity`: by default, a dataclass's fields."""

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self: Any) -> tuple[Hashable, ...]:
        return tuple(_key(getattr(self, field.name)) for field in dataclasses.fields(self))


def _key(value: Any) -> Hashable:
    """A callable that holds arrays has no hash, and stands for itself."""
    try:
        hash(value)
    except TypeError:
        return id(value)
    return value

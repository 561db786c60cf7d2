"""Named spaces side by side."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxga.kernels.genomes import Genomes
from jaxga.spaces.base import Space


@dataclasses.dataclass(frozen=True, init=False)
class Dict(Space):
    """A dict of spaces, which may nest. A solution is a dict of the same shape.

    The genome holds the parts in the dict's order.
    """

    parts: tuple[tuple[str, Space], ...]

    def __init__(self, parts: Mapping[str, Any]) -> None:
        if not (isinstance(parts, Mapping) and parts and all(isinstance(n, str) for n in parts)):
            raise ValueError(f"a dict of spaces must map one name or more to spaces, got {parts!r}")
        spaces = tuple((name, as_space(part, f"space {name!r}")) for name, part in parts.items())
        object.__setattr__(self, "parts", spaces)
        self._check_length()

    @property
    def length(self) -> int:
        return sum(part.length for _, part in self.parts)

    @property
    def _traceable(self) -> bool:
        return all(part._traceable for _, part in self.parts)

    def encode(self, solution: Any) -> Array:
        names = [name for name, _ in self.parts]
        if not isinstance(solution, Mapping) or set(solution) != set(names):
            raise ValueError(f"a solution must be a dict with the keys {names}, got {solution!r}")
        bits = {name: part.encode(solution[name]) for name, part in self.parts}
        batches = {name: part.shape[:-1] for name, part in bits.items()}
        if len(set(batches.values())) > 1:
            raise ValueError(f"a solution's parts must have the same leading axes, got {batches}")
        return jnp.concatenate(list(bits.values()), -1)

    def _decode(self, bits: Array) -> dict[str, Any]:
        return {
            name: part._decode(bits[..., at : at + part.length])
            for name, part, at in self._placed()
        }

    def _read(self, genomes: Genomes, start: int) -> dict[str, Any]:
        return {name: part._read(genomes, start + at) for name, part, at in self._placed()}

    def _room(self, solution: Any) -> tuple[Any, Any]:
        rooms = {name: part._room(solution[name]) for name, part in self.parts}
        return {n: room[0] for n, room in rooms.items()}, {n: room[1] for n, room in rooms.items()}

    def _move(self, solution: Any, move: Any) -> dict[str, Any]:
        return {name: part._move(solution[name], move[name]) for name, part in self.parts}

    def _placed(self) -> Iterator[tuple[str, Space, int]]:
        start = 0
        for name, part in self.parts:
            yield name, part, start
            start += part.length


def as_space(space: Any, name: str = "space") -> Space:
    """`space` itself, or a `Dict` if it is a plain dict."""
    if isinstance(space, Mapping):
        return Dict(space)
    if not isinstance(space, Space):
        raise TypeError(
            f"{name} must be Bits, Real, Integer, Choice or a dict of these, got {space!r}"
        )
    return space

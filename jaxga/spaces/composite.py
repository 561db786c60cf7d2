"""Named spaces side by side."""

import dataclasses
import functools
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels import random
from jaxga.kernels.genomes import Genomes
from jaxga.spaces.arrays import ArraySpace, array_module
from jaxga.spaces.base import Space
from jaxga.spaces.box import Box
from jaxga.spaces.floats import Floats
from jaxga.spaces.permutation import Permutation


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class Dict(Space):
    """A dict of spaces, which may nest. A solution is a dict of the same shape.

    The genome holds the parts in the dict's order. It is a string of bits if theirs all are, and
    otherwise one array of numbers. A pair `(low, high)` stands for `Floats(low, high)`.
    """

    parts: tuple[tuple[str, Space], ...]

    def __new__(cls, parts: Any = None) -> "Dict":
        return super().__new__(_ArrayDict if _holds_arrays(parts) else cls)

    def __init__(self, parts: Mapping[str, Any]) -> None:
        if not (isinstance(parts, Mapping) and parts and all(isinstance(n, str) for n in parts)):
            raise ValueError(f"a dict of spaces must map one name or more to spaces, got {parts!r}")
        spaces = tuple((name, _as_part(name, part)) for name, part in parts.items())
        object.__setattr__(self, "parts", spaces)
        self._check_length()

    def __repr__(self) -> str:
        return f"Dict(parts={self.parts!r})"

    @property
    def length(self) -> int:
        return sum(part.length for _, part in self.parts)

    @property
    def _traceable(self) -> bool:
        return all(part._traceable for _, part in self.parts)

    def encode(self, solution: Any) -> Array:
        return jnp.concatenate(self._encoded_parts(solution), -1)

    def _encoded_parts(self, solution: Any) -> list[Any]:
        names = [name for name, _ in self.parts]
        if not isinstance(solution, Mapping) or set(solution) != set(names):
            raise ValueError(f"a solution must be a dict with the keys {names}, got {solution!r}")
        genomes = {name: part.encode(solution[name]) for name, part in self.parts}
        batches = {name: part.shape[:-1] for name, part in genomes.items()}
        if len(set(batches.values())) > 1:
            raise ValueError(f"a solution's parts must have the same leading axes, got {batches}")
        return list(genomes.values())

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


class _ArrayDict(ArraySpace, Dict):
    """A `Dict` with a part that is not coded in bits. Among floats, a bit is 0.0 or 1.0."""

    @property
    def kind(self) -> str:
        kinds = [part.kind for _, part in self.parts]
        return kinds[0] if len(kinds) == 1 or set(kinds) == {"floats"} else "mixed"

    @property
    def dtype(self) -> np.dtype:
        return jax.dtypes.canonicalize_dtype(np.int32 if self.kind == "permutation" else float)

    def draw(self, key: Array, count: int) -> Array:
        keys = random.split(key, len(self.parts))
        parts = zip(self.parts, keys, strict=True)
        drawn = [part._unpack(part.draw(key, count)) for (_, part), key in parts]
        return jnp.concatenate([genomes.astype(self.dtype) for genomes in drawn], -1)

    def encode(self, solution: Any) -> Array:
        xp, dtype = array_module(solution), np.int32 if self.kind == "permutation" else float
        return xp.concatenate([xp.asarray(g, dtype) for g in self._encoded_parts(solution)], -1)

    def _decode(self, genome: Array) -> dict[str, Any]:
        return {name: part._decode(own) for name, part, own in self._shared_out(genome)}

    def _admitted(self, name: str, genomes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        admitted = []
        for label, part, at in self._placed():
            own, label = genomes[..., at : at + part.length], f"part {label!r} of {name}"
            if isinstance(part, ArraySpace):
                own = part._admitted(label, own, dtype)
            elif not np.isin(own, (0, 1)).all():
                raise ValueError(f"{label} must hold only 0 and 1, got {own!r}")
            admitted.append(own.astype(dtype))
        return np.concatenate(admitted, -1)

    def _diversity(self, batch: Array) -> Array:
        parts = [part._diversity(part._pack(own)) for _, part, own in self._shared_out(batch)]
        return functools.reduce(jnp.add, parts) / len(parts)

    @functools.cached_property
    def _box(self) -> Box:
        parts = [part for _, part in self.parts]
        return Box.joined([part._box for part in parts], [part.length for part in parts])

    def _shared_out(self, genome: Array) -> Iterator[tuple[str, Space, Array]]:
        """Each part with its own genome. Floats keep the precision that they come in."""
        for name, part, at in self._placed():
            own = genome[..., at : at + part.length]
            if not isinstance(part, ArraySpace):
                own = own != 0
            yield name, part, own.astype(np.int32) if isinstance(part, Permutation) else own


def leaves(space: Space, start: int = 0) -> Iterator[tuple[Space, int]]:
    """The spaces within `space` that are not dicts, each with the place where its genome starts."""
    if not isinstance(space, Dict):
        yield space, start
        return
    for _, part, at in space._placed():
        yield from leaves(part, start + at)


def as_space(space: Any, name: str = "space") -> Space:
    """`space` itself, or a `Dict` if it is a plain dict."""
    if isinstance(space, Mapping):
        return Dict(space)
    if not isinstance(space, Space):
        raise TypeError(
            f"{name} must be Bits, Real, Integer, Choice, Floats, Permutation, Tree "
            f"or a dict of these, got {space!r}"
        )
    return space


def _as_part(name: str, part: Any) -> Space:
    if not _is_bounds(part):
        return as_space(part, f"space {name!r}")
    try:
        return Floats(*part)
    except (TypeError, ValueError) as error:
        raise type(error)(f"space {name!r}: {error}") from None


def _is_bounds(part: Any) -> bool:
    is_pair = isinstance(part, tuple | list) and len(part) == 2
    return is_pair and all(isinstance(bound, numbers.Real) for bound in part)


def _holds_arrays(part: Any) -> bool:
    if isinstance(part, Mapping):
        return any(map(_holds_arrays, part.values()))
    return isinstance(part, ArraySpace) or _is_bounds(part)

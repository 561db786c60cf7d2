"""A space seen as a vector of real numbers, for the searches that move along lines."""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels import random, variates
from jaxga.spaces import Bits, Choice, Floats, Integer, Real, Space, Tree
from jaxga.spaces.box import Box
from jaxga.spaces.composite import leaves
from jaxga.spaces.variables import spread

# A `Tree` has no range, so this many of its `scale` stand for one.
_SCALES_PER_RANGE = 5


@dataclasses.dataclass(frozen=True)
class Coordinates:
    """One number for each variable: itself, or on a log scale its logarithm.

    A whole number owns the unit interval around it. A bit and the index of a `Choice` are whole
    numbers. Nothing is rescaled to a unit cube, which would cost wide bounds their precision.
    """

    space: Space

    @property
    def size(self) -> int:
        return len(self.whole)

    @property
    def dtype(self) -> np.dtype:
        return jax.dtypes.canonicalize_dtype(float)

    @functools.cached_property
    def whole(self) -> np.ndarray:
        """Which variables are rounded."""
        return self._joined([isinstance(part, Integer) for part, _ in self._parts])

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        log = self._box.log
        low, high = (np.log(x, where=log, out=x.copy()) for x in self._box.limits(self.dtype))
        return low, high

    @property
    def ranges(self) -> np.ndarray:
        box = self._box
        return (box.width * np.where(np.isinf(box.low), _SCALES_PER_RANGE, 1)).astype(self.dtype)

    def draw(self, key: Array, count: int) -> Any:
        """A batch of random genomes. Unlike random bits, they favour no whole number."""
        return self.write(self.scattered(self.normals(key, count)))

    def normals(self, key: Array, count: int) -> Array:
        """`count` vectors of standard normal numbers."""
        words = random.words(key, count * self.size).reshape(count, -1)
        normals = variates.signs(words) * variates.half_normal(variates.uniform(words))
        return normals.astype(self.dtype)

    def scattered(self, normals: Array) -> Array:
        """Random points made of `normals`: uniform within bounds, and normal around a `Tree`."""
        low, width = (spread(each, normals) for each in (self.bounds[0], self._box.width))
        uniform = low + width * ((1 + lax.erf(normals / 2**0.5)) / 2)
        if self._box.bounded:
            return uniform
        centers = self._joined([getattr(part, "_center", 0) for part, _ in self._parts])
        around = spread(centers, normals) + width * normals
        return jnp.where(spread(np.isinf(self._box.low), normals, bool), around, uniform)

    def read(self, batch: Any) -> Array:
        """The points `[n, size]` of a batch of genomes."""
        genomes, columns = self.space._unpack(batch), []
        for part, start in self._parts:
            own = genomes[:, start : start + part.length]
            own = part._decode(own.astype(bool)) if part.kind == "bits" else own
            columns.append(own.reshape(len(genomes), -1).astype(self.dtype))
        return self._box.line(jnp.concatenate(columns, 1))

    def write(self, points: Array) -> Any:
        """The batch of genomes nearest to `points`, which may lie out of bounds."""
        if self._box.log.any():
            points = jnp.where(spread(self._box.log, points, bool), jnp.exp(points), points)
        points = jnp.clip(points, *(spread(x, points) for x in self._box.limits(self.dtype)))
        ends = np.cumsum([_variables(part) for part, _ in self._parts])
        genomes = [
            _encoded(part, own).astype(self.space.dtype)
            for (part, _), own in zip(self._parts, jnp.split(points, ends[:-1], 1), strict=True)
        ]
        return self.space._pack(jnp.concatenate(genomes, 1))

    @functools.cached_property
    def _parts(self) -> list[tuple[Any, int]]:
        return [(_numeric(part), start) for part, start in leaves(self.space)]

    @functools.cached_property
    def _box(self) -> Box:
        parts = [part for part, _ in self._parts]
        return Box.joined(list(map(_box_of, parts)), list(map(_variables, parts)))

    def _joined(self, settings: list[Any]) -> np.ndarray:
        counts = (_variables(part) for part, _ in self._parts)
        return np.concatenate(list(map(np.broadcast_to, settings, counts)))


def _numeric(part: Space) -> Space:
    """A space of numbers with the same genomes as `part`."""
    if isinstance(part, Bits):
        return Integer(0, 1, part.size)
    if isinstance(part, Choice):
        return part._index
    if not isinstance(part, Floats | Tree | Real | Integer):
        raise TypeError(f"the variables must be numbers or choices, got {part!r}: use a GA")
    return part


def _variables(part: Any) -> int:
    return (part.size or 1) if part.kind == "bits" else part.length


def _box_of(part: Any) -> Box:
    if isinstance(part, Integer):
        low, high = np.broadcast_arrays(np.subtract(part.low, 0.5), np.add(part.high, 0.5))
        return Box(low, high, np.asarray(high - low), np.asarray(False))
    return (Floats(part.low, part.high, log=part.log) if isinstance(part, Real) else part)._box


def _encoded(part: Any, numbers: Array) -> Array:
    if part.kind != "bits":
        return numbers
    if isinstance(part, Integer):
        rounded = jnp.round(numbers).astype(jnp.int32)
        numbers = jnp.clip(rounded, spread(part.low, rounded), spread(part.high, rounded))
    return part.encode(numbers if part.size else numbers[:, 0])

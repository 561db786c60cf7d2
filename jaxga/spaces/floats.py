"""Real variables whose genome is the floats themselves."""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels import random, rows, variates
from jaxga.kernels.control import settle
from jaxga.spaces.arrays import ArraySpace, array_module
from jaxga.spaces.box import Box
from jaxga.spaces.variables import real_bounds, spread

_LARGEST = np.finfo(np.float32).max


class FloatSpace(ArraySpace):
    """What `Floats` and `Tree` share."""

    @property
    def kind(self) -> str:
        return "floats"

    @property
    def dtype(self) -> np.dtype:
        return jax.dtypes.canonicalize_dtype(float)

    def _admitted(self, name: str, genomes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        box, exact = self._box, genomes.astype(float)
        if not np.isfinite(exact).all():
            raise ValueError(f"{name} must hold finite numbers, got {genomes!r}")
        # A bound that was rounded to single precision counts as the bound.
        with np.errstate(over="ignore"):
            low = np.minimum(box.low, box.low.astype(np.float32).clip(-_LARGEST, _LARGEST))
            high = np.maximum(box.high, box.high.astype(np.float32).clip(-_LARGEST, _LARGEST))
        if np.any((exact < low) | (exact > high)):
            raise ValueError(f"{name} must lie between {box.low} and {box.high}, got {genomes!r}")
        return np.clip(exact, *box.limits(dtype)).astype(dtype)

    def _diversity(self, batch: Array) -> Array:
        return rows.ordered_mean(self._box.spreads(batch)).astype(jnp.float32)


@dataclasses.dataclass(frozen=True, init=False)
class Floats(FloatSpace):
    """Real variables with bounds. Unlike `Real` they lie on no grid: the genome is the floats.

    Args:
        low, high: The bounds, both included: a number, or one for each variable.
        size: The number of variables. If nothing gives one, a solution is a scalar.
        log: Draw, cross and mutate evenly in `log(x)`.
    """

    low: float | tuple[float, ...]
    high: float | tuple[float, ...]
    size: int | None
    log: bool

    def __init__(self, low: Any, high: Any, size: int | None = None, *, log: bool = False) -> None:
        low, high, size = real_bounds(low, high, size, log)
        vars(self).update(low=low, high=high, size=size, log=bool(log))
        self._check_length()
        self._box.limits(np.dtype(float))

    @property
    def length(self) -> int:
        return self.size or 1

    def draw(self, key: Array, count: int) -> Array:
        """`count` uniform genomes."""
        words = random.words(key, count * self.length).reshape(count, -1)
        low = spread(self._box.limits(self.dtype)[0], words, self.dtype)
        return settle(self._box.stepped(low, variates.uniform(words)))

    def encode(self, solution: Any) -> Array:
        x = array_module(solution).asarray(solution)
        return self._encoded(x[..., None] if self.size is None else x)

    def _decode(self, genome: Array) -> Array:
        return genome[..., 0] if self.size is None else genome

    def _room(self, solution: Array) -> tuple[Array, Array]:
        return self._box.room(solution)

    def _move(self, solution: Array, move: Array) -> Array:
        return self._box.stepped(solution, move)

    @functools.cached_property
    def _box(self) -> Box:
        low, high = np.broadcast_arrays(self.low, self.high)
        with np.errstate(over="ignore"):
            width = np.log(high) - np.log(low) if self.log else high - low
        return Box(low, high, np.asarray(width), np.asarray(self.log))

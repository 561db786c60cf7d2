"""Real variables on an evenly spaced grid."""

import dataclasses
import functools
import math
from fractions import Fraction
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.kernels.control import is_traced
from jaxga.kernels.genomes import Genomes
from jaxga.spaces.base import Space
from jaxga.spaces.layout import LOWER_BITS, Layout, down
from jaxga.spaces.variables import (
    common_size,
    confined,
    per_variable,
    real_bounds,
    rounded_inwards,
    spread,
)

DEFAULT_BITS = 24
_CARRY = 2**LOWER_BITS
# So few variables are decoded one by one, by constant shifts that fuse into the objective.
_FEW_VARIABLES = 8


@dataclasses.dataclass(frozen=True, init=False)
class Real(Space):
    """Real variables: `x = low + code * (high - low) / (2**bits - 1)`.

    Args:
        low, high: The bounds, both included: a number, or one for each variable.
        size: The number of variables. If nothing gives one, a solution is a scalar.
        bits: Bits for each variable, 24 by default.
        decimals: In place of `bits`: the fewest that resolve this many decimals.
        gray: Use the reflected Gray code, in which neighbours differ by one bit.
        log: Space the grid evenly in `log(x)`.
    """

    low: float | tuple[float, ...]
    high: float | tuple[float, ...]
    size: int | None
    bits: int | tuple[int, ...]
    gray: bool
    log: bool

    def __init__(
        self,
        low: Any,
        high: Any,
        size: int | None = None,
        bits: Any = None,
        *,
        decimals: Any = None,
        gray: bool = False,
        log: bool = False,
    ) -> None:
        low, high, _ = real_bounds(low, high, size, log)
        if decimals is not None:
            if bits is not None or log:
                raise ValueError("decimals replaces bits on a linear scale: give it alone")
            decimals = per_variable("decimals", decimals, _check_decimals)
            common_size(size, low=low, high=high, decimals=decimals)
            bits = np.vectorize(_bits_for_decimals, [int])(low, high, decimals)
        bits = per_variable("bits", DEFAULT_BITS if bits is None else bits, _check_bits)
        size = common_size(size, low=low, high=high, bits=bits)
        gray = checks.flag("gray", gray)
        vars(self).update(low=low, high=high, size=size, bits=bits, gray=gray, log=bool(log))
        self._check_length()

    @property
    def length(self) -> int:
        return self._layout.length

    def encode(self, solution: Any) -> Array:
        x = self._layout.checked(solution, self.low, self.high)
        # Outside a trace NumPy keeps double precision, whatever JAX's is.
        xp: Any = jnp if is_traced(x) else np
        x = x.astype(float)
        step, anchor, offset = self._grid
        last = 2 ** np.asarray(self.bits) - 1

        def along(constants: Any) -> Any:
            return xp.broadcast_to(np.asarray(constants, x.dtype), x.shape)

        steps = xp.round((xp.log(x) if self.log else x) / along(step) - along(offset))
        anchor_upper, anchor_lower = np.divmod(anchor, _CARRY)
        upper = xp.round(steps / _CARRY)
        lower = (steps - upper * _CARRY).astype(np.int32) + along(anchor_lower).astype(np.int32)
        upper = jnp.asarray(upper, jnp.int32) + spread(anchor_upper, x, np.int32) + lower // _CARRY
        lower = jnp.asarray(lower % _CARRY)
        last_upper, last_lower = spread(last // _CARRY, upper), spread(last % _CARRY, upper)
        lower = jnp.where(upper > last_upper, last_lower, jnp.where(upper < 0, 0, lower))
        parts = jnp.clip(upper, 0, last_upper), jnp.minimum(lower, last_lower)
        return self._layout.write(*(part.astype(jnp.uint32) for part in parts))

    def _read(self, genomes: Genomes, start: int) -> Array:
        if self.size is not None and self.size <= _FEW_VARIABLES:
            settings = (
                np.broadcast_to(each, self.size) for each in (self.low, self.high, self.bits)
            )
            variables = []
            for low, high, bits in zip(*settings, strict=True):
                scalar = Real(low, high, bits=bits, gray=self.gray, log=self.log)
                variables.append(scalar._read(genomes, start))
                start += scalar.length
            return jnp.stack(variables)

        dtype = jax.dtypes.canonicalize_dtype(float)
        low, high = self._bounds(dtype)
        upper, lower = (part.astype(jnp.int32) for part in self._layout.read(genomes, start))

        def steps_from(code: Any) -> Array:
            steps = (lower - down(code % _CARRY, lower)).astype(dtype)
            if np.max(self.bits) > LOWER_BITS:
                steps += (upper - down(code // _CARRY, upper)).astype(dtype) * _CARRY
            return steps

        # Counting from the grid point nearest zero, in integers, keeps the resolution there.
        step, anchor, offset = self._grid
        steps = steps_from(anchor)
        x = (steps + down(offset, steps)) * down(step, steps)
        x = jnp.exp(x) if self.log else x
        first, last = np.asarray(0), 2 ** np.asarray(self.bits) - 1
        x = jnp.where((steps_from(first) == 0) | (x < down(low, x)), down(low, x), x)
        return jnp.where((steps_from(last) == 0) | (x > down(high, x)), down(high, x), x)

    def _room(self, solution: Array) -> tuple[Array, Array]:
        here = jnp.log(solution) if self.log else solution
        low, high = self._scaled_bounds
        span = spread(np.where(high > low, high - low, 1), here)
        return (spread(low, here) - here) / span, (spread(high, here) - here) / span

    def _move(self, solution: Array, move: Array) -> Array:
        low, high = self._scaled_bounds
        distance = move * spread(high - low, move)
        x = solution * jnp.exp(distance) if self.log else solution + distance
        return confined(x, self._bounds(x.dtype))

    @property
    def _layout(self) -> Layout:
        return Layout(self.bits, self.size, self.gray)

    @property
    def _scaled_bounds(self) -> tuple[Any, Any]:
        scale = np.log if self.log else np.asarray
        return scale(self.low), scale(self.high)

    @functools.cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.vectorize(_grid, [float, np.int64, float])(*self._scaled_bounds, self.bits)

    def _bounds(self, dtype: Any) -> tuple[np.ndarray, np.ndarray]:
        """The bounds in `dtype`, rounded inwards."""
        kind = np.finfo(dtype)
        smallest = min(self._grid[0].min(), np.min(self.low) if self.log else np.inf)
        largest = max(np.abs(self.low).max(), np.abs(self.high).max())
        if largest > float(kind.max) or smallest < float(kind.tiny):
            raise ValueError(
                f"low, high and the grid's step must lie between {kind.tiny:.0e} and "
                f"{kind.max:.0e} in size for {kind.dtype}: rescale them, or turn on jax_enable_x64"
            )
        return rounded_inwards(self.low, self.high, dtype)


@functools.lru_cache(maxsize=1024)
def _grid(low: float, high: float, bits: int) -> tuple[float, int, float]:
    """(step, anchor, offset), such that `x = (code - anchor + offset) * step`."""
    last = 2 ** int(bits) - 1
    step = (Fraction(high) - Fraction(low)) / last or abs(Fraction(low)) or Fraction(1)
    anchor = min(max(round(-Fraction(low) / step), 0), last) if high > low else 0
    return float(step), anchor, float(Fraction(low) / step + anchor)


def _bits_for_decimals(low: float, high: float, decimals: int) -> int:
    span = Fraction(str(high)) - Fraction(str(low))
    bits = max(math.ceil(span * Fraction(10) ** int(decimals)).bit_length(), 1)
    if bits > limits.MAX_BITS_PER_REAL:
        raise ValueError(
            f"decimals={decimals} needs {bits} bits from {low} to {high}, "
            f"and at most {limits.MAX_BITS_PER_REAL} are allowed"
        )
    return bits


_check_bits = functools.partial(checks.whole_number, low=1, high=limits.MAX_BITS_PER_REAL)
_check_decimals = functools.partial(checks.whole_number, low=-308, high=308)

"""Where a space's variables lie in a genome, and how their codes are read and written."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits
from jaxga.kernels.control import is_traced
from jaxga.kernels.genomes import WORD, Genomes

# A code is held as `upper * 2**24 + lower`: JAX may have no 64-bit integers, and single
# precision holds 24 bits exactly.
LOWER_BITS = 24


def per_variable(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """A checked scalar, or a tuple with one for each variable."""
    entries = np.asarray(value, dtype=object)
    if entries.ndim > 1 or entries.size == 0:
        raise ValueError(f"{name} must be one number or a flat list of them, got {value!r}")
    if entries.ndim == 0:
        return check(name, entries.item())
    return tuple(check(name, entry) for entry in entries)


def common_size(size: Any, **settings: Any) -> int | None:
    """The number of variables that `size` and the per-variable settings agree on."""
    sizes = {name: len(value) for name, value in settings.items() if isinstance(value, tuple)}
    if size is not None:
        sizes["size"] = checks.whole_number("size", size, 1, limits.MAX_GENOME_LENGTH)
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in sizes.items())
        raise ValueError(f"the settings must agree on the number of variables, but {found}")
    return next(iter(sizes.values()), None)


def check_order(low: Any, high: Any) -> None:
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), np.atleast_1d(high))
    for index in np.flatnonzero(lows > highs)[:1]:
        raise ValueError(f"low must be at most high, got low {lows[index]} and high {highs[index]}")


def real_bounds(low: Any, high: Any, size: Any, log: Any) -> tuple[Any, Any, int | None]:
    """The checked bounds of real variables, and their number."""
    low = per_variable("low", low, checks.real_number)
    high = per_variable("high", high, checks.real_number)
    size = common_size(size, low=low, high=high)
    check_order(low, high)
    if checks.flag("log", log) and np.min(low) <= 0:
        raise ValueError(f"low must be above 0 on a log scale, got {low}")
    return low, high, size


def rounded_inwards(least: Any, most: Any, dtype: Any) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.asarray(least, dtype), np.asarray(most, dtype)
    if np.any((low == high) & np.less(least, most)):
        raise ValueError(
            f"low and high are too close to tell apart in {low.dtype}: "
            "search for an offset from low, or turn on jax_enable_x64"
        )
    low = np.where(low.astype(float) < least, np.nextafter(low, high), low)
    return low, np.where(high.astype(float) > most, np.nextafter(high, low), high)


def confined(x: Array, bounds: tuple[np.ndarray, np.ndarray]) -> Array:
    """Unlike `clip`, this has the full gradient on a bound, so a point can leave it."""
    low, high = (spread(bound, x) for bound in bounds)
    return jnp.where(x < low, low, jnp.where(x > high, high, x))


def spread(constants: Any, like: Array, dtype: Any = None, axis: int = -1) -> Array:
    """A scalar or per-variable setting, broadcast to `like`, which has its variables on `axis`."""
    constants = np.asarray(constants).astype(dtype or like.dtype)
    return lax.broadcast_in_dim(constants, like.shape, [axis % like.ndim] if constants.ndim else [])


def down(constants: Any, like: Array, dtype: Any = None) -> Array:
    """`spread` for what `Layout.read` returns."""
    return spread(constants, like, dtype, axis=0)


@dataclasses.dataclass(frozen=True)
class Layout:
    """Variables side by side, each most significant bit first. A `size` of None is a scalar."""

    bits: int | tuple[int, ...]
    size: int | None
    gray: bool

    @property
    def widths(self) -> np.ndarray:
        return np.broadcast_to(self.bits, self.size or 1)

    @property
    def length(self) -> int:
        return int(self.widths.sum())

    def read(self, genomes: Genomes, start: int) -> tuple[Array, Array]:
        """The upper and lower parts of each variable's code, as `uint32`."""
        starts = start + np.cumsum(self.widths) - self.widths
        lower_widths = np.minimum(self.widths, LOWER_BITS)
        upper_widths = self.widths - lower_widths
        lower = self._fields(genomes.words, starts + upper_widths, lower_widths)
        if not upper_widths.any():
            return jnp.zeros_like(lower), lower
        upper = self._fields(genomes.words, starts, upper_widths)
        # Each Gray digit depends on all before it, and the upper part's last digit sums those up.
        return upper, lower ^ (upper & 1) * (2**LOWER_BITS - 1) if self.gray else lower

    def write(self, upper: Array, lower: Array) -> Array:
        """The bits of the codes that `read` returns."""
        if self.size is None:
            upper, lower = upper[..., None], lower[..., None]
        if self.gray:
            upper, lower = upper ^ upper >> 1, lower ^ lower >> 1 ^ (upper & 1) << LOWER_BITS - 1
        variable = np.repeat(np.arange(len(self.widths)), self.widths)
        place = np.cumsum(self.widths)[variable] - 1 - np.arange(self.length)
        part = jnp.where(
            spread(place < LOWER_BITS, lower[..., variable], bool),
            lower[..., variable],
            upper[..., variable],
        )
        return (
            part >> spread(np.where(place < LOWER_BITS, place, place - LOWER_BITS), part)
        ) & 1 == 1

    def checked(self, solution: Any, low: Any, high: Any) -> Any:
        """`solution` as an array of these variables. Outside a trace it must lie in bounds."""
        array = jnp.asarray(solution) if is_traced(solution) else np.asarray(solution)
        if self.size is not None and array.shape[-1:] != (self.size,):
            raise ValueError(f"a solution must have {self.size} variables, got shape {array.shape}")
        if is_traced(array):
            return array
        if array.dtype.kind not in "biuf":
            raise TypeError(f"a solution must be numeric, got {solution!r}")
        if array.dtype.kind == "f":  # a bound written in single precision counts as the bound
            low, high = np.asarray(low, array.dtype), np.asarray(high, array.dtype)
        if not np.all((array >= low) & (array <= high)):
            raise ValueError(f"a solution must lie between {low} and {high}, got {solution!r}")
        return array

    def _fields(self, words: Array, starts: np.ndarray, widths: np.ndarray) -> Array:
        def word(index: np.ndarray) -> Array:
            index = np.minimum(index, len(words) - 1)
            return words[index[0] if self.size is None else index]

        first = word(starts // WORD)
        offsets, widths = (each.reshape(self.size or ()) for each in (starts % WORD, widths))
        codes = lax.shift_left(first, down(offsets, first))
        if np.any(offsets + widths > WORD):
            codes |= lax.shift_right_logical(word(starts // WORD + 1), down(WORD - offsets, first))
        codes = lax.shift_right_logical(codes, down(WORD - widths, first))
        return from_gray(codes) if self.gray else codes


def from_gray(codes: Array) -> Array:
    for shift in (1, 2, 4, 8, 16):
        codes ^= codes >> shift
    return codes

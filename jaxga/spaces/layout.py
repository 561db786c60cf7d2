"""Where a space's variables lie in a genome, and how their codes are read and written."""

import dataclasses
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels.control import is_traced
from jaxga.kernels.genomes import WORD, Genomes
from jaxga.spaces.variables import spread

# A code is held as `upper * 2**24 + lower`: JAX may have no 64-bit integers, and single
# precision holds 24 bits exactly.
LOWER_BITS = 24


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

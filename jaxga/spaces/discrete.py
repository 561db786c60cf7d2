"""Bits, integers and categorical choices."""

import dataclasses
import functools
import numbers
from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits
from jaxga.equality import Static
from jaxga.kernels.control import is_traced
from jaxga.kernels.genomes import WORD, Genomes, columns
from jaxga.kernels.random import scaled
from jaxga.spaces.base import Space, as_bits
from jaxga.spaces.layout import LOWER_BITS, Layout
from jaxga.spaces.variables import check_order, common_size, per_variable, spread


@dataclasses.dataclass(frozen=True)
class Bits(Space):
    """`size` bits. A solution is `bool[size]`."""

    size: int

    def __post_init__(self) -> None:
        size = checks.whole_number(
            "size, the genome length,", self.size, 1, limits.MAX_GENOME_LENGTH
        )
        object.__setattr__(self, "size", size)

    @property
    def length(self) -> int:
        return self.size

    def encode(self, solution: Any) -> Array:
        return as_bits("a solution", solution, self.size)

    def _read(self, genomes: Genomes, start: int) -> Array:
        return columns(genomes)[start : start + self.size]


@dataclasses.dataclass(frozen=True, init=False)
class Integer(Space):
    """Integers from `low` to `high`, both included, decoded as `int32`.

    The codes are shared out evenly and in order, so every code is valid and every integer is
    reached. With the default, the fewest `bits` that suffice, some integers have two codes and
    others one; more bits even that out. The other arguments are those of `Real`.
    """

    low: int | tuple[int, ...]
    high: int | tuple[int, ...]
    size: int | None
    bits: int | tuple[int, ...]
    gray: bool

    def __init__(
        self, low: Any, high: Any, size: int | None = None, bits: Any = None, *, gray: bool = False
    ) -> None:
        low, high = per_variable("low", low, _check_bound), per_variable("high", high, _check_bound)
        common_size(size, low=low, high=high)
        check_order(low, high)
        needed = np.maximum(np.frexp(np.subtract(high, low))[1], 1)
        bits = per_variable("bits", needed if bits is None else bits, _check_bits)
        size = common_size(size, low=low, high=high, bits=bits)
        if np.any(np.asarray(bits) < needed):
            raise ValueError(f"bits must be at least {needed} to reach every integer, got {bits}")
        vars(self).update(low=low, high=high, size=size, bits=bits, gray=checks.flag("gray", gray))
        self._check_length()

    @property
    def length(self) -> int:
        return self._layout.length

    def encode(self, solution: Any) -> Array:
        x = self._layout.checked(solution, self.low, self.high)
        if not is_traced(x) and np.any(x != x.astype(np.int64)):
            raise ValueError(f"a solution must hold whole numbers, got {solution!r}")
        x = jnp.asarray(x.astype(np.int32))
        # Decoding is monotonic, so bisection finds the last code that does not pass x.
        code = jnp.zeros(x.shape, jnp.uint32)
        last = spread(2 ** np.asarray(self.bits) - 1, code)
        for place in reversed(range(np.max(self.bits))):
            trial = (code | np.uint32(1 << place)) & last
            code = jnp.where(self._value(trial, axis=-1) <= x, trial, code)
        return self._layout.write(code >> LOWER_BITS, code % 2**LOWER_BITS)

    def _read(self, genomes: Genomes, start: int) -> Array:
        upper, lower = self._layout.read(genomes, start)
        return self._value(upper << LOWER_BITS | lower, axis=0)

    @property
    def _is_uneven(self) -> bool:
        """Whether some integers have more codes than others."""
        return bool(np.any(2 ** np.asarray(self.bits) % (np.subtract(self.high, self.low) + 1)))

    def _even_genomes(self, stream: np.random.RandomState, count: int) -> np.ndarray:
        """Random genomes in NumPy, with each variable's values spread evenly over them."""
        columns = []
        spans = np.broadcast_to(np.subtract(self.high, self.low) + 1, self.size or 1)
        for span, width in zip(spans.tolist(), self._layout.widths.tolist(), strict=True):
            lots = stream.permutation(count) * span + stream.randint(span, size=count, dtype="i8")
            values = (lots // count).astype(np.uint64)
            codes = ((values << np.uint64(width)) + np.uint64(span - 1)) // np.uint64(span)
            codes ^= codes >> np.uint64(1 if self.gray else 63)
            columns.append(codes[:, None] >> np.arange(width, dtype=np.uint64)[::-1] & np.uint64(1))
        return np.concatenate(columns, 1).astype(bool)

    def _value(self, code: Array, axis: int) -> Array:
        count, spare = np.subtract(self.high, self.low) + 1, WORD - np.asarray(self.bits)
        above_low = scaled(code << spread(spare, code, axis=axis), spread(count, code, axis=axis))
        return lax.bitcast_convert_type(above_low, jnp.int32) + spread(
            self.low, code, np.int32, axis
        )

    @property
    def _layout(self) -> Layout:
        return Layout(self.bits, self.size, self.gray)


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Choice(Static, Space):
    """One of `options`, or `size` of them.

    Numbers decode to arrays. Other options, such as strings, decode to themselves, which only
    works outside JAX: in `minimize`, or between `ask` and `tell`.
    """

    options: tuple[Any, ...]
    size: int | None

    def __init__(self, options: Iterable[Any], size: int | None = None) -> None:
        if isinstance(options, str | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"options must be an ordered list of options, got {options!r}")
        options = tuple(
            each.item() if getattr(each, "shape", 0) == () else each for each in options
        )
        if not options:
            raise ValueError("options must hold at least one option")
        vars(self).update(options=options, size=common_size(size))
        self._check_length()

    @property
    def length(self) -> int:
        return self._index.length

    @property
    def _traceable(self) -> bool:
        return all(isinstance(option, numbers.Real) for option in self.options)

    def encode(self, solution: Any) -> Array:
        if is_traced(solution):
            x = jnp.asarray(solution)[..., None]
            matches = x == jnp.broadcast_to(
                self._table().astype(x.dtype), (*x.shape[:-1], len(self.options))
            )
            return self._index.encode(jnp.argmax(matches, -1))
        return self._index.encode(self._positions(solution))

    def _positions(self, solution: Any) -> Any:
        if isinstance(solution, np.ndarray | np.generic | Array) and self._traceable:
            matches = np.asarray(solution)[..., None] == np.array(self.options)
            matches |= np.asarray(solution)[..., None] == self._table()
            if matches.any(-1).all():
                return matches.argmax(-1)
        else:
            for position, option in enumerate(self.options):
                if option is solution or np.array_equal(
                    np.array(option, object), np.array(solution, object)
                ):
                    return position
            if isinstance(solution, list | tuple | np.ndarray):
                return [self._positions(each) for each in solution]
        raise ValueError(f"a solution must be one of {self.options}, got {solution!r}")

    def _decode(self, bits: Array) -> Any:
        if self._traceable or is_traced(bits):
            return super()._decode(bits)
        return self._objects[np.asarray(self._index._decode(bits))]

    def _read(self, genomes: Genomes, start: int) -> Array:
        return jnp.asarray(self._table())[self._index._read(genomes, start)]

    def _picked(self, indices: np.ndarray) -> np.ndarray:
        """The options themselves, for Python. Several numbers at a time make a numeric array."""
        return (self._objects if self.size is None else self._array)[indices]

    @functools.cached_property
    def _objects(self) -> np.ndarray:
        return np.fromiter(self.options, object)

    @functools.cached_property
    def _array(self) -> np.ndarray:
        """The options as numbers, if one dtype holds them all exactly, or else as objects."""
        exact = self._traceable and np.array(self.options).tolist() == list(self.options)
        return np.array(self.options) if exact else self._objects

    def _table(self) -> np.ndarray:
        if not self._traceable:
            raise TypeError(
                f"options must be numbers to be decoded inside JAX, got {self.options}: "
                "choose an index with Integer, or use minimize or ask and tell"
            )
        exact = np.array(self.options)
        dtype = jax.dtypes.canonicalize_dtype(float if exact.dtype == object else exact.dtype)
        with np.errstate(over="ignore"):
            table = exact.astype(dtype)
        if not np.allclose(table, exact.astype(float), rtol=1e-6, atol=0, equal_nan=True):
            raise ValueError(f"options must fit in {dtype}, got {self.options}")
        return table

    @property
    def _index(self) -> Integer:
        count = len(self.options)
        # Spare bits keep the options within a quarter of equally likely.
        spare = 2 if count & (count - 1) else 0
        return Integer(0, count - 1, self.size, max((count - 1).bit_length(), 1) + spare)

    @functools.cached_property
    def _identity(self) -> tuple[Any, ...]:
        # Types count, as 1 == 1.0 == True; other objects may be unhashable.
        plain = numbers.Real | str | None
        keys = (
            (type(each), each if isinstance(each, plain) else id(each)) for each in self.options
        )
        return (self.size, *keys)


_check_bits = functools.partial(checks.whole_number, low=1, high=limits.MAX_BITS_PER_INTEGER)
_check_bound = functools.partial(checks.whole_number, low=1 - 2**31, high=2**31 - 1)

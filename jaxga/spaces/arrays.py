"""What the spaces share whose genomes are plain arrays, with nothing to pack."""

import abc
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels.control import is_traced
from jaxga.spaces.base import Space


class ArraySpace(Space):
    """A batch of genomes is `dtype[n, length]`, inside the algorithms as well as outside."""

    def decode(self, genome: Any) -> Any:
        """The solution that `[..., length]` stands for. Leading axes are kept."""
        return self._decode(jnp.asarray(as_numbers("genome", genome, self.length), self.dtype))

    @abc.abstractmethod
    def _decode(self, genome: Array) -> Any: ...

    @abc.abstractmethod
    def _admitted(self, name: str, genomes: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """A user's `genomes` as `dtype`, or an error that says what is wrong with them."""

    def _checked(self, name: str, value: Any) -> Array:
        genomes = as_numbers(name, value, self.length)
        admitted = genomes if is_traced(genomes) else self._admitted(name, genomes, self.dtype)
        return jnp.asarray(admitted, self.dtype)

    def _encoded(self, genomes: Any) -> Any:
        """`_checked` for `encode`. What comes from NumPy stays there, in double precision."""
        if isinstance(genomes, Array):
            return self._checked("a solution", genomes)
        exact = np.dtype(float) if self.dtype.kind == "f" else self.dtype
        return self._admitted("a solution", as_numbers("a solution", genomes, self.length), exact)

    def _pack(self, genomes: Array) -> Array:
        return genomes

    def _unpack(self, batch: Array) -> Array:
        return batch

    def _solutions(self, batch: Array) -> Any:
        return self._decode(batch)

    def _read(self, genomes: Any, start: int) -> Any:
        raise TypeError(f"{type(self).__name__} is not coded in bits")


def array_module(tree: Any) -> Any:
    """`jax.numpy` if there is a JAX array in `tree`, and otherwise NumPy."""
    return jnp if any(isinstance(leaf, Array) for leaf in jax.tree.leaves(tree)) else np


def as_numbers(name: str, value: Any, length: int) -> Any:
    """`value` as real numbers `[..., length]`: a NumPy array, unless it is traced."""
    array = jnp.asarray(value) if is_traced(value) else np.asarray(value)
    if array.shape[-1:] != (length,):
        raise ValueError(
            f"{name} must have {length} numbers on its last axis, got shape {array.shape}"
        )
    if not (array.dtype.kind in "biu" or jnp.issubdtype(array.dtype, jnp.floating)):
        raise TypeError(f"{name} must hold real numbers, got {array.dtype}")
    return array

"""Many small arrays as one. JAX takes some microseconds for each array that a program returns."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

_MOST_PACKED = 2048


class Packed(NamedTuple):
    small: Any
    """One row of doubles, which hold every narrower number exactly."""
    others: list[Any]


class Place:
    """Where one array lies in a `Packed`."""

    def __init__(self, like: Any, start: int | None, index: int) -> None:
        self.shape, self.dtype, self._index = like.shape, like.dtype, index
        self._span = None if start is None else slice(start, start + math.prod(like.shape))

    def __call__(self, packed: Packed) -> Any:
        if self._span is None:
            return packed.others[self._index]
        return packed.small[self._span].astype(self.dtype).reshape(self.shape)


class Packing:
    """For pytrees with the shapes and dtypes of `like`. JAX must be in double precision."""

    def __init__(self, like: Any) -> None:
        leaves, structure = jax.tree.flatten(like)
        places, start, others = [], 0, 0
        for leaf in leaves:
            places.append(Place(leaf, start if _fits(leaf) else None, others))
            start, others = (start + leaf.size, others) if _fits(leaf) else (start, others + 1)
        self.places = jax.tree.unflatten(structure, places)
        """`like`, with a `Place` for each array."""

    def pack(self, tree: Any, xp: Any = jnp) -> Packed:
        leaves = jax.tree.leaves(tree)
        small = [leaf.astype(np.float64).ravel() for leaf in leaves if _fits(leaf)]
        return Packed(xp.concatenate(small), [leaf for leaf in leaves if not _fits(leaf)])


def unpack(places: Any, packed: Packed) -> Any:
    return jax.tree.map(lambda place: place(packed), places)


def _fits(leaf: Any) -> bool:
    exact = leaf.dtype == np.float64 or leaf.dtype.itemsize < 8
    return exact and leaf.size <= _MOST_PACKED

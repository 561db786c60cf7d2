"""A pytree of unbounded floats, such as the parameters of a network."""

import dataclasses
import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.equality import Static
from jaxga.kernels import random, variates
from jaxga.kernels.control import is_traced, settle
from jaxga.kernels.ordered import ordered_as
from jaxga.spaces.arrays import array_module
from jaxga.spaces.box import Box
from jaxga.spaces.floats import FloatSpace
from jaxga.spaces.variables import spread


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Tree(Static, FloatSpace):
    """Solutions with the structure, shapes and dtypes of `like`, and no bounds.

    The genome is the leaves, flattened, in the order of `jax.tree.leaves`.

    Args:
        like: A pytree of float arrays. The first individuals are drawn around it.
        scale: The standard deviation of those draws, and the unit of a mutation's steps.
    """

    like: Any
    scale: float

    def __init__(self, like: Any, scale: float = 1.0) -> None:
        scale = checks.real_number("scale", scale, 0)
        if scale == 0:
            raise ValueError("scale must be above 0, got 0")
        if is_traced(like):
            raise TypeError("like must hold concrete arrays: make the Tree outside jit and vmap")
        size = sum(math.prod(getattr(leaf, "shape", ())) for leaf in jax.tree.leaves(like))
        checks.whole_number("the number of floats in like", size, 1, limits.MAX_GENOME_LENGTH)
        vars(self).update(like=ordered_as(like, jax.tree.map_with_path(_leaf, like)), scale=scale)

    def __repr__(self) -> str:
        return f"Tree(<{self.length:,} floats in {len(self._leaves)} leaves>, scale={self.scale})"

    @property
    def length(self) -> int:
        return len(self._center)

    def draw(self, key: Array, count: int) -> Array:
        """`count` genomes, normally distributed around `like`."""
        words = random.words(key, count * self.length).reshape(count, -1)
        normal = variates.signs(words) * variates.half_normal(variates.uniform(words))
        return settle(self._box.stepped(spread(self._center, words, self.dtype), normal))

    def encode(self, solution: Any) -> Array:
        xp = array_module(solution)
        structure: Any = jax.tree.structure(self.like)
        try:
            leaves = [xp.asarray(leaf) for leaf in structure.flatten_up_to(solution)]
        except (TypeError, ValueError) as error:
            raise ValueError(f"a solution must have the structure {structure}: {error}") from None
        batch = leaves[0].shape[: max(leaves[0].ndim - self._leaves[0].ndim, 0)]
        parts = []
        for (path, like), leaf in zip(jax.tree.leaves_with_path(self.like), leaves, strict=True):
            if leaf.shape != (shape := (*batch, *like.shape)):
                where = jax.tree_util.keystr(path)
                raise ValueError(f"a solution{where} must have shape {shape}, got {leaf.shape}")
            parts.append(leaf.reshape(*batch, like.size).astype(float))
        return self._encoded(xp.concatenate(parts, -1))

    def _decode(self, genome: Array) -> Any:
        ends = np.cumsum([like.size for like in self._leaves])
        parts = array_module(genome).split(genome, ends[:-1], -1)
        canonical = jax.dtypes.canonicalize_dtype
        leaves = [
            part.reshape(genome.shape[:-1] + like.shape).astype(canonical(like.dtype))
            for part, like in zip(parts, self._leaves, strict=True)
        ]
        return ordered_as(self.like, jax.tree.unflatten(jax.tree.structure(self.like), leaves))

    def _room(self, solution: Any) -> tuple[Any, Any]:
        most = jax.tree.map(lambda leaf: jnp.full(leaf.shape, jnp.inf, self.dtype), solution)
        return jax.tree.map(jnp.negative, most), most

    def _move(self, solution: Any, move: Any) -> Any:
        moved = jax.tree.map(lambda x, m: x + (m * self.scale).astype(x.dtype), solution, move)
        return ordered_as(self.like, moved)

    @functools.cached_property
    def _box(self) -> Box:
        return Box.unbounded(self.scale)

    @functools.cached_property
    def _leaves(self) -> list[np.ndarray]:
        return jax.tree.leaves(self.like)

    @functools.cached_property
    def _center(self) -> np.ndarray:
        return np.concatenate([leaf.ravel().astype(float) for leaf in self._leaves])

    @functools.cached_property
    def _identity(self) -> tuple[Any, ...]:
        layout = tuple((leaf.shape, leaf.dtype) for leaf in self._leaves)
        structure = jax.tree.structure(self.like), _written_keys(self.like)
        return structure, layout, self.scale, self._center.tobytes()


def _leaf(path: Any, leaf: Any) -> np.ndarray:
    """A private copy of one leaf of `like`."""
    name = f"like{jax.tree_util.keystr(path)}"
    leaf = np.float64(leaf) if type(leaf) in (int, float) else leaf
    if not (hasattr(leaf, "dtype") and jnp.issubdtype(leaf.dtype, jnp.floating)):
        raise TypeError(
            f"{name} must be a float array, got {getattr(leaf, 'dtype', type(leaf).__name__)}: "
            "leave out whatever is not to be evolved"
        )
    array = np.array(leaf)
    if not np.isfinite(array.astype(float)).all():
        raise ValueError(f"{name} must hold finite numbers")
    return array


def _written_keys(like: Any) -> tuple[Any, ...]:
    """The keys of all dicts in `like`, in their order."""
    nodes = jax.tree.leaves(like, is_leaf=lambda node: type(node) is dict)
    dicts = (node for node in nodes if type(node) is dict)
    return tuple((tuple(node), _written_keys(list(node.values()))) for node in dicts)

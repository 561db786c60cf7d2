"""The variables of a solution that can move by any amount, as one vector."""

from typing import Any

import jax
import numpy as np

from jaxga.kernels.ordered import ordered_as
from jaxga.spaces.base import Space
from jaxga.spaces.box import Box
from jaxga.spaces.composite import Dict, leaves
from jaxga.spaces.floats import Floats
from jaxga.spaces.real import Real
from jaxga.spaces.tree import Tree

_CONTINUOUS = Real | Floats | Tree


def continuous_box(space: Space) -> Box | None:
    """The bounds of the continuous variables, if there are any."""
    parts = [
        Floats(leaf.low, leaf.high, leaf.size, log=leaf.log) if isinstance(leaf, Real) else leaf
        for leaf, _ in leaves(space)
        if isinstance(leaf, _CONTINUOUS)
    ]
    return Box.joined([p._box for p in parts], [p.length for p in parts]) if parts else None


def continuous_part(space: Space, solution: Any, xp: Any) -> Any:
    """The vector of one solution, as an array of `xp`: NumPy or `jax.numpy`."""
    found: list[Any] = []
    _map(found.append, space, solution)
    return xp.concatenate([xp.asarray(each, float).ravel() for each in found])


def with_continuous_part(space: Space, solution: Any, vector: Any) -> Any:
    """`solution` with its continuous variables taken from `vector`, each of the type it had."""
    end = 0

    def replace(old: Any) -> Any:
        nonlocal end
        start, end = end, end + np.size(old)
        new = vector[start:end].reshape(np.shape(old))
        return float(new) if isinstance(old, float) else new.astype(old.dtype)

    return _map(replace, space, solution)


def _map(function: Any, space: Space, solution: Any) -> Any:
    if isinstance(space, Dict):
        return {name: _map(function, part, solution[name]) for name, part in space.parts}
    if isinstance(space, Tree):
        return ordered_as(solution, jax.tree.map(function, solution))
    return function(solution) if isinstance(space, _CONTINUOUS) else solution

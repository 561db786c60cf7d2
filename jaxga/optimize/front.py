"""What `minimize` and `maximize` make of several objectives."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxga import checks, limits


def directions(objectives: Any, direction: str) -> str | list[str]:
    """`Problem`'s direction for the argument `objectives`."""
    if objectives is None:
        return direction
    count = checks.whole_number("objectives", objectives, 1, limits.MAX_OBJECTIVES)
    return direction if count == 1 else [direction] * count


def stacked(solutions: Sequence[Any]) -> Any:
    """One solution's structure, with a row for each solution in every part."""
    first = solutions[0]
    if all(isinstance(each, np.ndarray | jax.Array) for each in solutions):
        alike = all(each.shape == first.shape for each in solutions)
        return np.stack(solutions) if alike else list(solutions)
    if all(type(each) is type(first) for each in solutions):
        if isinstance(first, int | float | np.number | np.bool_):
            return np.array(solutions)
        if isinstance(first, dict) and all(each.keys() == first.keys() for each in solutions):
            return {name: stacked([each[name] for each in solutions]) for name in first}
    # An array would turn a choice's options into one type, or take them apart.
    return list(solutions)

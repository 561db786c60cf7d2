"""What `minimize` and `maximize` make of several objectives."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxga import checks, limits
from jaxga.batch.fronts import front_rows
from jaxga.core.problem import Problem
from jaxga.core.state import State


class Front(NamedTuple):
    """The solutions that no other dominates, with a row for each in `x` and in `fun`."""

    x: Any
    fun: np.ndarray
    violation: float
    """The same for all of them: 0 if they are feasible, and infinite if there are none."""


def directions(objectives: Any, direction: str) -> str | list[str]:
    """`Problem`'s direction for the argument `objectives`."""
    if objectives is None:
        return direction
    count = checks.whole_number("objectives", objectives, 1, limits.MAX_OBJECTIVES)
    return direction if count == 1 else [direction] * count


def front_of(state: State, problem: Problem, decode: Callable[[Any], Sequence[Any]]) -> Front:
    """The front of `state`'s population. `decode` gives a list of solutions for some genomes."""
    values = np.asarray(state.values)
    violations = None if state.violations is None else np.asarray(state.violations)
    rows = front_rows(values, violations, np.atleast_1d(problem.maximize).tolist())
    if not len(rows):
        return Front(None, values[rows], np.inf)
    solutions = decode(np.asarray(state.population)[rows])
    violation = 0.0 if violations is None else float(violations[rows[0]])
    return Front(_stacked(solutions), values[rows], violation)


def _stacked(solutions: Sequence[Any]) -> Any:
    """One solution's structure, with a row for each solution in every part."""
    first = solutions[0]
    if all(isinstance(each, np.ndarray | jax.Array) for each in solutions):
        alike = all(each.shape == first.shape for each in solutions)
        return np.stack(solutions) if alike else list(solutions)
    if all(type(each) is type(first) for each in solutions):
        if isinstance(first, int | float | np.number | np.bool_):
            return np.array(solutions)
        if isinstance(first, dict) and all(each.keys() == first.keys() for each in solutions):
            return {name: _stacked([each[name] for each in solutions]) for name in first}
    # An array would turn a choice's options into one type, or take them apart.
    return list(solutions)

"""What is optimised."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxga import checks, limits
from jaxga.equality import Static
from jaxga.spaces import Space, as_space

FUNCTIONS = ("objective", "constraints", "equalities", "repair")
_DIRECTIONS = ("minimize", "maximize")


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Problem(Static):
    """An objective over a space.

    Args:
        objective: Takes one decoded solution and returns a number. It also gets `Params.data` if
            there is any, and then a key if `noisy`. None if values will come through `tell`.
        space: A space, or a dict of spaces.
        direction: "minimize" or "maximize", or a list with one for each of several objectives.
        optimum: The best possible value, if known. Only metrics use it.
        constraints: Takes the solution, and `Params.data` if there is any, and returns numbers
            that are all at most 0 when it is feasible.
        noisy: Whether the objective is random. Surviving parents are then evaluated again.
        name: A label for reports.
        repair: Maps a solution to the one that is evaluated, kept and reported in its place. It
            also gets `Params.data` if it has a second parameter.
        equalities: Like `constraints`, with results that are all within `tolerance` of 0.
    """

    objective: Callable[..., Any] | None
    space: Space
    direction: Any
    optimum: float | None
    constraints: Callable[..., Any] | None
    noisy: bool
    name: str | None
    repair: Callable[..., Any] | None
    equalities: Callable[..., Any] | None
    tolerance: float

    def __init__(
        self,
        objective: Callable[..., Any] | None,
        space: Space | dict[str, Any],
        direction: str | Sequence[str] = "minimize",
        optimum: float | None = None,
        *,
        constraints: Callable[..., Any] | None = None,
        noisy: bool = False,
        name: str | None = None,
        repair: Callable[..., Any] | None = None,
        equalities: Callable[..., Any] | None = None,
        tolerance: float = 1e-4,
    ) -> None:
        functions = zip(FUNCTIONS, (objective, constraints, equalities, repair), strict=True)
        vars(self).update(
            {key: None if each is None else checks.function(key, each) for key, each in functions},
            space=as_space(space),
            direction=_checked_direction(direction),
            optimum=None if optimum is None else checks.real_number("optimum", optimum),
            noisy=checks.flag("noisy", noisy),
            name=name,
            tolerance=checks.real_number("tolerance", tolerance, 0),
        )

    @property
    def maximize(self) -> Any:
        """Whether higher is better; with several objectives, a tuple with an answer for each."""
        if self.value_shape:
            return tuple(each == "maximize" for each in self.direction)
        return self.direction == "maximize"

    @property
    def value_shape(self) -> tuple[int, ...]:
        """`()` for one objective, or `(m,)` for several."""
        return () if isinstance(self.direction, str) else (len(self.direction),)

    @property
    def constrained(self) -> bool:
        return self.constraints is not None or self.equalities is not None


def _checked_direction(direction: Any) -> str | tuple[str, ...]:
    if not isinstance(direction, list | tuple | np.ndarray) or len(direction) == 0:
        return checks.one_of("direction", direction, _DIRECTIONS)
    checks.whole_number("the number of directions", len(direction), 1, limits.MAX_OBJECTIVES)
    directions = tuple(str(checks.one_of("direction", each, _DIRECTIONS)) for each in direction)
    return directions if len(directions) > 1 else directions[0]

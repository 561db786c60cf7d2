"""Test problems by name: the paper's six functions, and classics with one objective or several."""

import inspect
from collections.abc import Callable
from typing import Any

from jaxga.checks import one_of
from jaxga.core.problem import Problem
from jaxga.problems import combinatorial, continuous, paper_functions, tradeoffs, unitation
from jaxga.problems.permutations import flow_shop, qap, tsp

__all__ = ["NAMES", "flow_shop", "get", "qap", "tsp"]

_BUILDERS: dict[str, Callable[..., Problem]] = {
    **{name: getattr(paper_functions, name) for name in paper_functions.SETTINGS},
    **{family.function.__name__: family for family in continuous.FAMILIES},
    "onemax": unitation.onemax,
    "leading_ones": unitation.leading_ones,
    "royal_road": unitation.royal_road,
    "trap": unitation.trap,
    "nk": combinatorial.nk,
    "knapsack": combinatorial.knapsack,
    "tsp": tsp,
    "qap": qap,
    "flow_shop": flow_shop,
    **tradeoffs.BUILDERS,
}

NAMES = tuple(_BUILDERS)


def get(name: str, **options: Any) -> Problem:
    """Return the test problem called `name`, one of `NAMES`.

    The options are `size`, `bits`, `gray`, `block`, `neighbors`, `objectives` and `instance`, where
    the problem has them. Instance 0 is the textbook problem, and any other moves its optimum.
    Equal arguments give equal problems, which share compilations.
    """
    name = one_of("problem", name, NAMES)
    build = _BUILDERS[name]
    for option in options:
        one_of(f"an option of {name}", option, tuple(inspect.signature(build).parameters))
    return build(**options)

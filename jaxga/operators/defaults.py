"""The operators and rates that suit a space, for whatever an algorithm is not given."""

from collections.abc import Mapping
from typing import Any

from jaxga.operators.couples import FitnessDifference
from jaxga.operators.crossover import OnePoint
from jaxga.operators.mating import MCPC
from jaxga.operators.mutation import BitFlip
from jaxga.operators.replacement import Generational
from jaxga.operators.scaling import Windowing
from jaxga.operators.selection import Proportional
from jaxga.spaces import Space


def default_operators(space: Space, given: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "scaling": Windowing(),
        "selection": Proportional(),
        "couple_fitness": FitnessDifference(),
        "mating": MCPC(),
        "crossover": OnePoint(),
        "mutation": BitFlip(),
        "replacement": Generational(),
    }


def default_rates(space: Space) -> dict[str, Any]:
    """Fields of `Params`. Its own defaults are the paper's, for bits."""
    return {}

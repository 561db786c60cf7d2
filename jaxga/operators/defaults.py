"""The operators and rates that suit a space, for whatever an algorithm is not given."""

import inspect
from collections.abc import Mapping
from typing import Any

from jaxga import checks
from jaxga.operators.base import Operator
from jaxga.operators.couples import FitnessDifference
from jaxga.operators.creep import Creep
from jaxga.operators.crossover import OnePoint, Uniform
from jaxga.operators.distinct import DistinctPlus
from jaxga.operators.floats import SBX, Gaussian, Polynomial
from jaxga.operators.mating import MCMP, MCPC, Mating
from jaxga.operators.mixed import parts_of
from jaxga.operators.mutation import BitFlip
from jaxga.operators.permutation_crossover import Order
from jaxga.operators.permutation_mutation import Rearrange
from jaxga.operators.replacement import Generational
from jaxga.operators.scaling import Windowing
from jaxga.operators.scanning import Scanning
from jaxga.operators.selection import Proportional, Tournament, Truncation
from jaxga.spaces import Space

_PAPER = {
    "scaling": Windowing(),
    "selection": Proportional(),
    "couple_fitness": FitnessDifference(),
    "mating": MCPC(),
    "crossover": OnePoint(),
    "mutation": BitFlip(),
    "replacement": Generational(),
}
_ON_ARRAYS = _PAPER | {"selection": Tournament(3), "replacement": DistinctPlus(by="value")}


def default_variation(space: Space) -> dict[str, Any]:
    """The crossover and mutation for a space of one kind, which may be part of a mixed one."""
    if space.kind == "permutation":
        return {"crossover": Order(), "mutation": Rearrange()}
    if space.kind == "bits":
        return {"crossover": Uniform(), "mutation": Creep()}
    # Without bounds the optimum may be many scales away, which takes longer steps.
    return {"crossover": SBX(2), "mutation": Polynomial() if space._box.bounded else Gaussian(0.3)}


def default_operators(space: Space, given: Mapping[str, Any]) -> dict[str, Any]:
    """An operator for each field of `GA`, to go with those that are `given`."""
    parts = [part.space for part in parts_of(space)]
    kinds = [part.kind for part in parts]
    # On a mixed space one part's operator stands for all, as `fitted` fills in the others'.
    chosen = dict(_PAPER) if space.kind == "bits" else _ON_ARRAYS | default_variation(parts[0])
    if space.kind == "permutation":
        # Few moves improve an ordering, so nearly all are tried on the very best.
        chosen["selection"] = Truncation(0.05)
    if "scaling" in given:  # which a selection by rank would ignore
        chosen["selection"] = Proportional()
    if isinstance(given.get("mating"), MCMP) and "permutation" not in kinds:
        chosen["crossover"] = Scanning()
    _check_parents(chosen | dict(given), kinds)
    return chosen


def default_rates(space: Space) -> dict[str, Any]:
    """Fields of `Params`. Its own defaults are the paper's, for bits."""
    if space.kind == "permutation":
        return {"crossover_rate": 0.3, "mutation_rate": 1.0}
    if space.kind == "floats":
        return {"crossover_rate": 0.9, "mutation_rate": 1 / max(space.length, 2)}
    if space.kind == "mixed":
        return {"crossover_rate": 0.9, "mutation_rate": 1 / len(parts_of(space))}
    return {}


def _check_parents(operators: Mapping[str, Any], kinds: list[str]) -> None:
    """Refuse what is no mating, and a crossover that cannot take as many parents as it brings."""
    checks.instance("mating", operators["mating"], Mating)
    parents, crossover = operators["mating"].parents, operators["crossover"]
    if parents == 2:
        return
    if "permutation" in kinds and isinstance(crossover, Operator):
        raise ValueError(f"no built-in crossover of permutations takes {parents} parents, only 2")
    try:
        if callable(crossover):
            inspect.signature(crossover).bind(*[None] * (1 + parents))
    except TypeError:
        raise ValueError(
            f"the crossover {crossover!r} does not take {parents} parents: use Scanning"
        ) from None

"""The static settings of a GA: its shapes and operators."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxga import checks, limits
from jaxga.core.memetic import Memetic
from jaxga.core.problem import Problem, identity
from jaxga.kernels.control import is_traced
from jaxga.operators.base import replace_unchecked, tunable
from jaxga.operators.couples import CoupleFitness, FitnessDifference
from jaxga.operators.crossover import Crossover, NPoint, OnePoint
from jaxga.operators.mating import MCPC
from jaxga.operators.mutation import BitFlip, Mutation
from jaxga.operators.replacement import Generational, Replacement, Restart
from jaxga.operators.scaling import Scaling, Windowing
from jaxga.operators.selection import Proportional, Selection

_FUNCTIONS = ("scaling", "selection", "couple_fitness", "crossover", "mutation", "replacement")
_PARTS = {"problem": Problem, "mating": MCPC, "restart": Restart, "refinement": Memetic}


@dataclasses.dataclass(frozen=True, eq=False)
class Settings:
    problem: Problem
    population: int = 70
    elites: int = 1
    _: dataclasses.KW_ONLY
    scaling: Scaling = Windowing()
    selection: Selection = Proportional()
    couple_fitness: CoupleFitness = FitnessDifference()
    mating: MCPC = MCPC()
    crossover: Crossover = OnePoint()
    mutation: Mutation = BitFlip()
    replacement: Replacement = Generational()
    restart: Restart | None = None
    refinement: Memetic | None = None

    def __post_init__(self) -> None:
        population = checks.whole_number("population", self.population, 2, limits.MAX_POPULATION)
        elites = checks.whole_number("elites", self.elites, 0, population - 1)
        vars(self).update(population=population, elites=elites)
        for name in _FUNCTIONS:
            operator = getattr(self, name)
            if isinstance(operator, type) or not callable(operator):
                raise TypeError(
                    f"{name} must be a function or an operator instance, got {operator!r}"
                )
        for name, kind in _PARTS.items():
            part = getattr(self, name)
            if not (isinstance(part, kind) or (part is None and name in ("restart", "refinement"))):
                raise TypeError(f"{name} must be an instance of {kind.__name__}, got {part!r}")
        bits = max(population, self._sizes[1]) * self.problem.space.length
        if bits > limits.MAX_POPULATION_BITS:
            most = limits.MAX_POPULATION_BITS
            raise ValueError(
                f"population times genome length must be at most {most:,}, got {bits:,}"
            )
        if isinstance(self.crossover, NPoint):
            longest = self.problem.space.length - 1
            checks.whole_number(
                "points, which must fit the genome,", self.crossover.points, 1, longest
            )
        if self.refinement is not None:
            self.refinement._check(self.problem, population)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and identity(self) == identity(other)

    def __hash__(self) -> int:
        return hash(identity(self))

    @property
    def _sizes(self) -> tuple[int, int]:
        """How many parents compete for the next generation, and how many children."""
        sizes = getattr(self.replacement, "sizes", lambda population, _: (population, population))
        return sizes(self.population, self.elites)

    @property
    def _evaluations_per_generation(self) -> int:
        parents, children = self._sizes
        return children + parents * self.problem.noisy


def tunable_names(ga: Settings) -> dict[str, list[str]]:
    """For each operator's number that can be traced, the fields of `ga` that have it."""
    owners: dict[str, list[str]] = {}
    for field in (*_FUNCTIONS, "mating", "restart", "refinement"):
        for name in tunable(getattr(ga, field)):
            owners.setdefault(name, []).append(field)
    return owners


def check_tuning(ga: Settings, tuning: Mapping[str, Any]) -> None:
    """Refuse a name that no operator has, or a value that its operator would refuse."""
    owners = tunable_names(ga)
    for name, values in tuning.items():
        if not owners:
            raise ValueError(f"tuning names {name!r}, but this GA's operators have no numbers")
        fields = owners[checks.one_of("a name in tuning", name, owners)]
        if len(fields) > 1:
            raise ValueError(f"tuning {name!r} is ambiguous: {' and '.join(fields)} both have it")
        for value in () if is_traced(values) else np.unique(values):
            dataclasses.replace(getattr(ga, fields[0]), **{name: value.item()})


def tuned(ga: Settings, tuning: Mapping[str, Any]) -> Settings:
    """`ga` with the traced values of `tuning` in its operators. Not for use as a static value."""
    owners = tunable_names(ga)
    for name, value in tuning.items():
        [field] = owners[name]
        operator = replace_unchecked(getattr(ga, field), {name: jnp.asarray(value)})
        ga = replace_unchecked(ga, {field: operator})
    return ga

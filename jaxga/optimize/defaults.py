"""The GA that `minimize` runs unless told otherwise. docs/quality.md has its results."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxga import checks, limits
from jaxga.algorithms.ga import GA
from jaxga.algorithms.restart import Restart
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.operators.crossover import NPoint, OnePoint
from jaxga.operators.selection import Tournament, is_ordinal
from jaxga.optimize.operators import Creep, DistinctPlus
from jaxga.spaces import Real, Space, as_space

GA_SETTINGS = (
    *("population", "elites", "scaling", "selection", "couple_fitness", "mating", "crossover"),
    *("mutation", "replacement", "restart", "refinement"),
)
PARAMS_SETTINGS = ("crossovers", "couple_selection", "crossover_rate", "mutation_rate")


def search_space(space: Any) -> Space:
    """`space` itself, or Gray-coded reals for bounds in either of SciPy's forms."""
    if isinstance(space, Space | Mapping):
        return as_space(space)
    if hasattr(space, "lb") and hasattr(space, "ub"):
        return Real(space.lb, space.ub, gray=True)
    space = list(space) if isinstance(space, Iterator) else space
    pairs = np.array(space, object)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(
            "space must be a list with a (low, high) pair for each variable, "
            f"or Bits, Real, Integer, Choice or a dict of these, got {space!r}"
        )
    return Real(*pairs.T, gray=True)


def configure(
    problem: Problem, evaluations: int, known: int, settings: Mapping[str, Any]
) -> tuple[GA, Params]:
    """The defaults for this budget and number of `known` solutions, changed by `settings`."""
    suited = min(max(math.isqrt(evaluations) // 2, 4), 64, evaluations)
    population = settings.get("population", max(suited, known))
    population = checks.whole_number("population", population, 2, limits.MAX_POPULATION)
    if population > evaluations:
        raise ValueError(
            f"evaluations must be at least the population, {population}, got {evaluations}"
        )
    if known > population:
        raise ValueError(f"x0 must hold at most the population, {population}, got {known}")

    length, offspring = problem.space.length, population // 2
    # Long enough to have tried each single flip about ten times.
    stalled = max(100, 10 * length // offspring)
    chosen = {
        "selection": Tournament(3),
        "crossover": NPoint(4) if length > 8 else OnePoint(),
        "mutation": Creep(problem.space),
        "replacement": DistinctPlus(offspring),
        # A noisy run reports its present leader, which a restart would throw away.
        "restart": None if problem.noisy else Restart(stalled),
        "crossover_rate": 0.9,
        # `Creep` makes one change of its own; another operator has only this rate.
        "mutation_rate": (1 if "mutation" in settings else 0.1) / max(length, 2),
        **settings,
        "population": population,
    }
    _check_no_setting_is_idle(chosen)
    ga = GA(problem, **{name: chosen[name] for name in GA_SETTINGS if name in chosen})
    return ga, Params(**{name: chosen[name] for name in PARAMS_SETTINGS if name in chosen})


def _check_no_setting_is_idle(chosen: Mapping[str, Any]) -> None:
    if "elites" in chosen and isinstance(chosen["replacement"], DistinctPlus):
        raise ValueError(
            "elites has no effect on the default (μ + λ) replacement: "
            "also give replacement=jaxga.replacement.Generational()"
        )
    ordinal = is_ordinal(chosen["selection"])
    if "scaling" in chosen and ordinal and not chosen.get("couple_selection"):
        raise ValueError(
            "scaling has no effect on selection by tournament or truncation: "
            "also give selection=jaxga.selection.Proportional()"
        )

"""The settings of the GA that `minimize` runs, unless told otherwise."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxga import checks, limits
from jaxga.algorithms.ga import GA
from jaxga.algorithms.nsga2 import NSGA2
from jaxga.algorithms.nsga3 import NSGA3
from jaxga.algorithms.restart import Restart
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params, check_single
from jaxga.core.problem import Problem
from jaxga.operators.creep import Creep
from jaxga.operators.crossover import NPoint, OnePoint
from jaxga.operators.distinct import DistinctPlus
from jaxga.operators.selection import Tournament, is_ordinal
from jaxga.spaces import Floats, Real, Space, as_space

GA_SETTINGS = (
    *("population", "elites", "scaling", "selection", "couple_fitness", "mating", "crossover"),
    *("mutation", "replacement", "restart", "refinement"),
)
PARAMS_SETTINGS = ("crossovers", "couple_selection", "crossover_rate", "mutation_rate")


def search_space(space: Any, bits: bool) -> Space:
    """`space` itself, or for bounds in either of SciPy's forms, floats or Gray-coded `bits`."""
    reals = functools.partial(Real, gray=True) if bits else Floats
    if isinstance(space, Space | Mapping):
        return as_space(space)
    if hasattr(space, "lb") and hasattr(space, "ub"):
        return reals(space.lb, space.ub)
    space = list(space) if isinstance(space, Iterator) else space
    pairs = np.array(space, object)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(
            "space must be a list with a (low, high) pair for each variable, "
            f"a space such as Bits or Integer, or a dict of these, got {space!r}"
        )
    return reals(*pairs.T)


def configure(
    problem: Problem, evaluations: int, known: int, settings: Mapping[str, Any]
) -> tuple[GA, Params]:
    """The defaults for this budget and number of `known` solutions, changed by `settings`."""
    suited = min(max(math.isqrt(evaluations) // 2, 4), 64, evaluations)
    population = _population(suited, evaluations, known, settings)
    length, offspring = problem.space.length, population // 2
    # Long enough to have tried each single flip about ten times.
    stalled = max(100, 10 * length // offspring)
    chosen = {
        "selection": Tournament(3),
        **(_for_bits(problem.space, settings) if problem.space.kind == "bits" else {}),
        "replacement": DistinctPlus(offspring),
        # A noisy run reports its present leader, which a restart would throw away.
        "restart": None if problem.noisy else Restart(stalled),
        **settings,
        "population": population,
    }
    _check_no_setting_is_idle(chosen)
    ga = GA(problem, **{name: chosen[name] for name in GA_SETTINGS if name in chosen})
    return ga, _params(ga, chosen)


def configure_front(
    method: str, problem: Problem, evaluations: int, known: int, settings: Mapping[str, Any]
) -> tuple[Algorithm, Params]:
    """The same for several objectives. The population is the most points that the front has."""
    kind = NSGA2 if method == "nsga2" else NSGA3
    own = [field.name for field in dataclasses.fields(kind)]
    for name in settings.keys() - {*own, *PARAMS_SETTINGS}:
        raise ValueError(f"{name} is a keyword of the GA, not of method {method!r}")
    suited = min(max(math.isqrt(evaluations), 4), 100, evaluations)
    chosen = {**settings, "population": _population(suited, evaluations, known, settings)}
    algorithm = kind(problem, **{name: chosen[name] for name in own if name in chosen})
    return algorithm, _params(algorithm, chosen)


def _for_bits(space: Space, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "crossover": NPoint(4) if space.length > 8 else OnePoint(),
        "mutation": Creep(),
        "crossover_rate": 0.9,
        # `Creep` makes one change of its own; another operator has only this rate.
        "mutation_rate": (1 if "mutation" in settings else 0.1) / max(space.length, 2),
    }


def _population(suited: int, evaluations: int, known: int, settings: Mapping[str, Any]) -> int:
    population = settings.get("population", max(suited, known))
    population = checks.whole_number("population", population, 2, limits.MAX_POPULATION)
    if population > evaluations:
        raise ValueError(
            f"evaluations must be at least the population, {population}, got {evaluations}"
        )
    if known > population:
        raise ValueError(f"x0 must hold at most the population, {population}, got {known}")
    return population


def _params(algorithm: Algorithm, chosen: Mapping[str, Any]) -> Params:
    rates = {name: chosen[name] for name in PARAMS_SETTINGS if name in chosen}
    params = dataclasses.replace(algorithm.default_params, **rates)
    check_single(params)
    return params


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

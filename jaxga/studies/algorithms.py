"""The algorithms that a study names, the keys of [ga] that each takes, and their defaults."""

import dataclasses
import inspect
import pkgutil
from collections.abc import Callable
from typing import Any

from jaxga.algorithms.ga import GA
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.operators.catalog import OPERATORS
from jaxga.operators.defaults import default_operators, default_rates
from jaxga.spaces import Bits, Space
from jaxga.studies import parts
from jaxga.studies.grid import Table
from jaxga.studies.sources import Sources, is_reference

# Each is imported when a study names it.
ALGORITHMS = {
    "ga": "jaxga.algorithms.ga:GA",
    "cmaes": "jaxga.algorithms.cmaes:CMAES",
    "gomea": "jaxga.algorithms.gomea:GOMEA",
    "nsga2": "jaxga.algorithms.nsga2:NSGA2",
    "nsga3": "jaxga.algorithms.nsga3:NSGA3",
}
# Most of their candidates may be repeats, so a generation can cost as little as one evaluation.
THRIFTY = ("gomea",)
WRAPPERS = ("refinement", "restart")  # from the inside out
STOP_KEYS = ("target", "patience", "max_evaluations")
STATIC_KEYS = ("population", "elites", *(key for key in parts.BUILDERS if key not in parts.RATES))
PARAMS_KEYS = ("crossovers", "couple_selection", *parts.RATES, *STOP_KEYS)
KEYS = ("algorithm", *STATIC_KEYS, *PARAMS_KEYS)
_BITS = Bits(2)
# The operator without which a built-in algorithm has no use for a number.
_READ_BY = {
    "crossovers": "crossover",
    "couple_selection": "crossover",
    "crossover_rate": "crossover",
    "mutation_rate": "mutation",
}


def built_in(name: str) -> Callable[..., Any]:
    return pkgutil.resolve_name(ALGORITHMS[name])


def usual(problem: Problem) -> str:
    return "nsga2" if problem.value_shape else "ga"


def defaults(name: str, problem: Problem, given: Table, sources: Sources) -> Table:
    """The keys that the algorithm takes, each with its default, or None if it has none to state.

    `given` has the parts that were named, which a GA's other operators may follow.
    """
    if name == "ga":
        return ga_defaults(problem.space, given)
    fields = inspect.signature(_builder(name, sources)).parameters
    taken = [key for key in STATIC_KEYS if key in fields] + [
        key
        for key in PARAMS_KEYS
        if key in STOP_KEYS or _READ_BY[key] in fields or is_reference(name)
    ]
    stated = {key: fields[key].default for key in taken if key in fields}
    return (
        dict.fromkeys(taken)
        | {key: value for key, value in stated.items() if isinstance(value, int)}
        | {key: getattr(Params, key) for key in ("crossovers", "couple_selection") if key in taken}
        | {key: {"name": "none"} for key in WRAPPERS}
    )


def ga_defaults(space: Space = _BITS, given: Table | None = None) -> Table:
    values = {f.name: f.default for f in (*dataclasses.fields(GA), *dataclasses.fields(Params))}
    operators = {key: part for key, part in (given or {}).items() if key in OPERATORS}
    values |= default_operators(space, operators) | default_rates(space)
    return {key: parts.describe(key, values[key]) for key in (*STATIC_KEYS, *PARAMS_KEYS)}


def build(table: Table, problem: Problem, objects: Table, sources: Sources) -> Algorithm:
    """The algorithm of a table like {"name": "cmaes"}, from those `objects` that are its parts."""
    builder = _builder(table["name"], sources)
    fields = inspect.signature(builder).parameters
    arguments = {key: objects[key] for key in STATIC_KEYS if key in objects and key in fields}
    arguments |= parts.arguments_of(table)
    if is_reference(table["name"]):
        parts.check_arguments(f"ga.algorithm: {table['name']}", builder, problem, **arguments)
    algorithm = builder(problem, **arguments)
    if not isinstance(algorithm, Algorithm):
        raise ValueError(
            f"ga.algorithm: {table['name']} must give a jaxga.Algorithm, got {algorithm!r}"
        )
    for key in WRAPPERS:
        if key not in fields and objects.get(key) is not None:
            algorithm = objects[key].wrap(algorithm)
    return algorithm


def _builder(name: str, sources: Sources) -> Callable[..., Any]:
    return sources.load(name) if is_reference(name) else built_in(name)

"""Build a study's algorithms: one for each group of variants that differ in traced numbers alone.

Building every part now finds each bad setting before anything is compiled or written.
"""

import dataclasses
import functools
import json
from typing import NamedTuple

import jax
import numpy as np

from jaxga import limits
from jaxga.batch.engine import Engine
from jaxga.batch.host import HostEngine
from jaxga.core.algorithm import Algorithm
from jaxga.core.inputs import check_params
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.core.tuning import tunable_names
from jaxga.operators.catalog import OPERATORS
from jaxga.studies import algorithms, parts, problem_tables, trials
from jaxga.studies.algorithms import KEYS, PARAMS_KEYS
from jaxga.studies.defaults import paper_defaults
from jaxga.studies.grid import Table, omitting
from jaxga.studies.identity import settings_id
from jaxga.studies.sources import Sources, file_of, is_python, is_reference
from jaxga.studies.variants import Variant


@dataclasses.dataclass(frozen=True)
class Group:
    """Variants that share a compilation.

    Attributes:
        in_python: Whether the problem's functions are called from Python, and not compiled.
        files: The user's files that they name.
        members: The traced numbers of each, by its `settings_id`.
    """

    algorithm: Algorithm
    params: Params
    double: bool
    in_python: bool
    files: tuple[str, ...]
    members: dict[int, Table] = dataclasses.field(default_factory=dict)

    @property
    def runs_users_code(self) -> bool:
        return any(map(is_python, self.files))

    def engine(self) -> Engine | HostEngine:
        if self.in_python and jax.process_count() > 1:
            raise ValueError(
                f"{self.algorithm.problem.name} is called from Python, which several processes "
                "cannot share: write it in jax.numpy, or run the study in one process"
            )
        return (HostEngine if self.in_python else Engine)(self.algorithm, self.params)

    def columns(self, settings: np.ndarray) -> dict[str, np.ndarray]:
        """Each run's value of the numbers that the members do not all share."""
        rows = [self.members[each] for each in settings.tolist()]
        return {name: np.array([row[name] for row in rows]) for name in self._varying}

    @functools.cached_property
    def _varying(self) -> list[str]:
        rows = list(self.members.values())
        return [name for name in rows[0] if any(row[name] != rows[0][name] for row in rows)]


class Built(NamedTuple):
    """What a variant has become.

    Attributes:
        ga: The keys that apply to its algorithm, with their defaults.
        defaults: What they would be if none was given.
        generations: The most that a run may take.
        horizon: How many it is expected to take.
    """

    ga: Table
    defaults: Table
    settings: int
    generations: int
    horizon: int
    group: Group


class Builder:
    """Builds variants one by one, and sorts them into `groups`."""

    def __init__(self, sources: Sources, history: int) -> None:
        self._sources = sources
        self._history = history
        self._problems: dict[str, Problem] = {}
        self._in_python: dict[str, bool] = {}
        self._defaults: dict[str, Table] = {}
        self._groups: dict[str, Group] = {}
        self._homes: dict[int, Group] = {}

    @property
    def groups(self) -> list[Group]:
        return [group for group in self._groups.values() if group.members]

    def add(self, variant: Variant) -> Built:
        with jax.enable_x64(variant.precision == "double"):
            given, generations = variant.ga, variant.generations
            if budget := self._equal_budget(variant):
                given, generations = given | {"max_evaluations": budget}, None
            ga, defaults = self._completed(variant, given)
            group, numbers = self._group(variant, ga)
        arithmetic = variant.precision + " in Python" * group.in_python
        settings = settings_id(variant.problem, ga, arithmetic, self._history)
        group = self._homes.setdefault(settings, group)
        group.members.setdefault(settings, numbers)
        if generations is not None:
            return Built(ga, defaults, settings, generations, generations, group)
        if "max_evaluations" not in ga:
            raise ValueError(
                "generations is missing: write generations = 1000 above the first table, "
                "or max_evaluations under [ga]"
            )
        # Repeats of known solutions are free, so no count of generations is sure to spend a budget.
        most = min(ga["max_evaluations"], limits.MAX_GENERATIONS)
        left = ga["max_evaluations"] - group.algorithm.population
        spent = 1 if ga["algorithm"]["name"] in algorithms.THRIFTY else group.algorithm.offspring
        horizon = min(max(left // spent, 1), most)
        return Built(ga, defaults, settings, most, horizon, group)

    def _equal_budget(self, variant: Variant) -> int | None:
        """A generation means something else to each algorithm, so rivals go by one's spending.

        That is the GA if it is listed, which keeps its generations, and otherwise the first.
        """
        names = [rival["name"] for rival in variant.rivals]
        if len(set(names)) < 2 or "max_evaluations" in variant.ga or variant.generations is None:
            return None
        if variant.ga["algorithm"]["name"] == "ga":
            return None
        pacer = variant.rivals[names.index("ga") if "ga" in names else 0]
        ga, _ = self._completed(variant, variant.ga | {"algorithm": pacer})
        algorithm = self._group(variant, ga)[0].algorithm
        return algorithm.population + variant.generations * algorithm.offspring

    def _problem(self, variant: Variant) -> tuple[Problem, str]:
        table = omitting(variant.problem, "label", "goal")
        key = json.dumps([table, variant.precision])
        if key not in self._problems:
            problem = self._problems[key] = problem_tables.build(variant.problem, self._sources)
            if "name" in table or "jit" in table:
                self._in_python[key] = not table.get("jit", True)
            else:
                with self._sources.importing(problem_tables.files(table)):
                    self._in_python[key] = trials.needs_python(problem)
        return self._problems[key], key

    def _completed(self, variant: Variant, given: Table) -> tuple[Table, Table]:
        """The settings that apply to the variant's algorithm, and the defaults of those keys."""
        problem, _ = self._problem(variant)
        algorithm = given.get("algorithm", {"name": algorithms.usual(problem)})
        named = {key: part for key, part in given.items() if key in OPERATORS}
        defaults = self._defaults_of(algorithm["name"], variant, named)
        defaults = defaults | (paper_defaults(variant.problem) if algorithm["name"] == "ga" else {})
        values = {name: given.get(name, default) for name, default in defaults.items()}
        values["algorithm"] = algorithm
        return {k: values[k] for k in KEYS if values.get(k) is not None}, defaults

    def _defaults_of(self, name: str, variant: Variant, named: Table) -> Table:
        problem, problem_key = self._problem(variant)
        key = json.dumps([problem_key, name, named])
        if key not in self._defaults:
            self._defaults[key] = algorithms.defaults(
                name, problem, self._parts(named), self._sources
            )
        return self._defaults[key]

    def _parts(self, ga: Table) -> Table:
        return {k: parts.build(k, v, self._sources) for k, v in ga.items() if k != "algorithm"}

    def _group(self, variant: Variant, ga: Table) -> tuple[Group, Table]:
        """The group that these settings belong in, and their traced numbers."""
        problem, problem_key = self._problem(variant)
        double = variant.precision == "double"
        objects = self._parts(ga)
        algorithm = algorithms.build(ga["algorithm"], problem, objects, self._sources)
        numbers = {key: objects[key] for key in PARAMS_KEYS if key in objects}
        params = dataclasses.replace(algorithm.default_params, **numbers)
        check_params(algorithm, params)
        static, traced = _split(ga, algorithm)
        if not double:
            _check_single_precision(traced)
        key = json.dumps([problem_key, static])
        if key not in self._groups:
            names = [value["name"] for value in ga.values() if isinstance(value, dict)]
            own = list(map(file_of, filter(is_reference, names)))
            files = (*problem_tables.files(variant.problem), *own)
            group = Group(algorithm, params, double, self._in_python[problem_key], files)
            if group.runs_users_code and not group.in_python:
                with self._sources.importing(files):
                    trials.trace(algorithm, params, with_a_step=bool(own))
            self._groups[key] = group
        return self._groups[key], traced


def _split(ga: Table, algorithm: Algorithm) -> tuple[Table, Table]:
    """The settings that shape the compiled program, and the numbers that it takes as arguments."""
    # A name that two parts share reaches neither.
    homes = {name: [*owners] for name, owners in tunable_names(algorithm).items()}
    static: Table = {}
    traced: Table = {}
    for key, value in ga.items():
        if not isinstance(value, dict):
            static[key] = "traced" if key in PARAMS_KEYS else value
            traced |= {key: value} if key in PARAMS_KEYS else {}
            continue
        # A user's part may branch on its numbers, so each value is a program of its own.
        places = [["the algorithm"], ["inner"]] if key == "algorithm" else [[key]]
        own = [] if is_reference(value["name"]) else [n for n in value if homes.get(n) in places]
        static[key] = {name: "traced" if name in own else item for name, item in value.items()}
        traced |= {name: item for name, item in value.items() if name in own}
    return static, traced


def _check_single_precision(numbers: Table) -> None:
    for name, number in numbers.items():
        if abs(number) > float(np.finfo(np.float32).max):
            raise ValueError(f'{name} = {number:g} is too large without precision = "double"')

"""Build the configurations' GAs: one for each group that differs in traced numbers alone."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxga import problems
from jaxga.algorithms.ga import GA
from jaxga.core.inputs import check_params
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.operators.base import tunable
from jaxga.studies import parts
from jaxga.studies.configurations import Configuration
from jaxga.studies.defaults import GA_KEYS, PARAMS_KEYS, Table
from jaxga.studies.objectives import UserCode, users_problem


@dataclass(frozen=True)
class Group:
    """Configurations that share a compilation.

    `members` are their numbers in the study, ascending, and `columns` holds a value per member
    for each number that they do not all share.
    """

    ga: GA
    params: Params
    double: bool
    members: np.ndarray
    columns: dict[str, np.ndarray]

    def columns_of(self, configurations: np.ndarray) -> dict[str, np.ndarray]:
        rows = np.searchsorted(self.members, configurations)
        return {name: column[rows] for name, column in self.columns.items()}


def group(configurations: Sequence[Configuration], code: UserCode) -> list[Group]:
    """Building every part now finds each bad setting before anything is compiled."""
    built: dict[str, Problem] = {}
    firsts: dict[str, tuple[GA, Params, bool]] = {}
    numbers: dict[str, dict[int, Table]] = {}
    for index, configuration in enumerate(configurations):
        double = configuration.precision == "double"
        table = {k: v for k, v in configuration.problem.items() if k not in ("label", "goal")}
        problem_key = json.dumps([table, double])
        with jax.enable_x64(double):
            if problem_key not in built:
                built[problem_key] = _problem(configuration.problem, code)
            objects = {key: parts.build(key, value) for key, value in configuration.ga.items()}
            params = Params(**{key: objects[key] for key in PARAMS_KEYS if key in objects})
            static, traced = _split(configuration.ga, objects)
            if not double:
                _check_single_precision(traced)
            key = json.dumps([problem_key, static])
            if key not in firsts:
                ga = GA(built[problem_key], **{name: objects[name] for name in GA_KEYS})
                firsts[key] = ga, params, double
                if "objective" in table:
                    _trace(ga, params)
            check_params(firsts[key][0], params)
        numbers.setdefault(key, {})[index] = traced
    return [
        Group(*firsts[key], np.array(list(members)), _varying(list(members.values())))
        for key, members in numbers.items()
    ]


def _problem(table: Table, code: UserCode) -> Problem:
    if "objective" in table:
        return users_problem(table, code)
    options = {key: value for key, value in table.items() if key not in ("name", "label", "goal")}
    return problems.get(table["name"], **options)


def _trace(ga: GA, params: Params) -> None:
    """Meet the faults of a user's functions now, before a folder is tied to this version."""
    jax.eval_shape(lambda: ga.init(jax.random.key(0), params))


def _split(ga: Table, objects: dict[str, Any]) -> tuple[Table, Table]:
    """The settings that shape the compiled program, and the numbers that it takes as arguments."""
    static: Table = {}
    traced: Table = {}
    for key, value in ga.items():
        if isinstance(value, dict):
            numbers = tunable(objects[key])
            static[key] = {name: item for name, item in value.items() if name not in numbers}
            traced |= numbers
        elif key in PARAMS_KEYS:
            static[key], traced[key] = "traced", value
        else:
            static[key] = value
    return static, traced


def _check_single_precision(numbers: Table) -> None:
    for name, number in numbers.items():
        if abs(number) > float(np.finfo(np.float32).max):
            raise ValueError(f'{name} = {number:g} is too large without precision = "double"')


def _varying(rows: list[Table]) -> dict[str, np.ndarray]:
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return {name: column for name, column in columns.items() if (column != column[0]).any()}

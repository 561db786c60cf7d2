"""Resolve a checked study: one table per problem, with every default spelled out."""

import dataclasses
from typing import Any

import jax

from jaxga.algorithms.ga import GA
from jaxga.core.params import Params
from jaxga.operators.defaults import default_operators
from jaxga.problems.paper_functions import SETTINGS
from jaxga.spaces import Bits
from jaxga.studies import parts

Table = dict[str, Any]

DEFAULT_RECORDS = 32
RUN_KEYS = ("seeds", "first_seed", "generations", "precision")
OWN_PROBLEM_KEYS = ("variables", "direction", "optimum", "constraints", "noisy")
INSTANCE_KEYS = ("size", "block", "neighbors", "instance")
STOP_KEYS = ("target", "patience", "max_evaluations")
GA_KEYS = ("population", "elites", *(key for key in parts.BUILDERS if key not in parts.RATES))
PARAMS_KEYS = ("crossovers", "couple_selection", *parts.RATES, *STOP_KEYS)


def resolve(study: Table) -> Table:
    """The result is a study too, and resolves to itself."""
    resolved = {"name": study.get("name", "study"), **_run_settings(study)}
    resolved.setdefault("first_seed", 0)
    resolved.setdefault("precision", "double" if jax.enable_x64.value else "single")
    resolved = {key: resolved[key] for key in ("name", *RUN_KEYS) if key in resolved}
    resolved["history"] = study.get("history", DEFAULT_RECORDS)
    resolved["problem"] = [
        {**problem, "ga": complete_ga(study.get("ga", {}) | table.get("ga", {}), problem)}
        for table in as_list(study["problem"])
        for problem in _single_problems(table)
    ]
    experiments = [table | _run_settings(table) for table in as_list(study.get("experiment", []))]
    if experiments:
        resolved["experiment"] = experiments
    for key, example in (("seeds", 20), ("generations", 1000)):
        if any(key not in resolved | experiment for experiment in experiments or [{}]):
            raise ValueError(f"{key} is missing: write {key} = {example} above the first table")
    return resolved


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def complete_ga(ga: Table, problem: Table) -> Table:
    """`ga` over the library's defaults, or over the paper's for one of its functions."""
    defaults, arguments = _library_defaults(), {}
    if paper := SETTINGS.get(problem.get("name", "")):
        arguments = {"ceiling": float(paper.ceiling)}
        defaults |= {rate: getattr(paper, rate) for rate in parts.RATES}
        defaults["scaling"] = {"name": "offset"}

    def spelled_out(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [spelled_out(key, item) for item in value]
        return parts.with_defaults(key, value, arguments) if isinstance(value, dict) else value

    given = defaults | ga
    return {k: spelled_out(k, given[k]) for k in (*GA_KEYS, *PARAMS_KEYS) if given[k] is not None}


def _library_defaults() -> Table:
    values = {f.name: f.default for f in (*dataclasses.fields(GA), *dataclasses.fields(Params))}
    values |= default_operators(Bits(1), {})
    return {
        key: {"name": parts.name_of(key, values[key])}
        if key in parts.BUILDERS and key not in parts.RATES
        else values[key]
        for key in (*GA_KEYS, *PARAMS_KEYS)
    }


def _run_settings(table: Table) -> Table:
    settings = {key: table[key] for key in RUN_KEYS if key in table}
    if isinstance(precision := settings.get("precision"), list):
        settings["precision"] = list(map(_precision, precision))
    elif precision:
        settings["precision"] = _precision(precision)
    return settings


def _precision(wanted: str) -> str:
    if wanted == "single":
        return wanted
    if jax.default_backend() != "tpu":
        return "double"
    if wanted == "double":
        raise ValueError('precision must be "single" or "highest" on a TPU, which has no double')
    return "single"


def _single_problems(table: Table) -> list[Table]:
    """A [problem] table for each of its names or objectives."""
    if ("name" in table) == ("objective" in table):
        raise ValueError(
            'problem needs either a name, such as "f1", or an objective, such as "model.py:cost"; '
            "to name your own objective, give it a label"
        )
    key, other = ("name", "objective") if "name" in table else ("objective", "name")
    for foreign in OWN_PROBLEM_KEYS if key == "name" else INSTANCE_KEYS:
        if foreign in table:
            raise ValueError(f"problem.{foreign} goes with problem.{other}, not problem.{key}")
    if key == "objective" and "variables" not in table:
        raise ValueError(
            "problem.variables is missing: write variables = { low = -5, high = 5, size = 3 }"
        )
    choices = as_list(table[key])
    if "label" in table and len(choices) > 1:
        raise ValueError(f"problem.label needs a single problem.{key}, not a list")
    defaults = {"direction": "minimize", "noisy": False} if key == "objective" else {}
    rest = {name: value for name, value in (defaults | table).items() if name not in (key, "ga")}
    return [
        {key: choice, "label": choice.rpartition(":")[2], **dict(sorted(rest.items()))}
        for choice in choices
    ]

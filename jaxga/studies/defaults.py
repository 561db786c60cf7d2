"""Resolve a checked study: one table per problem, with the defaults that need no problem built."""

from typing import Any

import jax

from jaxga.problems.paper_functions import SETTINGS
from jaxga.studies import algorithms, parts
from jaxga.studies.grid import Table

DEFAULT_RECORDS = 32
RUN_KEYS = ("seeds", "first_seed", "generations", "precision")
OWN_PROBLEM_KEYS = (
    "variables",
    "direction",
    "constraints",
    "equalities",
    "tolerance",
    "repair",
    "noisy",
    "jit",
)
INSTANCE_KEYS = ("size", "block", "neighbors", "machines", "objectives", "instance", "file")


def resolve(study: Table) -> Table:
    """The result is a study too, and resolves to itself."""
    resolved = {"name": study.get("name", "study"), **_run_settings(study)}
    resolved.setdefault("first_seed", 0)
    resolved.setdefault("precision", "double" if jax.enable_x64.value else "single")
    resolved = {key: resolved[key] for key in ("name", *RUN_KEYS) if key in resolved}
    resolved["history"] = study.get("history", DEFAULT_RECORDS)
    resolved["problem"] = [
        {**problem, "ga": spelled_out(study.get("ga", {}) | table.get("ga", {}), problem)}
        for table in as_list(study["problem"])
        for problem in _single_problems(table)
    ]
    experiments = [table | _run_settings(table) for table in as_list(study.get("experiment", []))]
    if experiments:
        resolved["experiment"] = experiments
    if any("seeds" not in resolved | experiment for experiment in experiments or [{}]):
        raise ValueError("seeds is missing: write seeds = 20 above the first table")
    return resolved


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def spelled_out(ga: Table, problem: Table) -> Table:
    """`ga` with its keys in order, and with every argument of its built-in parts."""
    paper = paper_defaults(problem).get("scaling", {})

    def spelled(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [spelled(key, item) for item in value]
        return parts.with_defaults(key, value, paper) if isinstance(value, dict) else value

    return {key: spelled(key, ga[key]) for key in algorithms.KEYS if ga.get(key) is not None}


def paper_defaults(problem: Table) -> Table:
    """The paper's settings of a GA, if this is one of its functions."""
    if (paper := SETTINGS.get(problem.get("name", ""))) is None:
        return {}
    rates = {rate: getattr(paper, rate) for rate in parts.RATES}
    return {"scaling": {"name": "offset", "ceiling": float(paper.ceiling)}, **rates}


def with_todays_defaults(study: Table) -> Table:
    """A resolved study of GAs on bits, with the settings that have been added since."""
    defaults = algorithms.ga_defaults()
    tables = [each | {"ga": spelled_out(defaults | each["ga"], each)} for each in study["problem"]]
    return study | {"problem": tables}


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
    if key == "name" and "optimum" in table and "file" not in table:
        raise ValueError("problem.optimum goes with problem.objective or problem.file")
    if "optimum" in table and isinstance(table.get("file"), list):
        raise ValueError("problem.optimum needs a single problem.file: write [[problem]] for each")
    if key == "objective" and "variables" not in table:
        raise ValueError(
            "problem.variables is missing: write variables = { low = -5, high = 5, size = 3 }"
        )
    choices = as_list(table[key])
    if "label" in table and len(choices) > 1:
        raise ValueError(f"problem.label needs a single problem.{key}, not a list")
    defaults = {"direction": "minimize", "noisy": False} if key == "objective" else {}
    if "data_files" in table:
        table = table | {"data_files": as_list(table["data_files"])}
    rest = {name: value for name, value in (defaults | table).items() if name not in (key, "ga")}
    return [
        {key: choice, "label": choice.rpartition(":")[2], **dict(sorted(rest.items()))}
        for choice in choices
    ]

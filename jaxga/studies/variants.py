"""The variants of a resolved study: a configuration each, in the order of its tables' rows."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

from jaxga import limits
from jaxga.studies import grid, problem_tables
from jaxga.studies.defaults import INSTANCE_KEYS, RUN_KEYS, spelled_out
from jaxga.studies.grid import Cell, Setting, Table

MOST_CONFIGURATIONS = 100_000


@dataclasses.dataclass(frozen=True)
class Variant:
    """Settings with no list left.

    Attributes:
        problem, ga, precision: As in a study file.
        generations: None if only `max_evaluations` ends a run.
        table, experiment: The numbers of its [[problem]] and its [[experiment]].
        picked: The value that it took from each list, for its cells in runs.csv.
        rivals: The algorithms of the list that its own stands in.
    """

    problem: Table
    ga: Table
    generations: int | None
    precision: str
    table: int
    experiment: int
    picked: Table
    rivals: list[Table]


class _Block(NamedTuple):
    """A problem under an experiment. `lists` are those of its settings in which lists are axes."""

    table: int
    experiment: int
    problem: Table
    lists: Table


def experiments(study: Table) -> list[Table]:
    shared = {key: study[key] for key in RUN_KEYS if key in study}
    return [shared | experiment for experiment in study.get("experiment", [{}])]


def seed_sets(study: Table) -> list[Any]:
    """The seeds of each experiment: a list, or the first and their count."""
    sets: list[Any] = []
    for experiment in experiments(study):
        seeds, first = experiment["seeds"], experiment["first_seed"]
        least, most = (min(seeds), max(seeds)) if isinstance(seeds, list) else (0, seeds - 1)
        if first + least < limits.MIN_SEED or first + most > limits.MAX_SEED:
            raise ValueError("first_seed plus the seeds must lie from -2**63 to 2**63 - 1")
        listed = isinstance(seeds, list)
        sets.append([first + s for s in seeds] if listed else {"first": first, "count": seeds})
    return sets


def expand(study: Table) -> tuple[list[Variant], dict[Setting, str]]:
    """Every combination of the lists, and the name of the column for each axis."""
    blocks = list(_blocks(study))
    settings = list(dict.fromkeys(axis for block in blocks for axis in grid.axes(block.lists)))
    variants = []
    for table, experiment, problem, lists in blocks:
        # A problem of another size or instance has another optimum, so another label.
        varied = [key for key in grid.axes(lists["problem"]) if key[-1] in INSTANCE_KEYS]
        rivals = lists["ga"].get("algorithm")
        rivals = grid.combinations(rivals) if isinstance(rivals, list) else []
        for picked in grid.combinations(lists):
            single = _merged(problem, picked["problem"])
            for key in varied:
                name = "_".join(key[1:] or key)
                single["label"] += f" {name}={grid.cell(picked['problem'], key)}"
            ga, generations, precision = (picked[k] for k in ("ga", "generations", "precision"))
            variants.append(
                Variant(single, ga, generations, precision, table, experiment, picked, rivals)
            )
    return variants, grid.column_names(settings)


def cells(study: Table, variant: Variant, ga: Table, names: dict[Setting, str]) -> dict[str, Cell]:
    """What stands for a variant in runs.csv. `ga` has its defaults, and only keys that apply."""
    columns = {"problem": variant.problem["label"], "generations": variant.generations}
    if "experiment" in study:
        columns["experiment"] = study["experiment"][variant.experiment]["name"]
    picked = variant.picked | {"ga": ga}
    return columns | {name: grid.cell(picked, setting) for setting, name in names.items()}


def _blocks(study: Table) -> Iterator[_Block]:
    count = 0
    for table, own in enumerate(study["problem"]):
        for number, experiment in enumerate(experiments(study)):
            problem = own | experiment.get("problem", {})
            options = {k: problem[k] for k in (*INSTANCE_KEYS, "bits", "gray") if k in problem}
            if sizes := _sizes(problem.get("variables", {})):
                options["variables"] = sizes
            lists = {
                "generations": experiment.get("generations"),
                "precision": experiment["precision"],
                "problem": options,
                "ga": spelled_out(problem.pop("ga") | experiment.get("ga", {}), problem),
            }
            count += grid.count_combinations(lists)
            if count > MOST_CONFIGURATIONS:
                raise ValueError(
                    f"the lists make {count:,} configurations or more, "
                    f"and a study may have {MOST_CONFIGURATIONS:,}"
                )
            yield _Block(table, number, problem, lists)


def _sizes(variables: Table) -> Table:
    """The sizes among `variables` that are lists. No other list there is an axis."""
    if problem_tables.is_one_space(variables):
        return {"size": variables["size"]} if isinstance(variables.get("size"), list) else {}
    return {name: sizes for name, part in variables.items() if (sizes := _sizes(part))}


def _merged(table: Table, changes: Table) -> Table:
    return table | {
        key: _merged(table[key], value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }

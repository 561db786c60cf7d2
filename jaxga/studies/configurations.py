"""The configurations of a resolved study: one for each row of its tables, seeds apart."""

from collections.abc import Iterator
from dataclasses import dataclass

from jaxga import limits
from jaxga.studies import grid
from jaxga.studies.defaults import INSTANCE_KEYS, RUN_KEYS, Table, complete_ga
from jaxga.studies.manifest import Cell, SeedRange, SeedSet

MOST_CONFIGURATIONS = 100_000


@dataclass(frozen=True)
class Configuration:
    """Settings with no list left, and the cells that stand for them in runs.csv."""

    problem: Table
    ga: Table
    generations: int
    precision: str
    seed_set: int
    columns: dict[str, Cell]


def seed_sets(study: Table) -> list[SeedSet]:
    """The seeds of each experiment."""
    sets: list[SeedSet] = []
    for experiment in _experiments(study):
        seeds, first = experiment["seeds"], experiment["first_seed"]
        least, most = (min(seeds), max(seeds)) if isinstance(seeds, list) else (0, seeds - 1)
        if first + least < limits.MIN_SEED or first + most > limits.MAX_SEED:
            raise ValueError("first_seed plus the seeds must lie from -2**63 to 2**63 - 1")
        if isinstance(seeds, list):
            sets.append([first + seed for seed in seeds])
        else:
            sets.append(SeedRange(first=first, count=seeds))
    return sets


def expand(study: Table) -> tuple[list[Configuration], list[str]]:
    """Every configuration, in the order of runs.csv, and the columns that tell them apart."""
    blocks = list(_blocks(study))
    settings = list(dict.fromkeys(axis for *_, lists in blocks for axis in grid.axes(lists)))
    names = grid.column_names(settings)
    configurations = []
    for problem, seed_set, experiment, lists in blocks:
        for picked in grid.combinations(lists):
            single = problem | picked["problem"]
            # A problem of another size or instance has another optimum, so another label.
            varied = [key for key in INSTANCE_KEYS if isinstance(problem.get(key), list)]
            single["label"] += "".join(f" {key}={single[key]}" for key in varied)
            columns = {"problem": single["label"], "generations": picked["generations"]}
            if "name" in experiment:
                columns["experiment"] = experiment["name"]
            columns |= {name: grid.cell(picked, setting) for setting, name in names.items()}
            configurations.append(
                Configuration(
                    single,
                    picked["ga"],
                    picked["generations"],
                    picked["precision"],
                    seed_set,
                    columns,
                )
            )
    axes = ["problem", *(["experiment"] if "experiment" in study else []), *names.values()]
    _refuse_twins(configurations, axes)
    return configurations, axes


def _experiments(study: Table) -> list[Table]:
    shared = {key: study[key] for key in RUN_KEYS if key in study}
    return [shared | experiment for experiment in study.get("experiment", [{}])]


def _blocks(study: Table) -> Iterator[tuple[Table, int, Table, Table]]:
    """Each problem under each experiment, with those of its settings in which lists are axes."""
    count = 0
    for table in study["problem"]:
        for seed_set, experiment in enumerate(_experiments(study)):
            problem = table | experiment.get("problem", {})
            lists = {
                "generations": experiment["generations"],
                "precision": experiment["precision"],
                "problem": {
                    k: problem[k] for k in (*INSTANCE_KEYS, "bits", "gray") if k in problem
                },
                "ga": complete_ga(problem.pop("ga") | experiment.get("ga", {}), problem),
            }
            count += grid.count_combinations(lists)
            if count > MOST_CONFIGURATIONS:
                raise ValueError(
                    f"the lists make {count:,} configurations or more, "
                    f"and a study may have {MOST_CONFIGURATIONS:,}"
                )
            yield problem, seed_set, experiment, lists


def _refuse_twins(configurations: list[Configuration], axes: list[str]) -> None:
    seen = set()
    for configuration in configurations:
        cells = tuple(configuration.columns[axis] for axis in axes)
        if cells in seen:
            described = ", ".join(f"{axis} = {configuration.columns[axis]!r}" for axis in axes)
            raise ValueError(
                f"two configurations have {described}: remove the repeated value, "
                "or give each problem its own label and each experiment its own name"
            )
        seen.add(cells)

"""A study: checked, resolved and ready to run."""

import copy
import dataclasses
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax

from jaxga import __version__, limits
from jaxga.operators.catalog import OPERATORS
from jaxga.studies import schema, variants
from jaxga.studies.admission import Applicant
from jaxga.studies.defaults import resolve, spelled_out
from jaxga.studies.grid import Table, omitting
from jaxga.studies.groups import Builder, Built
from jaxga.studies.manifest import ConfigurationRow, Manifest, ProblemInfo, SeedRange, count_runs
from jaxga.studies.solutions import dimension
from jaxga.studies.sources import Sources
from jaxga.studies.toml_file import read_toml
from jaxga.studies.validation import folded
from jaxga.studies.variants import Variant


class Study:
    """Runs described by nested settings, as in a study file. Any list makes an axis.

    All settings are checked at once, and nothing is compiled. Files that the settings name are
    found from `folder`, and the Python files among them are run.

    Attributes:
        name: The `name` setting.
        axes: The columns of runs.csv that tell the configurations apart.
        size: The number of runs.
    """

    def __init__(self, settings: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> None:
        checked, double = schema.check(settings), jax.enable_x64.value
        self._build(checked, Path(folder))
        # An objective's file may turn on double precision, which is then the study's default.
        if jax.enable_x64.value != double:
            self._build(checked, Path(folder))

    def _build(self, checked: dict[str, Any], folder: Path) -> None:
        self._settings = resolve(checked)
        self.name: str = self._settings["name"]
        self._seed_sets = [
            seeds if isinstance(seeds, list) else SeedRange(**seeds)
            for seeds in variants.seed_sets(self._settings)
        ]
        expanded, names = variants.expand(self._settings)
        named = ["experiment"] if "experiment" in self._settings else []
        self.axes = ["problem", *named, *names.values()]
        self._sources = Sources(folder)
        builder = Builder(self._sources, self._settings["history"])
        built = [(variant, builder.add(variant)) for variant in expanded]
        _refuse_unused_keys(built)
        self._groups = builder.groups
        self._rows = self._distinct_rows(built, names)
        self._horizons = {(each.settings, each.generations): each.horizon for _, each in built}
        self.size = count_runs(self._seed_sets, self._rows)
        if self.size > limits.MAX_RUNS:
            raise ValueError(f"a study may have {limits.MAX_RUNS:,} runs, not {self.size:,}")
        self._problems = _problem_infos(built)
        self._digests = [self._sources.digests(group.files) for group in self._groups]
        _spell_out_common_defaults(self._settings["problem"], built)

    def _distinct_rows(
        self, built: list[tuple[Variant, Built]], names: dict[Any, str]
    ) -> list[ConfigurationRow]:
        """An axis that does not apply to an algorithm gives it one row, and not several."""
        rows: dict[tuple[Any, ...], ConfigurationRow] = {}
        blocks: dict[tuple[Any, ...], tuple[int, int]] = {}
        for variant, each in built:
            columns = variants.cells(self._settings, variant, each.ga, names)
            cells = tuple(columns[axis] for axis in self.axes)
            block = blocks.setdefault(cells, (variant.table, variant.experiment))
            if cells not in rows:
                rows[cells] = ConfigurationRow(
                    columns=columns,
                    seed_set=variant.experiment,
                    settings=each.settings,
                    generations=each.generations,
                )
            elif variant.ga.keys() <= each.ga.keys() or block != (
                variant.table,
                variant.experiment,
            ):
                described = ", ".join(f"{axis} = {columns[axis]!r}" for axis in self.axes)
                raise ValueError(
                    f"two configurations have {described}: remove the repeated value, "
                    "or give each problem its own label and each experiment its own name"
                )
        return list(rows.values())

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.size:,} runs over {', '.join(self.axes)}>"

    def to_dict(self) -> dict[str, Any]:
        """The settings of this same study, with the defaults that a problem's runs share."""
        return copy.deepcopy(self._settings)

    def _manifest(self) -> Manifest:
        sources = dict(sorted(item for digests in self._digests for item in digests.items()))
        precisions = {"double" if group.double else "single" for group in self._groups}
        return Manifest(
            name=self.name,
            study=self.to_dict() | ({"sources": sources} if sources else {}),
            environment=_environment(precisions),
            axes=self.axes,
            problems=self._problems,
            seed_sets=self._seed_sets,
            configurations=self._rows,
        )

    def _applicant(self) -> Applicant:
        needs = {
            settings: digests
            for group, digests in zip(self._groups, self._digests, strict=True)
            for settings in group.members
        }
        return Applicant(self._manifest(), self._sources, needs)


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a TOML study file. Any Python file that it names is run."""
    path = Path(path)
    try:
        settings = read_toml(path)
        if "name" not in map(folded, settings):
            settings["name"] = "".join(filter(str.isprintable, path.stem))[:100].strip() or None
        return Study(settings, path.parent)
    except ValueError as error:
        # A subclass is the user's own code speaking, and must reach them as it is.
        if type(error) is not ValueError:
            raise
        raise ValueError(f"{path}: {error}") from error


def _refuse_unused_keys(built: list[tuple[Variant, Built]]) -> None:
    used = {key for _, each in built for key in each.ga}
    for variant, each in built:
        for key in sorted(variant.ga.keys() - used):
            raise ValueError(f"ga.{key} does not apply to {each.ga['algorithm']['name']}")


def _spell_out_common_defaults(tables: list[Table], built: list[tuple[Variant, Built]]) -> None:
    common: dict[int, Table] = {}
    for variant, each in built:
        so_far = common.setdefault(variant.table, each.defaults)
        common[variant.table] = {k: v for k, v in so_far.items() if each.defaults.get(k, ...) == v}
    for number, table in enumerate(tables):
        defaults = common[number]
        # Operators that are left out follow those that are given, so it is all of them or none.
        if not defaults.keys() >= OPERATORS.keys():
            defaults = omitting(defaults, *OPERATORS)
        table["ga"] = spelled_out(defaults | table["ga"], table)


def _problem_infos(built: list[tuple[Variant, Built]]) -> dict[str, ProblemInfo]:
    by_problem: dict[int, ProblemInfo] = {}
    infos: dict[str, ProblemInfo] = {}
    targets: dict[str, set[float | None]] = {}
    for variant, each in built:
        problem, label = each.group.algorithm.problem, variant.problem["label"]
        if id(problem) not in by_problem:
            with jax.enable_x64(each.group.double):
                size = dimension(problem.space)
            direction = list(problem.direction) if problem.value_shape else problem.direction
            by_problem[id(problem)] = ProblemInfo(direction, problem.optimum, size)
        if infos.setdefault(label, by_problem[id(problem)]) != by_problem[id(problem)]:
            raise ValueError(f"two different problems are called {label!r}: give each a label")
        targets.setdefault(label, set()).add(variant.problem.get("goal", each.ga.get("target")))
    return {
        label: dataclasses.replace(infos[label], target=found.pop() if len(found) == 1 else None)
        for label, found in targets.items()
    }


def _environment(precisions: set[str]) -> dict[str, Any]:
    packages = {name: version(name) for name in ("jax", "jaxlib", "numpy", "optax")}
    return {
        "packages": {"jaxga": __version__, **packages},
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "device": jax.devices()[0].device_kind,
        "devices": jax.device_count(),
        "processes": jax.process_count(),
        "precision": " and ".join(sorted(precisions, reverse=True)),
    }

"""A study: checked, resolved and ready to run."""

import copy
import dataclasses
import hashlib
import json
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax

from jaxga import __version__, limits
from jaxga.studies import schema
from jaxga.studies.configurations import Configuration, expand, seed_sets
from jaxga.studies.defaults import resolve
from jaxga.studies.groups import Group, group
from jaxga.studies.manifest import ConfigurationRow, Manifest, ProblemInfo, count_runs
from jaxga.studies.objectives import UserCode
from jaxga.studies.solutions import dimension
from jaxga.studies.toml_file import read_toml
from jaxga.studies.validation import folded


class Study:
    """Runs described by nested settings, as in a study file. Any list makes an axis.

    All settings are checked at once, and nothing is compiled. Files that the settings name are
    found from `folder`, and are run.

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
        self._seed_sets = seed_sets(self._settings)
        self._configurations, self.axes = expand(self._settings)
        self.name: str = self._settings["name"]
        self._rows = [
            ConfigurationRow(columns=each.columns, seed_set=each.seed_set)
            for each in self._configurations
        ]
        self.size = count_runs(self._seed_sets, self._rows)
        if self.size > limits.MAX_RUNS:
            raise ValueError(f"a study may have {limits.MAX_RUNS:,} runs, not {self.size:,}")
        code = UserCode(folder)
        self._groups = group(self._configurations, code)
        self._problems = _problem_infos(self._configurations, self._groups)
        self._sources = code.digests()

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.size:,} runs over {', '.join(self.axes)}>"

    def to_dict(self) -> dict[str, Any]:
        """The settings with every default spelled out. They describe this same study."""
        return copy.deepcopy(self._settings)

    def _manifest(self) -> Manifest:
        study = self.to_dict() | ({"sources": self._sources} if self._sources else {})
        return Manifest(
            name=self.name,
            fingerprint=_fingerprint(study),
            study=study,
            environment=_environment({each.precision for each in self._configurations}),
            axes=self.axes,
            problems=self._problems,
            seed_sets=self._seed_sets,
            configurations=self._rows,
        )


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a TOML study file. If it names an objective, that Python file is run."""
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


def _problem_infos(
    configurations: list[Configuration], groups: list[Group]
) -> dict[str, ProblemInfo]:
    infos: dict[str, ProblemInfo] = {}
    targets: dict[str, set[float | None]] = {
        each.problem["label"]: set() for each in configurations
    }
    for each in groups:
        problem: Any = each.ga.problem
        with jax.enable_x64(each.double):
            info = ProblemInfo(problem.direction, problem.optimum, dimension(problem.space))
        for member in (configurations[index] for index in each.members):
            label = member.problem["label"]
            if infos.setdefault(label, info) != info:
                raise ValueError(f"two different problems are called {label!r}: give each a label")
            targets[label].add(member.problem.get("goal", member.ga.get("target")))
    return {
        label: dataclasses.replace(infos[label], target=found.pop() if len(found) == 1 else None)
        for label, found in targets.items()
    }


def _fingerprint(study: dict[str, Any]) -> str:
    """A hash of all that decides the run of a given configuration and seed."""

    def without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key not in keys}

    experiments = [without(table, "seeds") for table in study.get("experiment", [])]
    problems = [without(table, "goal") for table in study["problem"]]
    identity = [without(study | {"problem": problems}, "name", "seeds", "experiment"), experiments]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()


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

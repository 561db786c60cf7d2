"""study.json: which study a folder holds, and what it was computed with."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveInt,
    model_validator,
)
from pydantic.dataclasses import dataclass

from jaxga import limits
from jaxga.files import atomic_write
from jaxga.studies.defaults import with_todays_defaults
from jaxga.studies.grid import Cell

FORMAT = 2
MANIFEST = "study.json"

Direction = Literal["minimize", "maximize"]
_Count = Annotated[int, Field(ge=0, lt=2**63)]


@dataclass(frozen=True)
class ProblemInfo:
    """What a report needs to know of a problem. `target` is the value that counts as success."""

    direction: Direction | list[Direction]
    optimum: float | None
    dimension: int
    target: float | None = None


class SeedRange(BaseModel):
    first: int
    count: PositiveInt


SeedSet = SeedRange | list[int]


class ConfigurationRow(BaseModel):
    """`settings` and `generations` say which stored runs are this configuration's."""

    columns: dict[str, Cell]
    seed_set: NonNegativeInt
    settings: _Count
    generations: _Count


class Format1(BaseModel):
    """For pieces of format 1: their study's hash and files, and each configuration's runs."""

    fingerprint: str
    configurations: list[tuple[_Count, _Count]]
    sources: dict[str, str]


def count_runs(seed_sets: list[SeedSet], rows: list[ConfigurationRow]) -> int:
    counts = [len(seeds) if isinstance(seeds, list) else seeds.count for seeds in seed_sets]
    return sum(counts[row.seed_set] for row in rows)


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    name: str
    study: dict[str, Any]
    environment: dict[str, Any]
    axes: list[str]
    problems: dict[str, ProblemInfo]
    seed_sets: list[SeedSet]
    configurations: list[ConfigurationRow]
    format1: Format1 | None = None

    @model_validator(mode="after")
    def _check_runs(self) -> Self:
        if any(row.seed_set >= len(self.seed_sets) for row in self.configurations):
            raise ValueError("a configuration has no seeds")
        if not 0 < count_runs(self.seed_sets, self.configurations) <= limits.MAX_RUNS:
            raise ValueError("there are no runs, or too many")
        return self

    def runs(self) -> dict[str, np.ndarray]:
        """Every run's configuration, settings, generations and seed, in the order of runs.csv."""
        seed_sets = [
            seeds.first + np.arange(seeds.count, dtype=np.int64)
            if isinstance(seeds, SeedRange)
            else np.array(seeds, np.int64)
            for seeds in self.seed_sets
        ]
        seeds = [seed_sets[row.seed_set] for row in self.configurations]
        numbers = np.repeat(np.arange(len(seeds)), [len(each) for each in seeds])
        return {
            "configuration": numbers,
            "settings": np.array([row.settings for row in self.configurations], np.int64)[numbers],
            "generations": np.array([row.generations for row in self.configurations])[numbers],
            "seed": np.concatenate(seeds),
        }


class DamagedManifestError(ValueError):
    """study.json is there, but is not what this package writes."""


def write_manifest(folder: Path, manifest: Manifest) -> None:
    with atomic_write(folder / MANIFEST) as file:
        file.write(manifest.model_dump_json(indent=1).encode() + b"\n")


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise ValueError(f"{folder} is not the output folder of a study: it has no {MANIFEST}")
    damaged = DamagedManifestError(f"{path} is damaged; run the study again to restore it")
    try:
        content = json.loads(path.read_bytes())
        version = int(content["format"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise damaged from None
    if version > FORMAT:
        raise ValueError(
            f"{folder} has format {version}, and this jaxga reads up to {FORMAT}; upgrade jaxga"
        )
    try:
        return Manifest.model_validate(_upgraded(content) if "fingerprint" in content else content)
    except (ValueError, TypeError, LookupError, AttributeError):
        raise damaged from None


def _upgraded(content: dict[str, Any]) -> dict[str, Any]:
    """Format 1, in today's form. To read it, a configuration's place serves as its `settings`."""
    rows = [
        row | {"settings": place, "generations": row["columns"]["generations"]}
        for place, row in enumerate(content["configurations"])
    ]
    format1 = {
        "fingerprint": content["fingerprint"],
        "configurations": [(row["settings"], row["generations"]) for row in rows],
        "sources": content["study"].get("sources", {}),
    }
    study = with_todays_defaults(content["study"])
    return content | {"study": study, "configurations": rows, "format1": format1}

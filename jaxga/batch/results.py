"""What a sweep returns."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxga import __version__
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params
from jaxga.core.state import History, State
from jaxga.spaces import Space

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True, eq=False)
class Origin:
    """What the reports must know of a sweep. It holds no function, so that results pickle."""

    problem: str
    space: Space
    direction: Any
    optimum: float | None
    target: float | None
    axes: tuple[str, ...]
    settings: dict[str, Any]
    environment: dict[str, Any]
    counts: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    """Evaluations spent, and spent on the best: at each record or, with no history, at the end."""

    @classmethod
    def of(cls, algorithm: Algorithm, params: Params, axes: tuple[str, ...]) -> Origin:
        problem = algorithm.problem
        given = {
            field.name: getattr(part, field.name)
            for part in (algorithm, params)
            for field in dataclasses.fields(part)
            if field.name not in ("problem", "data", "tuning", *axes)
        }
        settings = {
            name: getattr(value, "__name__", None) or str(value)
            for name, value in {"algorithm": type(algorithm), **given, **params.tuning}.items()
            if value is not None
        }
        name = problem.name or str(getattr(problem.objective, "__name__", "objective"))
        target = None if params.target is None or "target" in axes else float(params.target)
        environment = {
            "jaxga": __version__,
            "jax": jax.__version__,
            "platform": jax.default_backend(),
        }
        facts = problem.space, problem.direction, problem.optimum, target
        return cls(name, *facts, axes, settings, environment)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SweepResults:
    """A row for each run. The first axis changes slowest and the seed fastest.

    `results["best_value"]` is one column, as a NumPy array.

    Attributes:
        columns: `seed`, each swept name, `best_value`, `gbest`, `ebest` and `epop` (with `Offset`
            scaling and a known optimum), `mean_value`, `evaluations`, `invalid`, `feasible`
            (with constraints) and `status`. With several objectives, `front_size` stands in place
            of those from `best_value` to `mean_value`.
        best_genomes: `[runs, length]`. With several objectives its rows are empty.
        history: If asked for, with arrays of shape `[runs, records]`.
        states: If asked for, the final `State` with a leading axis of runs.
        front_values, front_genomes: With several objectives, an array for each run, with a row for
            each point of its front, in order of the first objective.
        origin: What `jaxga.reports` needs to know of the sweep.
    """

    columns: dict[str, np.ndarray]
    best_genomes: np.ndarray
    history: History | None = None
    states: State | None = None
    front_values: list[np.ndarray] = dataclasses.field(default_factory=list)
    front_genomes: list[np.ndarray] = dataclasses.field(default_factory=list)
    origin: Origin | None = dataclasses.field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.best_genomes)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __repr__(self) -> str:
        return f"SweepResults({len(self):,} runs of {', '.join(self.columns)})"

    def to_pandas(self) -> pd.DataFrame:
        """The columns as a table."""
        import pandas as pd  # slow to import, and only needed here

        return pd.DataFrame(self.columns)

"""What a sweep returns."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from jaxga.core.state import History, State

if TYPE_CHECKING:
    import pandas as pd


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
    """

    columns: dict[str, np.ndarray]
    best_genomes: np.ndarray
    history: History | None = None
    states: State | None = None
    front_values: list[np.ndarray] = dataclasses.field(default_factory=list)
    front_genomes: list[np.ndarray] = dataclasses.field(default_factory=list)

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

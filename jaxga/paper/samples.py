"""A replication's runs, looked up by the paper's cells."""

import numpy as np
import pandas as pd

from jaxga.paper.design import EXPERIMENTS
from jaxga.paper.published import Cell


class Samples:
    """Within an experiment, the runs of one series share a seed. Experiments share none."""

    def __init__(self, runs: pd.DataFrame) -> None:
        settings = ["problem", "couple_selection", "crossovers", "experiment"]
        self._rows = runs.groupby(settings).indices
        self._metrics = {name: runs[name].to_numpy(float) for name in ("ebest", "gbest", "epop")}
        self.functions: list[str] = list(runs["problem"].unique())
        self.experiments = [name for name in EXPERIMENTS if name in set(runs["experiment"])]
        self.runs = len(runs)
        self.series = len(runs) // len(self._rows)

    def of(self, cell: Cell) -> dict[str, np.ndarray]:
        """A value per series, for each of the cell's experiments that was run."""
        setting = cell.problem, cell.couple_selection, cell.crossovers
        return {
            experiment: self._metrics[cell.metric][self._rows[*setting, experiment]]
            for experiment in cell.experiments
            if (*setting, experiment) in self._rows
        }

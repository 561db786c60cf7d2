"""The figures that Esquivel, Leiva and Gallard published."""

import csv
import functools
from importlib import resources
from typing import NamedTuple

from jaxga.paper.design import EXPERIMENTS

ALL = "all"
METRICS = {"ebest": "Ebest", "gbest": "Gbest", "epop": "Epop", "itime": "Itime"}


class Cell(NamedTuple):
    """What a figure is the mean of. Experiment "all" is the mean of E1 to E4."""

    problem: str
    metric: str
    couple_selection: bool
    crossovers: int
    experiment: str = ALL

    @property
    def experiments(self) -> tuple[str, ...]:
        return EXPERIMENTS if self.experiment == ALL else (self.experiment,)


class Published(NamedTuple):
    value: float
    decimals: int

    def format(self, number: float) -> str:
        """Any number, to the decimals of this one."""
        return f"{number:z.{self.decimals}f}"

    def __str__(self) -> str:
        return self.format(self.value)


@functools.cache
def by_source() -> dict[str, dict[Cell, Published]]:
    """Under "Table 2" and "Figure 3" to "Figure 15". A cell may stand in two of them."""
    text = resources.files(__package__).joinpath("published.csv").read_text(encoding="utf-8")
    sources: dict[str, dict[Cell, Published]] = {}
    for row in csv.DictReader(text.splitlines()):
        selection, k = row["couple_selection"] == "true", int(row["crossovers"])
        cell = Cell(row["problem"], row["metric"], selection, k, row["experiment"])
        figure = Published(float(row["value"]), len(row["value"].partition(".")[2]))
        sources.setdefault(row["source"], {})[cell] = figure
    return sources


def by_cell() -> dict[Cell, Published]:
    return {cell: figure for source in by_source().values() for cell, figure in source.items()}

"""The tests that experiments/when_they_pay.toml lays down."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxga import stats
from jaxga.reports.contrasts import ALPHA
from jaxga.studies import Study, StudyResults

DESIGN = Path(__file__).parents[2] / "experiments" / "when_they_pay.toml"
FRESH_SEEDS = {"first_seed": 1_000_000}
CROSSOVERS = range(1, 7)
PRESSURES = {"proportional": "weak", "tournament": "strong"}


class Change(NamedTuple):
    """How a GA mates. `scanning` is the number of parents under MCMP, and 0 without it."""

    k: int = 1
    fpcs: bool = False
    scanning: int = 0


class Cell(NamedTuple):
    problem: str
    row: str
    change: Change


class Sample(NamedTuple):
    """A cell's best values in the order of their seeds. Times `sign`, lower is better."""

    values: np.ndarray
    sign: int

    @property
    def loss(self) -> float:
        return self.sign * float(self.values.mean())


Samples = dict[Cell, Sample]

PLAIN = Change()
_MATINGS = [Change(k, fpcs) for fpcs in (False, True) for k in CROSSOVERS]
PAIRS = (
    *((change, PLAIN) for change in _MATINGS[1:]),
    (Change(scanning=4), PLAIN),
    *((change._replace(scanning=4), change._replace(scanning=2)) for change in _MATINGS),
)


def samples_of(results: StudyResults) -> Samples:
    runs = results.runs.reindex(columns=[*{*results.runs, "parents"}]).sort_values("seed")
    runs["parents"] = runs["parents"].fillna(0)
    samples = {}
    for label, info in results.problems.items():
        own = runs[runs["problem"] == label]
        if own["evaluations"].min() < 0.99 * own["evaluations"].max():
            raise ValueError(f"the runs on {label} did not get equal evaluations")
        problem, _, row = label.partition(", ")
        settings = ["selection", "crossovers", "couple_selection", "parents"]
        for (selection, k, fpcs, parents), group in own.groupby(settings, dropna=False):
            cell = Cell(
                problem, row or PRESSURES[selection], Change(int(k), bool(fpcs), int(parents))
            )
            sign = 1 if info.direction == "minimize" else -1
            samples[cell] = Sample(group["best_value"].to_numpy(), sign)
    return samples


def screen(samples: Samples) -> pd.DataFrame:
    return compared(samples, list(_planned(samples)))


def confirm(tests: pd.DataFrame, fresh: Samples) -> pd.DataFrame:
    """`tests`, with the columns `fresh_*` for each gain."""
    gains = tests[tests["verdict"] == "gain"]
    again = compared(fresh, list(zip(gains["cell"], gains["reference"], strict=True)))
    again = again.drop(columns=["cell", "reference"]).set_axis(gains.index)
    return tests.join(again.add_prefix("fresh_"))


def finals(tests: pd.DataFrame, first: Samples, fresh: Samples) -> pd.DataFrame:
    """Each problem's best confirmed gain against its best plain GA, on the fresh seeds."""
    confirmed = list(tests["cell"][tests["fresh_verdict"] == "gain"])
    plain = [cell for cell in first if cell.change == PLAIN]

    def best(cells: list[Cell], problem: str) -> Cell:
        return min((c for c in cells if c.problem == problem), key=lambda c: first[c].loss)

    problems = dict.fromkeys(cell.problem for cell in confirmed)
    return compared(fresh, [(best(confirmed, name), best(plain, name)) for name in problems])


def compared(samples: Samples, pairs: list[tuple[Cell, Cell]]) -> pd.DataFrame:
    """A row for each pair, corrected together. The effect is positive if the first is better."""
    rows = []
    for cell, reference in pairs:
        ours, theirs = samples[cell], samples[reference]
        test = stats.compare(ours.values, theirs.values)
        means = ours.values.mean(), theirs.values.mean()
        rows.append((cell, reference, *means, -ours.sign * test.effect, test.p_value))
    names = ["cell", "reference", "mean", "reference_mean", "effect", "p_value"]
    table = pd.DataFrame(rows, columns=names).astype({"effect": float, "p_value": float})
    table["p_holm"] = stats.holm(table["p_value"])
    significant = np.where(table["effect"] > 0, "gain", "loss")
    return table.assign(verdict=np.where(table["p_holm"] < ALPHA, significant, "unclear"))


def confirmation(design: Study, tests: pd.DataFrame) -> Study:
    """The design on fresh seeds, cut down to what the gains and the plain GAs need."""
    gains = tests[tests["verdict"] == "gain"]
    cells = [*gains["cell"], *gains["reference"]]
    settings = design.to_dict() | FRESH_SEEDS
    settings["problem"] = [_cut_down(table, cells) for table in settings["problem"]]
    return Study(settings, DESIGN.parent)


def _cut_down(table: dict[str, Any], cells: list[Cell]) -> dict[str, Any]:
    problem, _, row = table["label"].partition(", ")
    rows = [row] if row else PRESSURES.values()
    changes = {PLAIN, *(c.change for c in cells if c.problem == problem and c.row in rows)}
    ks, fpcs, parents = (sorted(set(values)) for values in zip(*changes, strict=True))
    matings = [{"name": "mcpc"}, {"name": "mcmp", "parents": parents[1:]}][: len(parents)]
    ga = {"crossovers": ks, "couple_selection": fpcs, "mating": matings}
    return table | {"ga": table["ga"] | ga}


def _planned(samples: Samples) -> Iterator[tuple[Cell, Cell]]:
    for problem, row in dict.fromkeys(cell[:2] for cell in samples):
        for change, reference in PAIRS:
            if Cell(problem, row, change) in samples:
                yield Cell(problem, row, change), Cell(problem, row, reference)

"""The tests that experiments/when_they_pay.toml lays down."""

from collections.abc import Iterable, Iterator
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
    runs = results.runs.reindex(columns=[*{*results.runs, "selection", "parents"}]).sort_values(
        "seed"
    )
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
    problems = dict.fromkeys(cell.problem for cell in confirmed)
    pairs = [(_best(first, confirmed, name), _best_plain(first, name)) for name in problems]
    return compared(fresh, pairs)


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


def confirmations(design: Study, tests: pd.DataFrame, first: Samples) -> Iterator[Study]:
    """Parts of the design on fresh seeds: one for each GA that `confirm` or `finals` may need."""
    gains = tests[tests["verdict"] == "gain"]
    plain = [_best_plain(first, cell.problem) for cell in gains["cell"]]
    by_ga: dict[tuple[str, str, int], list[Change]] = {}
    for problem, row, change in (*gains["cell"], *gains["reference"], *plain):
        by_ga.setdefault((problem, row, change.scanning), []).append(change)

    settings: dict[str, Any] = design.to_dict() | FRESH_SEEDS
    tables = {table["label"]: table for table in settings["problem"]}
    for (problem, row, parents), changes in by_ga.items():
        table = tables.get(f"{problem}, {row}") or tables[problem]
        ga: dict[str, Any] = {
            "crossovers": sorted({change.k for change in changes}),
            "couple_selection": sorted({change.fpcs for change in changes}),
            "mating": {"name": "mcmp", "parents": [parents]} if parents else "mcpc",
        }
        if row in PRESSURES.values():
            ga["selection"] = [s for s in table["ga"]["selection"] if PRESSURES[s["name"]] == row]
        yield Study(settings | {"problem": table | {"ga": table["ga"] | ga}}, DESIGN.parent)


def _best(samples: Samples, cells: Iterable[Cell], problem: str) -> Cell:
    return min((c for c in cells if c.problem == problem), key=lambda cell: samples[cell].loss)


def _best_plain(samples: Samples, problem: str) -> Cell:
    return _best(samples, (cell for cell in samples if cell.change == PLAIN), problem)


def _planned(samples: Samples) -> Iterator[tuple[Cell, Cell]]:
    for problem, row in dict.fromkeys(cell[:2] for cell in samples):
        for change, reference in PAIRS:
            if Cell(problem, row, change) in samples:
                yield Cell(problem, row, change), Cell(problem, row, reference)

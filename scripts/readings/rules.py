"""Measure each reading against the paper, by the rules that experiments/readings.toml states."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxga.paper.claims import HALVED, estimate_of
from jaxga.paper.design import FPCS, PS
from jaxga.paper.means import published_means, resamples
from jaxga.stats import Estimate
from jaxga.studies import Study, StudyResults

GRID = Path(__file__).parents[2] / "experiments" / "readings.toml"
# Records of the history at about 1/8, 1/4, 1/2 and 2/3 of a run, and at its end.
PS_RECORDS = (16, 20, 25, 28, 32)
TOLERANCE = 1.25
FRESH_SEEDS = {"seeds": 48, "first_seed": 1_000_000}
MOST_HALVING = 12
OURS = ("ours", 100.0)

Figures = dict[tuple[str, bool], float]
PUBLISHED: Figures = {
    (metric, selection): float(published_means()("f1", metric, selection)[0])
    for metric in ("ebest", "gbest", "epop")
    for selection in (PS, FPCS)
}


@dataclass(frozen=True)
class Reading:
    """One experiment under one scaling. `ceiling` is None under windowing.

    `figures` are the means over k for each length of the PS runs, and `ratio` is Ebest under FPCS
    over Ebest under PS at equal lengths.
    """

    experiment: str
    ceiling: float | None
    figures: dict[int, Figures]
    ratio: Estimate

    @property
    def key(self) -> tuple[str, float | None]:
        return self.experiment, self.ceiling

    @property
    def halves(self) -> bool:
        return self.ratio.value <= HALVED

    @property
    def nearest_length(self) -> int:
        return min(self.figures, key=self.distance_at)

    @property
    def distance(self) -> float:
        return self.distance_at(self.nearest_length)

    @property
    def fits(self) -> bool:
        return self.distance <= TOLERANCE

    def distance_at(self, length: int) -> float:
        """The largest factor between one of our means and the published one."""
        shares = [ours / PUBLISHED[name] for name, ours in self.figures[length].items()]
        known = [share for share in shares if not math.isnan(share)]
        return max(max(share, 1 / share) if share else math.inf for share in known)


def readings_of(results: StudyResults) -> list[Reading]:
    history = results.history
    lengths = np.sort(history["generation"].unique())[list(PS_RECORDS)]
    # f1's minimum is 0 and the paper's top is 100, so Ebest in percent is the best value itself.
    records = history[history["generation"].isin(lengths)].rename(
        columns={"best_value": "ebest", "best_generation": "gbest"}
    )
    settings = results.runs[["experiment", "ceiling", "couple_selection", "seed", "epop"]]
    grouped = records.join(settings, on="run").groupby(
        ["experiment", "ceiling"], sort=False, dropna=False
    )
    return [_reading(name, ceiling, rows) for (name, ceiling), rows in grouped]


def _reading(experiment: str, ceiling: float, records: pd.DataFrame) -> Reading:
    by_seed = records.groupby(["couple_selection", "generation", "seed"])
    series = by_seed[["ebest", "gbest", "epop"]].mean()
    means = series.groupby(level=[0, 1]).mean()
    lengths = sorted(records["generation"].unique().tolist())
    full = lengths[-1]
    figures = {
        length: {
            (metric, selection): float(means[metric][selection, full if selection else length])
            for metric, selection in PUBLISHED
        }
        for length in lengths
    }
    ps, fpcs = (series["ebest"][selection, full].to_numpy() for selection in (PS, FPCS))
    picks = resamples(np.random.default_rng(0), len(ps))
    ratio = estimate_of(fpcs[picks].mean(1) / ps[picks].mean(1), 0.95)
    return Reading(experiment, None if math.isnan(ceiling) else float(ceiling), figures, ratio)


def promising(readings: Iterable[Reading]) -> list[Reading]:
    """Those that run again on fresh seeds, the nearest to the paper first."""
    ranked = sorted(readings, key=lambda reading: reading.distance)
    halving = [reading for reading in ranked if reading.halves][:MOST_HALVING]
    return [
        each for each in ranked if each.fits or each in (ranked[0], *halving) or each.key == OURS
    ]


def on_own_scale(readings: Iterable[Reading]) -> list[Reading]:
    """Ebest in percent of each reading's own ceiling. This was added after seeing the results."""

    def rescaled(figures: Figures, ceiling: float) -> Figures:
        return figures | {("ebest", s): figures["ebest", s] * 100 / ceiling for s in (PS, FPCS)}

    return [
        replace(each, figures={n: rescaled(f, each.ceiling) for n, f in each.figures.items()})
        for each in readings
        if each.ceiling is not None
    ]


def confirmation(grid: Study, chosen: list[Reading]) -> Study:
    settings = grid.to_dict()
    experiments = []
    for table in settings["experiment"]:
        scalings: list[dict[str, Any]] = [
            {"name": "windowing"} if ceiling is None else {"name": "offset", "ceiling": [ceiling]}
            for name, ceiling in (reading.key for reading in chosen)
            if name == table["name"]
        ]
        if scalings:
            experiments.append(table | {"ga": table.get("ga", {}) | {"scaling": scalings}})
    return Study(settings | FRESH_SEEDS | {"name": "confirmation", "experiment": experiments})

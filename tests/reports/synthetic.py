"""Study results made up without running a GA."""

import itertools

import numpy as np
import pandas as pd

from jaxga.studies import ProblemInfo, StudyResults

POPULATION = 10
MINIMIZE = ProblemInfo("minimize", 0.0, 2)
MAXIMIZE = ProblemInfo("maximize", None, 2)


def from_curves(configurations, *, info=MINIMIZE, name="study", generations=None):
    """Results from (settings, curves) pairs, where curves[seed] lists best values so far.

    The settings may hold `problem`, `seeds`, `status`, and `violations` shaped like the curves.
    """
    runs, histories, count = [], [], 0
    for settings, curves in configurations:
        settings = {"problem": "p"} | settings
        curves = np.array(curves, float).reshape(len(curves), -1)
        seeds, records = curves.shape
        grid = np.arange(records) if generations is None else generations
        violations = np.array(settings.pop("violations", np.zeros_like(curves)), float)
        changed = (curves != np.roll(curves, 1, axis=1)) & ~np.isnan(curves)
        found = np.maximum.accumulate(np.where(changed, grid, 0), axis=1)
        status = settings.pop("status", np.where(np.isnan(curves[:, -1]), "failed", "finished"))
        columns = {
            "seed": settings.pop("seeds", range(seeds)),
            "best_value": curves[:, -1],
            "gbest": found[:, -1],
            "evaluations": POPULATION * (grid[-1] + 1),
            "feasible": violations[:, -1] <= 0,
            "status": status,
        }
        runs.append(pd.DataFrame(settings | columns))
        history = {
            "run": np.repeat(count + np.arange(seeds), records),
            "generation": np.tile(grid, seeds),
            "evaluations": np.tile(POPULATION * (grid + 1), seeds),
            "best_value": curves.ravel(),
            "best_generation": found.ravel(),
            "best_evaluations": POPULATION * (found.ravel() + 1),
            "diversity": np.tile(0.5 / np.sqrt(1 + grid), seeds),
            "best_violation": violations.ravel(),
        }
        histories.append(pd.DataFrame(history))
        count += seeds
    table = pd.concat(runs, ignore_index=True)
    return StudyResults(
        name=name,
        study={"name": name, "ga": {"population": POPULATION}},
        environment={"format": 1, "precision": "double"},
        runs=table,
        axes=[column for column in table if column not in columns],
        history=pd.concat(histories, ignore_index=True),
        problems=dict.fromkeys(table["problem"], info),
        best_genomes=[np.zeros(4, bool)] * count,
        best_solutions=[[float(run), 0.5] for run in range(count)],
    )


def grid_study(seeds=8, records=6, *, info=MINIMIZE, name="study", **axes):
    """Falling curves for every combination of the axes; later combinations fall further."""
    rng = np.random.default_rng(0)
    combinations = list(itertools.product(*axes.values()))
    configurations = []
    for position, values in enumerate(combinations):
        rate = (8 + 8 * position / len(combinations)) / records
        curves = 100 * np.exp(-np.cumsum(rng.exponential(rate, (seeds, records)), axis=1))
        sign = 1 if info.direction == "minimize" else -1
        configurations.append((dict(zip(axes, values, strict=True)), sign * curves))
    return from_curves(configurations, info=info, name=name, generations=10 * np.arange(records))

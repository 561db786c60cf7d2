"""What each configuration achieved."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from jaxga import stats
from jaxga.checks import one_of, real_number
from jaxga.reports.configurations import Configuration, Histories, ProblemRuns, group_runs
from jaxga.reports.indicators import ReferencePoints
from jaxga.reports.sweeps import Results, as_study

# A grid of bits rarely holds the optimum itself.
OPTIMUM_TOLERANCE = 1e-4
OTHER_MEASURES = ("gbest", "ebest", "epop")

Figures = dict[str, Any]


def summarize(
    results: Results,
    *,
    goals: Mapping[str, float] | None = None,
    reference_points: ReferencePoints | None = None,
) -> pd.DataFrame:
    """A row per configuration, with the figures of the report at full precision.

    Each estimate has the ends of its 95% interval beside it, as `mean_low` and `mean_high`.
    `goals` maps problems to the value that counts as success, in place of the study's goal
    or, failing that, a value within 1e-4 of the optimum.

    With several objectives a run's value is its front's hypervolume, and there are the means
    `hypervolume`, `igd_plus` and `front_size`. `reference_points` maps problems to the point that
    bounds the volume, in place of one a tenth beyond the best front of all the runs together.
    """
    results = as_study(results)
    problems = group_runs(results, reference_points)
    histories, chosen = Histories(results), choose_goals(problems, goals)
    return records_to_frame(
        [
            {"problem": problem.name, **configuration.settings, **record}
            for problem in problems
            for configuration, record in zip(
                problem.configurations, measure(problem, histories, chosen), strict=True
            )
        ]
    )


def choose_goals(
    problems: list[ProblemRuns], goals: Mapping[str, float] | None
) -> dict[str, float]:
    names = [problem.name for problem in problems]
    for problem in problems:
        if problem.yardstick and isinstance(goals, Mapping) and problem.name in goals:
            raise ValueError(f"goals cannot name {problem.name!r}, which has several objectives")
    if goals is not None and not isinstance(goals, Mapping):
        raise TypeError(f"goals must map problem names to numbers, not {goals!r}")
    return {
        one_of("each key of goals", name, names): real_number(f"goals[{name!r}]", goal)
        for name, goal in (goals or {}).items()
    }


def measure(
    problem: ProblemRuns, histories: Histories, goals: Mapping[str, float]
) -> list[Figures]:
    """A record per configuration."""
    records = []
    for configuration in problem.configurations:
        record = _final_values(configuration)
        goal = goals.get(problem.name, _default_goal(problem, configuration))
        if problem.yardstick is not None:
            record |= _front_means(configuration)
            record["reference_point"] = problem.yardstick.reference_point
        elif goal is not None:
            record |= _success(configuration, histories, goal)
        records.append(record)
    return records


def records_to_frame(records: list[Figures]) -> pd.DataFrame:
    def flatten(record: Figures) -> Figures:
        flat: Figures = {}
        for name, cell in record.items():
            if isinstance(cell, stats.Estimate):
                flat |= {name: cell.value, f"{name}_low": cell.low, f"{name}_high": cell.high}
            else:
                flat[name] = cell
        return flat

    return pd.DataFrame([flatten(record) for record in records])


def _final_values(configuration: Configuration) -> Figures:
    solved, sign = configuration.solved, configuration.sign
    values = configuration.values[solved]
    record = {
        "runs": len(solved),
        "failed": int(configuration.failed.sum()),
        "infeasible": int(configuration.infeasible.sum()),
        "mean": _estimate(stats.mean, np.mean, values),
        "median": _estimate(stats.median, np.median, values),
        "best": float(sign * (sign * values).min()) if len(values) else math.nan,
        "worst": float(sign * (sign * values).max()) if len(values) else math.nan,
    }
    for name in OTHER_MEASURES:
        if name in configuration.runs:
            column = configuration.runs[name].to_numpy(np.float64)[solved]
            record[name] = _estimate(stats.mean, np.mean, column)
    return record


def _front_means(configuration: Configuration) -> Figures:
    runs = configuration.runs[configuration.solved]
    return {
        name: _estimate(stats.mean, np.mean, runs[name].to_numpy(np.float64))
        for name in ("hypervolume", "igd_plus", "front_size")
    }


def _estimate(
    with_interval: Callable[[np.ndarray], stats.Estimate],
    bare: Callable[[np.ndarray], Any],
    values: np.ndarray,
) -> stats.Estimate:
    """An objective may be infinite on the good side, and a measure undefined for a problem."""
    if np.isfinite(values).all():
        return with_interval(values)
    return stats.Estimate(float(bare(values)), math.nan, math.nan)


def _default_goal(problem: ProblemRuns, configuration: Configuration) -> float | None:
    if problem.info.target is not None:
        return problem.info.target
    if isinstance(swept := configuration.settings.get("target"), int | float):
        return swept
    if problem.info.optimum is not None:
        return problem.info.optimum + problem.sign * OPTIMUM_TOLERANCE
    return None


def _success(configuration: Configuration, histories: Histories, goal: float) -> Figures:
    limit = configuration.sign * goal
    # A run in single precision stops at the rounded target, which may be a hair short of it.
    stopped = (configuration.runs["status"] == "target").to_numpy()
    with np.errstate(over="ignore"):
        stopped_there = stopped & (configuration.losses <= np.float32(limit))
    succeeded = configuration.solved & ((configuration.losses <= limit) | stopped_there)
    reached = histories.losses(configuration) <= limit
    reached[:, -1] = True
    found_at = histories.column("best_evaluations", configuration)
    found_at = found_at[np.arange(len(reached)), reached.argmax(axis=1)]
    spent = np.where(succeeded, found_at, configuration.runs["evaluations"])
    return {
        "goal": goal,
        "success": stats.success_rate(succeeded),
        "ert": stats.expected_running_time(spent, succeeded),
    }

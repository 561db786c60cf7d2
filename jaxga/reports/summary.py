"""What each configuration achieved."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from jaxga import stats
from jaxga.checks import one_of, real_number
from jaxga.reports.configurations import Configuration, Histories, ProblemRuns, group_runs
from jaxga.studies import StudyResults

# A grid of bits rarely holds the optimum itself.
OPTIMUM_TOLERANCE = 1e-4
OTHER_MEASURES = ("gbest", "ebest", "epop")

Record = dict[str, Any]


def summarize(results: StudyResults, *, targets: Mapping[str, float] | None = None) -> pd.DataFrame:
    """A row per configuration, with the figures of the report at full precision.

    Each estimate has the ends of its 95% interval beside it, as `mean_low` and `mean_high`.
    `targets` maps problems to the value that counts as success, in place of the study's target
    or, failing that, a value within 1e-4 of the optimum.
    """
    problems = group_runs(results)
    histories, chosen = Histories(results), choose_targets(problems, targets)
    return records_to_frame(
        [
            {"problem": problem.name, **configuration.settings, **record}
            for problem in problems
            for configuration, record in zip(
                problem.configurations, measure(problem, histories, chosen), strict=True
            )
        ]
    )


def choose_targets(
    problems: list[ProblemRuns], targets: Mapping[str, float] | None
) -> dict[str, float]:
    names = [problem.name for problem in problems]
    if targets is not None and not isinstance(targets, Mapping):
        raise TypeError(f"targets must map problem names to numbers, not {targets!r}")
    return {
        one_of("each key of targets", name, names): real_number(f"targets[{name!r}]", target)
        for name, target in (targets or {}).items()
    }


def measure(
    problem: ProblemRuns, histories: Histories, targets: Mapping[str, float]
) -> list[Record]:
    """A record per configuration."""
    records = []
    for configuration in problem.configurations:
        record = _final_values(configuration)
        target = targets.get(problem.name, _default_target(problem, configuration))
        if target is not None:
            record |= _success(configuration, histories, target, problem.name not in targets)
        records.append(record)
    return records


def records_to_frame(records: list[Record]) -> pd.DataFrame:
    def flatten(record: Record) -> Record:
        flat: Record = {}
        for name, cell in record.items():
            if isinstance(cell, stats.Estimate):
                flat |= {name: cell.value, f"{name}_low": cell.low, f"{name}_high": cell.high}
            else:
                flat[name] = cell
        return flat

    return pd.DataFrame([flatten(record) for record in records])


def _final_values(configuration: Configuration) -> Record:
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


def _estimate(
    with_interval: Callable[[np.ndarray], stats.Estimate],
    bare: Callable[[np.ndarray], Any],
    values: np.ndarray,
) -> stats.Estimate:
    """An objective may be infinite on the good side, and a measure undefined for a problem."""
    if np.isfinite(values).all():
        return with_interval(values)
    return stats.Estimate(float(bare(values)), math.nan, math.nan)


def _default_target(problem: ProblemRuns, configuration: Configuration) -> float | None:
    swept = configuration.settings.get("target")
    if isinstance(swept, int | float):
        return swept
    if problem.info.target is not None or problem.info.optimum is None:
        return problem.info.target
    return problem.info.optimum + problem.sign * OPTIMUM_TOLERANCE


def _success(
    configuration: Configuration, histories: Histories, target: float, is_stopping_rule: bool
) -> Record:
    goal = configuration.sign * target
    succeeded = configuration.losses <= goal
    if is_stopping_rule:
        # The run compared in its own precision, where the target may have been rounded.
        succeeded |= configuration.solved & (configuration.runs["status"] == "target").to_numpy()
    reached = histories.losses(configuration) <= goal
    reached[:, -1] = True
    found_at = histories.column("best_evaluations", configuration)
    found_at = found_at[np.arange(len(reached)), reached.argmax(axis=1)]
    spent = np.where(succeeded, found_at, configuration.runs["evaluations"])
    return {
        "target": target,
        "success": stats.success_rate(succeeded),
        "ert": stats.expected_running_time(spent, succeeded),
    }

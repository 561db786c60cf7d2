"""A first look at a study's results, for the terminal."""

import numpy as np
import pandas as pd

from jaxga.studies import StudyResults

MOST_ROWS = 60
MOST_NUMBERS = 24


def summary(results: StudyResults) -> str:
    """The best values of each configuration, and the best solution of each problem."""
    runs = results.runs
    counted = (runs["status"] != "failed") & runs.get("feasible", True)
    values = runs["best_value"].where(counted)
    by_configuration = values.groupby(
        [runs[axis] for axis in results.axes], sort=False, dropna=False
    )
    table = by_configuration.agg(["count", "mean", "median", "min", "max"]).reset_index()
    text = table.rename(columns={"count": "runs"}).to_string(
        index=False, max_rows=MOST_ROWS, na_rep="-", float_format="{:.6g}".format
    )
    lines = [f"{results.name}: the best value of each run, by configuration", "", text, ""]
    for label, found in values.dropna().groupby(runs["problem"], sort=False):
        lines.append(_best_solution(results, str(label), found))
    return "\n".join(lines).rstrip()


def failures(results: StudyResults) -> str:
    """Which runs the summary leaves out, and why."""
    runs = results.runs
    failed = runs["status"] == "failed"
    reasons = {
        "failed, as the objective never gave a finite value": failed,
        "found no feasible solution": ~failed & ~runs.get("feasible", np.True_),
    }
    return "; ".join(
        f"{which.sum():,} of {len(runs):,} runs {reason}"
        for reason, which in reasons.items()
        if which.any()
    )


def _best_solution(results: StudyResults, label: str, values: pd.Series) -> str:
    run = values.idxmax() if results.problems[label].direction == "maximize" else values.idxmin()
    solution = results.best_solutions[run]
    numbers = [f"{number:.10g}" if number % 1 == 0 else f"{number:.6g}" for number in solution]
    shown = ", ".join(numbers[:MOST_NUMBERS] + ["..."] * (len(numbers) > MOST_NUMBERS))
    return f"Best of {label}: {values[run]:.6g} at [{shown}]"

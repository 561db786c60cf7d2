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
    several = runs["problem"].map(lambda label: isinstance(results.problems[label].direction, list))
    lines = []
    if not several.all():
        values = runs["best_value"].where(counted)[~several]
        lines += _table(results, values, "the best value of each run")
        for label, found in values.dropna().groupby(runs["problem"], sort=False):
            lines.append(_best_solution(results, str(label), found))
    if several.any():
        sizes = runs["front_size"].where(counted)[several]
        lines += ["", *_table(results, sizes, "the number of points on each run's front")]
    return "\n".join(lines).strip("\n")


def work_done(results: StudyResults) -> str:
    reused = len(results.runs) - results.computed
    return f"Runs: {results.computed:,} computed, {reused:,} reused"


def unequal_budgets(results: StudyResults) -> str:
    """A warning, if `generations` cut short some algorithms that had a budget to be compared at."""
    runs = results.runs
    if "algorithm" not in results.axes or "budget" not in set(runs["status"]):
        return ""
    ended = runs[runs["status"].isin(["finished", "budget"])]
    spent = ended.groupby(["problem", "algorithm"])["evaluations"].max()
    short = spent[spent < 0.9 * spent.groupby("problem").transform("max")]
    names = ", ".join(short.index.unique("algorithm"))
    return names and (
        f"{names} spent fewer evaluations than the other algorithms; "
        "set max_evaluations and leave out generations to compare them fairly"
    )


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


def _table(results: StudyResults, values: pd.Series, title: str) -> list[str]:
    runs = results.runs.loc[values.index].assign(best_value=values)
    by_configuration = runs.groupby(results.axes, sort=False, dropna=False)
    table = by_configuration["best_value"].agg(["count", "mean", "median", "min", "max"])
    if "algorithm" in results.axes:
        table["evaluations"] = by_configuration["evaluations"].mean().round().astype(int)
    text = (
        table.rename(columns={"count": "runs"})
        .reset_index(allow_duplicates=True)
        .to_string(index=False, max_rows=MOST_ROWS, na_rep="-", float_format="{:.6g}".format)
    )
    return [f"{results.name}: {title}, by configuration", "", text, ""]


def _best_solution(results: StudyResults, label: str, values: pd.Series) -> str:
    run = values.idxmax() if results.problems[label].direction == "maximize" else values.idxmin()
    solution = results.best_solutions[run]
    numbers = [f"{number:.10g}" if number % 1 == 0 else f"{number:.6g}" for number in solution]
    shown = ", ".join(numbers[:MOST_NUMBERS] + ["..."] * (len(numbers) > MOST_NUMBERS))
    cells = {name: results.runs[name][run] for name in [*results.axes[1:], "seed"]}
    where = ", ".join(f"{name} = {_text(cell)}" for name, cell in cells.items() if pd.notna(cell))
    return f"Best of {label}: {values[run]:.6g} at [{shown}], with {where}"


def _text(cell: object) -> str:
    """As a study file would have it."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

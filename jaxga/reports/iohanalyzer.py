"""Export to the format of IOHanalyzer and iohinspector."""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from jaxga.reports.configurations import Configuration, Histories, ProblemRuns, group_runs
from jaxga.reports.sweeps import Results, as_study
from jaxga.reports.text import FileStems, printable
from jaxga.studies import StudyResults

# The IOHexperimenter release whose format this is.
FORMAT_VERSION = "0.3.23"
# iohinspector holds dimensions and function ids in 16 bits.
LARGEST_FIELD = 2**16 - 1


def export_iohanalyzer(results: Results, out: str | os.PathLike[str]) -> Path:
    """Write a folder per configuration into `out`, which must be new or empty, and return `out`.

    A run's log holds the recorded improvements of its best feasible value, and its last
    evaluation. The first population's best stands at evaluation 1, where readers expect a run to
    start. While a run has no feasible solution, its value is the infinity on the bad side.
    Problems with several objectives are left out.
    """
    results = as_study(results, solutions=True)
    problems, out = [each for each in group_runs(results) if each.yardstick is None], Path(out)
    if not problems:
        raise ValueError("only problems with one objective are exported, and there is none here")
    for problem in problems:
        if problem.info.dimension > LARGEST_FIELD:
            raise ValueError(
                f"IOHanalyzer's format holds up to {LARGEST_FIELD:,} variables, and "
                f"{problem.name!r} has {problem.info.dimension:,}"
            )
    # Readers load every file they find, so files of an earlier export would be mixed in.
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise ValueError(f"out must be a new or empty folder, and {out} is not")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=out) as unfinished:
        for name, text in _files(results, problems):
            path = Path(unfinished, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
        for folder in Path(unfinished).iterdir():
            shutil.move(folder, out)
    return out


def _files(results: StudyResults, problems: list[ProblemRuns]) -> Iterator[tuple[str, str]]:
    histories, stems, folders = Histories(results), FileStems(), {}
    axes = [axis for axis in results.axes if any(axis in problem.axes for problem in problems)]
    for number, problem in enumerate(problems, 1):
        function = f"f{number}_{FileStems().claim(problem.name)}"
        dimension = problem.info.dimension
        data = f"data_{function}/IOHprofiler_f{number}_DIM{dimension}.dat"
        names: set[str] = set()
        for position, configuration in enumerate(problem.configurations, 1):
            algorithm = configuration.label(axes) or "jaxga"
            if algorithm in names:  # settings that differ only in what cannot be printed
                algorithm += f" ({position})"
            names.add(algorithm)
            if algorithm not in folders:
                folders[algorithm] = stems.claim(algorithm)
            runs, log = _runs(results, histories, configuration)
            description = {
                "version": FORMAT_VERSION,
                "suite": "unknown_suite",
                "function_id": number,
                "function_name": printable(problem.name),
                "maximization": problem.sign < 0,
                "algorithm": {"name": algorithm, "info": printable(results.name)},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [{"dimension": dimension, "path": data, "runs": runs}],
            }
            yield f"{folders[algorithm]}/IOHprofiler_{function}.json", json.dumps(description)
            yield f"{folders[algorithm]}/{data}", log


def _runs(
    results: StudyResults, histories: Histories, configuration: Configuration
) -> tuple[list[dict[str, Any]], str]:
    """The runs' entries in the JSON file, and the text of the data file."""
    all_values = (configuration.sign * histories.losses(configuration)).tolist()
    all_found_at = histories.column("best_evaluations", configuration).tolist()
    entries, lines = [], []
    columns = (configuration.runs.index, *map(configuration.runs.get, ("seed", "evaluations")))
    for row, seed, evaluations, values, found_at in zip(
        *columns, all_values, all_found_at, strict=True
    ):
        log = {1: values[0]}
        for before, value, evaluation in zip(values, values[1:], found_at[1:], strict=False):
            if value != before:
                log[evaluation] = value
        log[evaluations] = values[-1]
        lines.append("evaluations raw_y")
        lines.extend(f"{evaluation} {value!r}" for evaluation, value in sorted(log.items()))
        solution = np.asarray(results.best_solutions[row], np.float64).tolist()
        best = {"evals": found_at[-1], "y": _number(values[-1]), "x": solution}
        entries.append({"instance": 1, "evals": evaluations, "seed": seed, "best": best})
    return entries, "\n".join(lines) + "\n"


def _number(value: float) -> float:
    """JSON has no infinity, so the largest double stands in for it."""
    return math.copysign(np.finfo(np.float64).max, value) if math.isinf(value) else value

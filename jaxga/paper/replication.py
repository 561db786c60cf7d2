"""Run the paper's experiments, and set the results beside the published ones."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from jaxga.paper import itime, terminal
from jaxga.paper.design import EXPERIMENTS, FUNCTIONS, SERIES, paper_study
from jaxga.paper.findings import Findings
from jaxga.paper.labels import SOURCES
from jaxga.paper.prediction import Prediction
from jaxga.studies import StudyResults, processes, run_study


@dataclass(frozen=True, eq=False)
class Replication:
    """The paper's study, finished. `str()` gives its tables beside the published ones.

    Attributes:
        results: Every run, as from any study.
        timings: The seconds behind Itime, by round and k, or None if f1 was not timed.
    """

    results: StudyResults
    timings: pd.DataFrame | None = field(repr=False)

    def __str__(self) -> str:
        return terminal.tables(self._findings, self.results.study["precision"])

    def to_pandas(self) -> pd.DataFrame:
        """A row for each published figure that we have runs of.

        `ours` has the 95% interval `low` to `high`. 95% of studies of 20 series would fall from
        `study_low` to `study_high`, and `verdict` says whether one could have given `published`:
        "yes", "unlikely" or "no", and missing where that cannot be judged.
        """
        unjudged = Prediction(*[float("nan")] * 3)
        rows = [
            (source, *cell, figure.value, *ours, *(prediction or unjudged), finding.verdict)
            for source in SOURCES
            for cell, finding in self._findings.of(source).items()
            for figure, ours, prediction in [finding]
        ]
        cell = ["source", "problem", "metric", "couple_selection", "crossovers", "experiment"]
        judged = ["study_low", "study_high", "p_value", "verdict"]
        return pd.DataFrame(rows, columns=[*cell, "published", "ours", "low", "high", *judged])

    @functools.cached_property
    def _findings(self) -> Findings:
        return Findings(self.results.runs, self.timings)


def replicate(
    out: str | os.PathLike[str],
    *,
    functions: Iterable[str] = FUNCTIONS,
    experiments: Iterable[str] = EXPERIMENTS,
    series: int = SERIES,
    progress: bool = False,
) -> Replication:
    """Run the paper's study into the folder `out`, in double precision where the device has it.

    As with `run_study`, only the runs that the folder lacks are computed. Itime is measured anew
    by each call that includes f1.

    Args:
        out: A new folder, or one with these functions and experiments and any series.
        functions: Some of "f1" to "f6".
        experiments: Some of "E1" to "E4".
        series: Runs of each k and selection, in each experiment.
        progress: Show a bar with the time left, if standard error is a terminal.
    """
    results = run_study(paper_study(functions, experiments, series), out, progress)
    timings = itime.measure(results) if "f1" in results.problems else None
    if timings is not None and processes.is_first():
        itime.save(timings, Path(out))
    return Replication(results, timings)

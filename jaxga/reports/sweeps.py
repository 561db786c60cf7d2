"""A sweep's results in the form of a study's, which is what the reports read."""

import numpy as np
import pandas as pd

from jaxga.batch.results import Origin, SweepResults
from jaxga.studies import ProblemInfo, StudyResults
from jaxga.studies.solutions import dimension, flat_solutions

Results = StudyResults | SweepResults


def as_study(results: Results, solutions: bool = False) -> StudyResults:
    """A sweep's genomes are decoded only if `solutions` are wanted."""
    if isinstance(results, StudyResults):
        return results
    if not isinstance(results, SweepResults) or results.origin is None:
        raise TypeError(
            f"results must come from load_results, run_study or sweep, got {type(results).__name__}"
        )
    if len(results) == 0:
        raise ValueError("results must hold at least one run, and this sweep finished none")
    origin, genomes = results.origin, results.best_genomes
    info = ProblemInfo(origin.direction, origin.optimum, dimension(origin.space), origin.target)
    solutions &= not results.front_values
    decoded = flat_solutions(origin.space, genomes, len(genomes)).tolist() if solutions else []
    return StudyResults(
        name=f"A sweep of {origin.problem}",
        study=origin.settings,
        environment=origin.environment,
        runs=results.to_pandas().assign(problem=origin.problem),
        axes=["problem", *origin.axes],
        history=_history(results, origin),
        problems={origin.problem: info},
        best_genomes=list(genomes),
        best_solutions=decoded,
        front_values=results.front_values,
    )


def _history(results: SweepResults, origin: Origin) -> pd.DataFrame:
    """The long table. Without a history, each run's end is its one record."""
    if results.history is None:
        ends = {n: results[n] for n in results.columns if n in ("best_value", "evaluations")}
        if "feasible" in results.columns:
            ends["best_violation"] = np.where(results["feasible"], 0.0, np.inf)
        return pd.DataFrame({"run": np.arange(len(results)), **ends, **origin.counts})
    records = {name: a for name, a in results.history._asdict().items() if a is not None}
    # A stopped run repeats its last record.
    new = np.diff(records["generation"], axis=1, prepend=-1) > 0
    columns = {name: a[new] for name, a in (records | origin.counts).items() if a.ndim == 2}
    return pd.DataFrame({"run": np.nonzero(new)[0], **columns})

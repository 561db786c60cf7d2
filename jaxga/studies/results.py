"""Read a study's output folder. Nothing here runs code from the folder."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxga.studies.manifest import Manifest, ProblemInfo, read_manifest
from jaxga.studies.pieces import FINISHED, Piece, piece_paths, read_piece, run_index, section, take

RESULT_COLUMNS = (
    "best_value",
    "gbest",
    "ebest",
    "epop",
    "mean_value",
    "evaluations",
    "invalid",
    "feasible",
    "status",
)
HISTORY_COLUMNS = (
    "generation",
    "evaluations",
    "best_value",
    "best_generation",
    "best_evaluations",
    "mean_value",
    "diversity",
    "best_violation",
)
# What a column means for the runs that lack it, when a study mixes kinds of problem.
UNCONSTRAINED = {"feasible": True, "best_violation": 0.0}


@dataclass(frozen=True, eq=False)
class StudyResults:
    """Everything that a finished study found.

    Attributes:
        name: The study's name.
        study: The resolved study, in JSON types.
        environment: Format version, package versions, device and precision.
        runs: One row per run, as in runs.csv.
        axes: The columns of `runs` that tell configurations apart, `problem` first. A cell is
            missing where its setting does not apply, such as `ceiling` under windowing.
        history: One row per run and recorded generation. `run` is a row number of `runs`.
            A run that stopped early ends at its last generation.
        problems: Facts about each value of the `problem` column.
        best_genomes: One boolean array per run.
        best_solutions: One flat list of decoded numbers per run.
    """

    name: str
    study: dict[str, Any] = field(repr=False)
    environment: dict[str, Any] = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    axes: list[str]
    history: pd.DataFrame = field(repr=False)
    problems: dict[str, ProblemInfo]
    best_genomes: list[np.ndarray] = field(repr=False)
    best_solutions: list[list[float]] = field(repr=False)


def load_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Read the folder that `run_study` or `jaxga run` wrote."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    stored = (read_piece(path, manifest.fingerprint) for path in piece_paths(folder / FINISHED))
    return assemble_results(manifest, filter(None, stored))


def assemble_results(manifest: Manifest, finished: Iterable[Piece]) -> StudyResults:
    """Put the runs of the pieces in the study's order, whatever order they were computed in."""
    runs = manifest.runs()
    pieces = _wanted_pieces(finished, runs)
    order = np.argsort(np.concatenate([piece["run"] for piece in pieces]))
    genomes = [genome for piece in pieces for genome in piece["result.best_genome"]]
    solutions = [x for piece in pieces for x in piece["result.best_solution"].tolist()]
    return StudyResults(
        name=manifest.name,
        study=manifest.study,
        environment={"format": manifest.format, **manifest.environment},
        runs=_runs_table(manifest, runs, _columns(pieces, "result", RESULT_COLUMNS, order)),
        axes=manifest.axes,
        history=_history_table(_columns(pieces, "history", HISTORY_COLUMNS, order)),
        problems=manifest.problems,
        best_genomes=[genomes[row] for row in order],
        best_solutions=[solutions[row] for row in order],
    )


def _wanted_pieces(finished: Iterable[Piece], runs: Piece) -> list[Piece]:
    """Pieces that hold each of `runs` once, with its row number under `run`."""
    index = run_index(runs)
    missing = np.ones(len(index), bool)
    pieces = []
    for piece in finished:
        rows = index.get_indexer(run_index(piece))
        wanted = (rows >= 0) & missing[rows]
        if wanted.any():
            missing[rows[wanted]] = False
            pieces.append(take({**piece, "run": rows}, wanted))
    if missing.any():
        raise ValueError(
            f"{missing.sum():,} of the study's {len(index):,} runs are unfinished or damaged; "
            "repeat the command that made the folder to compute them"
        )
    return pieces


def _columns(pieces: list[Piece], prefix: str, names: tuple[str, ...], order: np.ndarray) -> Piece:
    sections = [section(piece, prefix) for piece in pieces]
    columns = {}
    for name in names:
        if any(name in arrays for arrays in sections):
            absent = UNCONSTRAINED.get(name, np.nan)
            parts = [
                arrays[name] if name in arrays else np.full(arrays["best_value"].shape, absent)
                for arrays in sections
            ]
            columns[name] = np.concatenate(parts)[order]
    return columns


def _runs_table(manifest: Manifest, runs: Piece, results: Piece) -> pd.DataFrame:
    settings = pd.DataFrame([row.columns for row in manifest.configurations])
    table = settings.iloc[runs["configuration"]].reset_index(drop=True)
    table.insert(3 if "experiment" in table else 2, "seed", runs["seed"])
    # Widened, a single-precision value reads back from CSV as exactly the number that it was.
    widened = {name: a.astype(float) for name, a in results.items() if a.dtype == np.float32}
    return table.assign(**results | widened)


def _history_table(history: Piece) -> pd.DataFrame:
    # A short or stopped run repeats a generation, and the first record of it stands.
    new = np.diff(history["generation"], axis=1, prepend=-1) > 0
    columns = {"run": np.nonzero(new)[0]} | {name: history.pop(name)[new] for name in list(history)}
    return pd.DataFrame(columns, copy=False)

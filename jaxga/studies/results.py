"""Read a study's output folder. Nothing here runs code from the folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxga.batch.arrays import take
from jaxga.studies.grid import RESULT_COLUMNS
from jaxga.studies.manifest import Manifest, ProblemInfo, read_manifest
from jaxga.studies.pieces import FINISHED, Piece, locate, piece_paths, read_piece, runs_of, section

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
WHERE_ABSENT = {"feasible": True, "best_violation": 0.0, "front_size": 0}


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
        best_genomes: One array per run.
        best_solutions: One flat list of decoded numbers per run.
        front_values, front_genomes, front_solutions: With several objectives, one array per run,
            with a row for each point of its front. Such a run has no best genome or solution.
        computed: How many of the runs this call of `run_study` computed. The folder had the rest.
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
    front_values: list[np.ndarray] = field(default_factory=list, repr=False)
    front_genomes: list[np.ndarray] = field(default_factory=list, repr=False)
    front_solutions: list[np.ndarray] = field(default_factory=list, repr=False)
    computed: int = field(default=0, repr=False)


def load_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Read the folder that `run_study` or `jaxga run` wrote."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    stored = (read_piece(path, manifest.format1) for path in piece_paths(folder / FINISHED))
    return assemble_results(manifest, [each.piece for each in stored if each])


def assemble_results(manifest: Manifest, finished: Sequence[Piece]) -> StudyResults:
    """Put the runs of the pieces in the study's order, whatever order they were computed in."""
    runs = manifest.runs()
    pieces, order = _wanted_pieces(finished, runs)
    return StudyResults(
        name=manifest.name,
        study=manifest.study,
        environment={"format": manifest.format, **manifest.environment},
        runs=_runs_table(manifest, runs, _columns(pieces, "result", RESULT_COLUMNS, order)),
        axes=manifest.axes,
        history=_history_table(_columns(pieces, "history", HISTORY_COLUMNS, order)),
        problems=manifest.problems,
        best_genomes=_per_run(pieces, order, "best_genome"),
        best_solutions=[each.tolist() for each in _per_run(pieces, order, "best_solution")],
        front_values=_fronts(pieces, order, "front_values"),
        front_genomes=_fronts(pieces, order, "front_genomes"),
        front_solutions=_fronts(pieces, order, "front_solutions"),
    )


def fronts_table(results: StudyResults) -> pd.DataFrame:
    """A row for each point of each front: its run, its values f1, f2, ... and its x1, x2, ..."""
    sizes = [len(front) for front in results.front_values]
    columns = {"run": np.repeat(np.arange(len(sizes)), sizes)}
    for letter, fronts in (("f", results.front_values), ("x", results.front_solutions)):
        numbers = np.full((sum(sizes), max(front.shape[1] for front in fronts)), np.nan)
        for front, end in zip(fronts, np.cumsum(sizes), strict=True):
            numbers[end - len(front) : end, : front.shape[1]] = front
        columns |= {f"{letter}{number}": column for number, column in enumerate(numbers.T, 1)}
    return pd.DataFrame(columns)


def _wanted_pieces(finished: Sequence[Piece], runs: Piece) -> tuple[list[Piece], np.ndarray]:
    """Pieces that hold just `runs`, and where each run stands among all their rows."""
    stored = runs_of(finished)
    rows = locate(runs, stored)
    if missing := (rows < 0).sum():
        raise ValueError(
            f"{missing:,} of the study's {len(rows):,} runs are unfinished or damaged; "
            "repeat the command that made the folder to compute them"
        )
    used = np.zeros(len(stored["seed"]), bool)
    used[rows] = True
    masks = np.split(used, np.cumsum([len(piece["seed"]) for piece in finished])[:-1])
    pieces = [take(piece, mask) for piece, mask in zip(finished, masks, strict=True) if mask.any()]
    return pieces, (np.cumsum(used) - 1)[rows]


def _per_run(pieces: list[Piece], order: np.ndarray, name: str, axes: int = 1) -> list[np.ndarray]:
    """A result that is an array. It is empty for the runs that lack it."""
    arrays = [
        array
        for piece in pieces
        for array in piece.get(f"result.{name}", np.zeros((len(piece["seed"]), *[0] * axes)))
    ]
    return [arrays[row] for row in order]


def _fronts(pieces: list[Piece], order: np.ndarray, name: str) -> list[np.ndarray]:
    sizes = np.concatenate([p.get("result.front_size", np.zeros_like(p["seed"])) for p in pieces])
    padded = _per_run(pieces, order, name, axes=2)
    return [front[:size] for front, size in zip(padded, sizes[order], strict=True)]


def _columns(pieces: list[Piece], prefix: str, names: tuple[str, ...], order: np.ndarray) -> Piece:
    # With several objectives a mean is several numbers, and has no cell.
    sections = [
        {
            name: array
            for name, array in arrays.items()
            if array.shape == arrays["evaluations"].shape
        }
        for arrays in (section(piece, prefix) for piece in pieces)
    ]
    columns = {}
    for name in names:
        if any(name in arrays for arrays in sections):
            absent = WHERE_ABSENT.get(name, np.nan)
            parts = [
                arrays[name] if name in arrays else np.full(arrays["evaluations"].shape, absent)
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

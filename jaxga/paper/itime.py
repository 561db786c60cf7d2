"""Itime: the time that FPCS adds to PS on f1, on this machine."""

import time
from pathlib import Path

import jax
import numpy as np
import pandas as pd

from jaxga.batch.arrays import Arrays
from jaxga.batch.engine import Engine
from jaxga.files import atomic_write
from jaxga.paper.configuration import setup
from jaxga.paper.design import CROSSOVERS, FPCS, PS
from jaxga.studies import StudyResults
from jaxga.studies.spreadsheets import write_csv

FILE = "itime.csv"
COLUMNS = ["round", "crossovers", "ps_seconds", "fpcs_seconds"]
ROUNDS = 10
GENERATIONS = 100


def measure(results: StudyResults) -> pd.DataFrame:
    """Seconds for one tile of runs under PS, which skips the couple stage, and under FPCS.

    The two alternate, so that a change in the machine's load falls on both.
    """
    # With as many records as the study had, its compiled program serves here too.
    idle = np.zeros(results.study["history"] + 1, int)
    spans = np.append(GENERATIONS, idle[1:])
    with jax.enable_x64(results.study["precision"] == "double"):
        engine = Engine(*setup("f1"))
        tiles = {
            (k, selection): _settled_tile(engine, k, selection, spans)
            for k in CROSSOVERS
            for selection in (PS, FPCS)
        }
        call = min(_seconds(engine, *tile, idle) for tile in tiles.values())
        rows = []
        for number in range(ROUNDS):
            order = (FPCS, PS) if number % 2 else (PS, FPCS)
            for k in CROSSOVERS:
                took = {each: _seconds(engine, *tiles[k, each], spans) - call for each in order}
                rows.append((number, k, took[PS], took[FPCS]))
    return pd.DataFrame(rows, columns=COLUMNS)


def percentages(timings: pd.DataFrame) -> dict[int, np.ndarray]:
    """Itime in each round, by k."""
    added = 100 * (timings["fpcs_seconds"] / timings["ps_seconds"] - 1)
    return {k: added[timings["crossovers"] == k].to_numpy() for k in CROSSOVERS}


def save(timings: pd.DataFrame, folder: Path) -> None:
    with atomic_write(folder / FILE) as file:
        write_csv(timings, file)


def load(folder: Path) -> pd.DataFrame | None:
    """None if Itime was not measured, as under `jaxga run`."""
    path = folder / FILE
    if not path.exists():
        return None
    damaged = ValueError(f"{path} is damaged; repeat `jaxga replicate` to measure it again")
    try:
        timings = pd.read_csv(path, usecols=COLUMNS, dtype=float)
    except ValueError:
        raise damaged from None
    rounds = percentages(timings).values()
    if {len(each) for each in rounds} != {ROUNDS} or not np.isfinite(list(rounds)).all():
        raise damaged
    return timings


def _settled_tile(
    engine: Engine, crossovers: int, selection: bool, spans: np.ndarray
) -> tuple[Arrays, Arrays]:
    """Runs past their first generations, which are not typical and include any compilation."""
    settings = {"crossovers": crossovers, "couple_selection": selection}
    columns = {name: np.full(engine.tile, value) for name, value in settings.items()}
    states = engine.start(np.arange(engine.tile), columns)
    return engine.advance(states, columns, spans)[0], columns


def _seconds(engine: Engine, states: Arrays, columns: Arrays, spans: np.ndarray) -> float:
    began = time.perf_counter()
    engine.advance(states, columns, spans)
    return time.perf_counter() - began

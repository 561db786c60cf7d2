"""A whole table of runs in one call."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxga import checks, limits
from jaxga.batch import memory, placement
from jaxga.batch.arrays import Arrays, take
from jaxga.batch.axes import Grid
from jaxga.batch.driver import Batch, Pace, drive, keeping, spans_like
from jaxga.batch.engine import Engine
from jaxga.batch.metrics import unpacked
from jaxga.batch.progress import Progress
from jaxga.batch.results import Origin, SweepResults
from jaxga.core import tally
from jaxga.core.algorithm import Algorithm
from jaxga.core.inputs import history_marks
from jaxga.core.params import Params
from jaxga.core.run import GENOME_FIELDS, gathered
from jaxga.core.state import History, State
from jaxga.kernels.control import is_traced
from jaxga.spaces import Space


def sweep(
    ga: Algorithm,
    params: Params | None = None,
    *,
    seeds: Any,
    generations: int,
    history: bool | int = False,
    states: bool = False,
    tile: int | None = None,
    progress: bool = False,
    **axes: Any,
) -> SweepResults:
    """Run every seed at every combination of `axes`, with one compilation, on every core or device.

    Each row is `ga.run(ga.init(jax.random.key(seed), p), p, generations)`, where `p` is `params`
    with the row's settings, whatever else is in the table. After Ctrl-C, the `KeyboardInterrupt`
    has the runs that had finished as its `result`.

    Args:
        ga: A `GA`, or any other algorithm.
        params: By default, its `default_params`.
        seeds: A count, for seeds 0, 1, 2 and so on, or a list of 64-bit integers.
        generations: The length of each run, unless a stop rule in `params` ends it sooner.
        history: True to record every generation, or the number of generations between records.
        states: Whether to keep the final states.
        tile: The runs that a core or device takes at a time. It is chosen by back end; lower it
            for a few runs of a costly objective, as a short tile is padded.
        progress: Show a bar with the time left, if standard error is a terminal.
        **axes: Lists of values for fields of `Params`, or for operators' numbers such as `ceiling`.
    """
    if is_traced((params, seeds, generations)):
        raise TypeError("sweep cannot be traced: inside jit or vmap, use jax.vmap(ga.run)")
    if not isinstance(ga, Algorithm):
        raise TypeError(f"ga must be a GA or another algorithm, got {type(ga).__name__}")
    params = ga.default_params if params is None else params
    generations = checks.whole_number("generations", generations, 0, limits.MAX_GENERATIONS)
    every = (
        int(history) if isinstance(history, bool) else checks.whole_number("history", history, 1)
    )
    states, progress = checks.flag("states", states), checks.flag("progress", progress)
    grid = Grid.checked(ga, seeds, axes)
    engine = Engine(ga, params, tile, grid.datasets)
    _require_memory(engine, grid, generations // every + 2 if every else 0, states)
    marks = history_marks(generations, every) if every else None

    table, pace = _Table(Origin.of(ga, params, tuple(grid.axes)), grid.columns()), Pace()
    # With PS runs together, their tiles skip the couple stage.
    couples = table.settings.get("couple_selection", np.zeros(grid.size, bool))
    order = np.argsort(couples, kind="stable")
    with keeping(table.results), Progress(grid.size * max(generations, 1), progress) as bar:
        for start in range(0, grid.size, engine.width):
            rows = order[start : start + engine.width]
            columns = {name: table.settings[name][rows] for name in grid.axes}
            if start == 0:
                engine.compile(columns, spans_like(marks))
            batch = Batch(engine.start(table.settings["seed"][rows], columns), columns)
            for further in drive(engine, batch, generations, marks, pace):
                done = start + len(rows) * (further.reached == generations)
                work = len(rows) * (further.reached - batch.reached if generations else 1)
                bar.add(work, f"{done:,} of {grid.size:,} runs")
                batch = further
            summary = engine.summarize(batch.states, columns)
            seen = {name: a for name, a in batch.history.items() if name in History._fields}
            kept = batch.states if states else {}
            table.fill(rows, summary=summary, history=seen, states=kept, counts=_counts(batch))
    return table.results()


def _counts(batch: Batch) -> Arrays:
    if batch.records:
        return {name: a for name, a in batch.history.items() if name.endswith("evaluations")}
    spent = batch.states.get("best_evaluation_tally")
    return {} if spent is None else {"best_evaluations": tally.total(spent)}


class _Table:
    """Sections of arrays with a row for each run, filled a batch at a time."""

    def __init__(self, origin: Origin, settings: Arrays) -> None:
        self.origin, self.space, self.settings = origin, origin.space, settings
        self._finished = np.zeros(len(settings["seed"]), bool)
        self._sections: dict[str, Arrays] = {
            name: {} for name in ("summary", "history", "states", "counts")
        }

    def fill(self, rows: np.ndarray, **sections: Arrays) -> None:
        for section, batch in sections.items():
            arrays = self._sections[section]
            for name, values in batch.items():
                if name not in arrays:
                    arrays[name] = np.empty((len(self._finished), *values.shape[1:]), values.dtype)
                arrays[name][rows] = values
        self._finished[rows] = True

    def results(self) -> SweepResults:
        """The runs that have finished, in the order of the whole table."""
        rows = slice(None) if self._finished.all() else self._finished
        settings, summary, history, states, counts = (
            take(arrays, rows) for arrays in (self.settings, *self._sections.values())
        )
        fronts = {
            name: [run[:size] for run, size in zip(summary.pop(name), sizes, strict=True)]
            for name in ("front_values", "front_genomes")
            if (sizes := summary.get("front_size")) is not None
        }
        none = (len(settings["seed"]), 0 if fronts else self.space.length)
        best_genomes = summary.pop("best_genome", np.zeros(none, self.space.dtype))
        return SweepResults(
            settings | summary,
            best_genomes,
            History._make(map(history.get, History._fields)) if history else None,
            _state(self.space, states) if states else None,
            **fronts,
            origin=dataclasses.replace(self.origin, counts=counts),
        )


def _state(space: Space, fields: Mapping[str, np.ndarray]) -> State:
    genomes = {name: unpacked(space, fields[name]) for name in GENOME_FIELDS if name in fields}
    with placement.on_its_own():
        return gathered({**fields, **genomes})


def _require_memory(engine: Engine, grid: Grid, records: int, states: bool) -> None:
    population, space = engine.algorithm.population, engine.algorithm.problem.space
    length = space.length * np.dtype(space.dtype).itemsize
    history = records * (5 * jax.dtypes.canonicalize_dtype(float).itemsize + 16)
    kept = 160 + 8 * len(grid.axes) + length + history + states * population * (length * 9 // 8 + 8)
    for objectives in engine.algorithm.problem.value_shape:  # a front, and a mean of each
        kept += population * (length + 8 * objectives) * (1 + states) + history * objectives // 5
    # A run at work has several packed populations, its decoded solutions and its history.
    working = population * (2 * length + 100) + 3 * history
    memory.require(
        grid.size * kept + engine.width * working,
        f"a sweep of {grid.size:,} runs",
        "ask for fewer runs, a sparser history, no states or a smaller tile",
    )

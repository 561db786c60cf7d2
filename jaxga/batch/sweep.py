"""A whole table of runs in one call."""

from typing import Any

import jax
import numpy as np

from jaxga import checks, limits
from jaxga.batch import memory
from jaxga.batch.axes import Grid
from jaxga.batch.engine import Arrays, Engine
from jaxga.batch.metrics import unpack
from jaxga.batch.results import SweepResults
from jaxga.core.ga import GA, history_spans
from jaxga.core.params import Params
from jaxga.core.state import History, State
from jaxga.kernels import random
from jaxga.kernels.control import is_traced


def sweep(
    ga: GA,
    params: Params | None = None,
    *,
    seeds: Any,
    generations: int,
    history: bool | int = False,
    states: bool = False,
    tile: int | None = None,
    **axes: Any,
) -> SweepResults:
    """Run every seed at every combination of `axes`, with one compilation, on every core or device.

    Each row is `ga.run(ga.init(jax.random.key(seed), p), p, generations)`, where `p` is `params`
    with the row's settings, whatever else is in the table.

    Args:
        seeds: A count, for seeds 0, 1, 2 and so on, or a list of 64-bit integers.
        generations: The length of each run, unless a stop rule in `params` ends it sooner.
        history: True to record every generation, or the number of generations between records.
        states: Whether to keep the final states.
        tile: The runs that a core or device takes at a time. It is chosen by back end; lower it
            for a few runs of a costly objective, as a short tile is padded.
        **axes: Lists of values for fields of `Params`, or for operators' numbers such as `ceiling`.
    """
    params = Params() if params is None else params
    if is_traced((params, seeds, generations)):
        raise TypeError("sweep cannot be traced: inside jit or vmap, use jax.vmap(ga.run)")
    if not isinstance(ga, GA):
        raise TypeError(f"ga must be a GA, got {type(ga).__name__}")
    generations = checks.whole_number("generations", generations, 0, limits.MAX_GENERATIONS)
    every = (
        int(history) if isinstance(history, bool) else checks.whole_number("history", history, 1)
    )
    states = checks.flag("states", states)
    grid = Grid.checked(ga, seeds, axes)
    engine = Engine(ga, params, tile, grid.datasets)
    _require_memory(engine, grid, generations // every + 2 if every else 0, states)
    spans = history_spans(generations, every) if every else generations

    columns = grid.columns()
    summary, records, finals = _Table(grid.size), _Table(grid.size), _Table(grid.size)
    # With PS runs together, their tiles skip the couple stage.
    order = np.argsort(columns.get("couple_selection", np.zeros(grid.size, bool)), kind="stable")
    for start in range(0, grid.size, engine.width):
        rows = order[start : start + engine.width]
        settings = {name: columns[name][rows] for name in grid.axes}
        final, recorded = engine.advance(
            engine.start(columns["seed"][rows], settings), settings, spans
        )
        summary.fill(rows, engine.summarize(final, settings))
        records.fill(rows, {n: recorded[n] for n in History._fields if n in recorded})
        finals.fill(rows, final if states else {})

    best_genomes = summary.arrays.pop("best_genome")
    return SweepResults(
        columns | summary.arrays,
        best_genomes,
        History._make(map(records.arrays.get, History._fields)) if every else None,
        _state(finals.arrays, ga.problem.space.length) if states else None,
    )


class _Table:
    """Arrays with a row for each run, filled a batch at a time."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.arrays: dict[str, Any] = {}

    def fill(self, rows: np.ndarray, batch: Arrays) -> None:
        for name, values in batch.items():
            if name not in self.arrays:
                self.arrays[name] = np.empty((self.size, *values.shape[1:]), values.dtype)
            self.arrays[name][rows] = values


def _state(fields: dict[str, Any], length: int) -> State:
    fields = fields | {name: unpack(fields[name], length) for name in ("population", "best_genome")}
    fields["key"] = random.as_key(fields["key"])
    return State(**fields)


def _require_memory(engine: Engine, grid: Grid, records: int, states: bool) -> None:
    population, length = engine.ga.population, engine.ga.problem.space.length
    history = records * 5 * jax.dtypes.canonicalize_dtype(float).itemsize
    kept = 160 + 8 * len(grid.axes) + length + history + states * population * (length * 9 // 8 + 8)
    # A run at work has several packed populations, its decoded solutions and its history.
    working = population * (2 * length + 100) + 3 * history
    memory.require(
        grid.size * kept + engine.width * working,
        f"a sweep of {grid.size:,} runs",
        "ask for fewer runs, a sparser history, no states or a smaller tile",
    )

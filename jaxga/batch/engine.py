"""Batches of runs that live on the host as plain arrays, and advance on the devices."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.batch import metrics, placement
from jaxga.batch.arrays import Arrays
from jaxga.batch.placement import Program
from jaxga.core import inputs, record, tally
from jaxga.core.algorithm import Algorithm
from jaxga.core.loop import Loop
from jaxga.core.params import NUMBERS, Params, replaced
from jaxga.core.run import Run, fields_of
from jaxga.core.tuning import with_parts
from jaxga.kernels import random
from jaxga.kernels.ordered import in_written_order
from jaxga.operators.mutation import bounded

Columns = Mapping[str, np.ndarray]

# What an engine says of each run beside its state: the integer of a `Status`, and whether a stop
# rule holds. A failed run may still go on.
REPORTED = ("status", "stopped")


class Engine:
    """Runs of one algorithm, at most `width` to a call.

    Every array has a leading axis of runs. `columns` hold each run's value of a field of `Params`
    or of a part's number, and `data` indexes `datasets`. `states` hold the fields of `State` with
    any bits packed: a whole checkpoint, whatever the tile or the devices. With several processes,
    each must make the same calls, and each gets the whole result.
    """

    def __init__(
        self, algorithm: Algorithm, params: Params, tile: int | None = None, datasets: Any = None
    ) -> None:
        inputs.check_params(algorithm, params)
        self.algorithm, self.params = algorithm, params
        with placement.on_its_own():  # on the device once, not at every call
            data = in_written_order(params.data if datasets is None else datasets)
            self._data = jax.device_put(data)
            self.tile = (
                self._default_tile(datasets is not None)
                if tile is None
                else checks.whole_number("tile", tile, 1, limits.MAX_RUNS)
            )
        self.width = self.tile * placement.lanes()

    def start(self, seeds: np.ndarray, columns: Columns, known: np.ndarray | None = None) -> Arrays:
        """Generation 0 of `jax.random.key(seed)` for each seed, after any `known` genomes."""
        return self._call(_start, key_words(seeds), columns, known)

    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]:
        """Run each of `spans` generations in turn, with a record in the history after each.

        One number in place of a list keeps no history, and compiles sooner.
        """
        inputs.check_target(columns.get("target", self.params.target), states["values"])
        spans = np.asarray(spans, np.int32)
        states, history = self._call(_advance, unreported(states), columns, spans)
        return states, with_totals(history)

    def compile(self, columns: Columns, spans: Any) -> None:
        """Compile `start` and `advance` side by side, for calls like this one. It runs nothing."""
        for program in self._programs({name: each[:1] for name, each in columns.items()}, spans):
            program.wait()

    def summarize(self, states: Arrays, columns: Columns) -> Arrays:
        """The result columns of a sweep, and `best_genome`."""
        return metrics.summarize(self.algorithm, self._params(columns, len(states["key"])), states)

    def _programs(self, columns: Columns, spans: Any) -> tuple[Program, Program]:
        algorithm, per_run, shared = self._arguments(key_words(np.zeros(1)), columns, None)
        starting = placement.prepare(_start, algorithm, self.tile, per_run, shared)
        per_run = unreported(starting.result), *per_run[1:]
        shared = self._data, np.asarray(spans, np.int32)
        return starting, placement.prepare(_advance, algorithm, self.tile, per_run, shared)

    def _call(self, function: Any, runs: Any, columns: Columns, extra: Any) -> Any:
        algorithm, per_run, shared = self._arguments(runs, columns, extra)
        return placement.over_tiles(function, algorithm, self.tile, per_run, shared)

    def _arguments(self, runs: Any, columns: Columns, extra: Any) -> tuple[Algorithm, Any, Any]:
        count = len(jax.tree.leaves(runs)[0])
        if not 1 <= count <= self.width:
            raise ValueError(f"a call must have from 1 to {self.width} runs, got {count}")
        params = self._params(columns, count)
        algorithm = for_platform(self.algorithm, params, jax.default_backend())
        return algorithm, (runs, params, columns.get("data")), (self._data, extra)

    def _params(self, columns: Columns, count: int) -> Params:
        # Every number goes per run, so that one compilation serves whichever of them is swept.
        params = replaced(with_columns(self.params, columns), data=None)
        return jax.tree.map(lambda column: np.broadcast_to(column, count), params)

    def _default_tile(self, with_datasets: bool) -> int:
        def footprint(tile: int) -> int:
            columns = {"data": np.zeros(1, np.int32)} if with_datasets else {}
            self.tile = self.width = tile
            return self._programs(columns, 0)[1].bytes()

        words = self.algorithm.population * self.algorithm.problem.space._words
        return placement.default_tile(words, footprint)


def with_columns(params: Params, columns: Columns) -> Params:
    """`params` with each column in the field, or the part's number, of its name."""
    fields: Arrays = {n: np.asarray(c, NUMBERS[n][1]) for n, c in columns.items() if n in NUMBERS}
    tuning = {n: np.asarray(c, float) for n, c in columns.items() if n not in (*NUMBERS, "data")}
    return replaced(params, **fields, tuning={**params.tuning, **tuning})


def for_platform(algorithm: Algorithm, params: Params, platform: str) -> Algorithm:
    """`algorithm`, with the same runs. On an accelerator its loops get lengths that are known."""
    if platform == "cpu":
        return algorithm
    most = 1.0 if callable(params.mutation_rate) else float(np.max(params.mutation_rate))
    return with_parts(algorithm, lambda part: bounded(part, most))


def key_words(seeds: np.ndarray) -> np.ndarray:
    """For each seed, the two words of its key."""
    seeds = np.asarray(seeds, np.int64)
    return np.stack([seeds >> 32, seeds], -1).astype(np.uint32)


def _start(algorithm: Algorithm, tile: Any, shared: Any) -> dict[str, Array]:
    data, known = shared

    def one(key: Array, params: Params, dataset: Array | None) -> dict[str, Array]:
        loop = _loop(algorithm, params, data, dataset)
        return reported(loop, loop.start(random.as_key(key), known))

    return jax.vmap(one)(*tile)


def _advance(algorithm: Algorithm, tile: Any, shared: Any) -> Any:
    data, spans = shared

    def one(fields: dict[str, Array], params: Params, dataset: Array | None) -> Any:
        return after_spans(_loop(algorithm, params, data, dataset), fields, spans)

    return jax.vmap(one)(*tile)


def after_spans(loop: Loop, fields: dict[str, Array], spans: Array) -> Any:
    """One run's part of `Engine.advance`."""
    if spans.ndim == 0:
        return reported(loop, loop.advance(loop.resume(fields), spans)), {}
    run, history = loop.observe(loop.resume(fields), spans, lambda run: observed(loop, run))
    return reported(loop, run), history


def reported(loop: Loop, run: Run) -> dict[str, Array]:
    return fields_of(run) | {"status": loop.status(run), "stopped": loop.stopped(run)}


def unreported(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: array for name, array in fields.items() if name not in REPORTED}


def observed(loop: Loop, run: Run) -> dict[str, Array]:
    """One record of an engine's history."""
    seen = record.snapshot(loop.problem, run.record, run.population)._asdict()
    seen["evaluations"] = tally.stacked(run.record.evaluations)
    seen["best_evaluations"] = tally.stacked(run.record.best_evaluations)
    return {name: value for name, value in seen.items() if value is not None}


def with_totals(records: Arrays) -> Arrays:
    """What was `observed`, with each count as one 64-bit number."""
    tallies = records.keys() & {"evaluations", "best_evaluations"}
    return records | {name: tally.total(records[name]) for name in tallies}


def _loop(algorithm: Algorithm, params: Params, data: Any, dataset: Array | None) -> Loop:
    if dataset is not None:
        data = jax.tree.map(lambda stacked: stacked[dataset], data)
    return Loop(algorithm, replaced(params, data=data))

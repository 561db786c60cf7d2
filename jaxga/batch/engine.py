"""Batches of runs that live on the host as plain arrays, and advance on the devices."""

import functools
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.batch import metrics, placement
from jaxga.core import inputs, loop, records, stopping, tally
from jaxga.core.ga import GA
from jaxga.core.params import NUMBERS, Params
from jaxga.core.state import Run
from jaxga.kernels import random
from jaxga.kernels.genomes import word_count

Arrays = dict[str, np.ndarray]


class Engine:
    """Runs of one GA, at most `width` to a call.

    Every array has a leading axis of runs. `columns` hold each run's value of a field of `Params`
    or of an operator's number, and `data` indexes `datasets`. `states` hold the fields of `State`
    with the bits packed: a whole checkpoint, whatever the tile or the devices. With several
    processes, each must make the same calls, and each gets the whole result.
    """

    def __init__(
        self, ga: GA, params: Params, tile: int | None = None, datasets: Any = None
    ) -> None:
        if not isinstance(ga, GA):
            raise TypeError(f"ga must be a GA, got {type(ga).__name__}")
        inputs.check_params(ga, params)
        self.ga, self.params = ga, params
        # On the device once, not at every call.
        self._data = jax.device_put(params.data if datasets is None else datasets)
        if tile is None:
            words = ga.population * word_count(ga.problem.space.length)
            tile = placement.default_tile(words, jax.default_backend())
        self.tile = checks.whole_number("tile", tile, 1, limits.MAX_RUNS)
        self.width = self.tile * placement.lanes()

    def start(self, seeds: np.ndarray, columns: Mapping[str, np.ndarray]) -> Arrays:
        """Generation 0 of `jax.random.key(seed)`, for each seed."""
        seeds = np.asarray(seeds, np.int64)
        keys = np.stack([seeds >> 32, seeds], -1).astype(np.uint32)
        return self._call(_start, keys, columns, None)

    def advance(
        self, states: Arrays, columns: Mapping[str, np.ndarray], spans: Any
    ) -> tuple[Arrays, Arrays]:
        """Run each of `spans` generations in turn, with a record in the history after each.

        One number in place of a list keeps no history, and compiles sooner.
        """
        inputs.check_target(columns.get("target", self.params.target), states["values"])
        states, history = self._call(_advance, states, columns, np.asarray(spans, np.int32))
        for name in history.keys() & {"evaluations", "best_evaluations"}:
            history[name] = tally.total(history[name])
        return states, history

    def summarize(self, states: Arrays, columns: Mapping[str, np.ndarray]) -> Arrays:
        """The result columns of a sweep, and `best_genome`."""
        params = self._params(columns, len(states["key"]))
        status = np.asarray(_status(self.ga, states, params))
        return metrics.summarize(self.ga, params, states, status)

    def _call(self, function: Any, runs: Any, columns: Mapping[str, np.ndarray], spans: Any) -> Any:
        count = len(jax.tree.leaves(runs)[0])
        if not 1 <= count <= self.width:
            raise ValueError(f"a call must have from 1 to {self.width} runs, got {count}")
        per_run = (runs, self._params(columns, count), columns.get("data"))
        return placement.over_tiles(function, self.ga, self.tile, per_run, (self._data, spans))

    def _params(self, columns: Mapping[str, np.ndarray], count: int) -> Params:
        # Every number goes per run, so that one compilation serves whichever of them is swept.
        tuning = dict(self.params.tuning)
        settings: dict[str, Any] = vars(self.params) | {"data": None, "tuning": tuning}
        for name, column in columns.items():
            if name in NUMBERS:
                settings[name] = np.asarray(column, NUMBERS[name][1])
            elif name != "data":
                tuning[name] = np.asarray(column, float)
        params = Params.tree_unflatten(None, settings.values())
        return jax.tree.map(lambda column: np.broadcast_to(column, count), params)


def _start(ga: GA, tile: Any, shared: Any) -> dict[str, Array]:
    def one(key: Array, params: Params, dataset: Array | None) -> dict[str, Array]:
        return _fields(loop.start(ga, random.as_key(key), _with_data(params, shared[0], dataset)))

    return jax.vmap(one)(*tile)


def _advance(ga: GA, tile: Any, shared: Any) -> Any:
    data, spans = shared

    def observer(run: Run) -> dict[str, Array]:
        seen = records.snapshot(run)._asdict()
        seen |= {"evaluations": run.evaluations, "best_evaluations": run.best_evaluations}
        return {name: value for name, value in seen.items() if value is not None}

    def one(fields: dict[str, Array], params: Params, dataset: Array | None) -> Any:
        run = _run_of(ga, fields | {"key": random.as_key(fields["key"])})
        params = _with_data(params, data, dataset)
        if spans.ndim == 0:
            return _fields(loop.advance(ga, run, params, spans)), {}
        run, history = loop.observe(ga, run, params, spans, observer)
        return _fields(run), history

    return jax.vmap(one)(*tile)


@functools.partial(jax.jit, static_argnums=0)
def _status(ga: GA, states: Arrays, params: Params) -> Array:
    return jax.vmap(lambda fields, params: stopping.status(ga, _run_of(ga, fields), params))(
        states, params
    )


def _fields(run: Run) -> dict[str, Array]:
    return run.fields() | {"key": jax.random.key_data(run.key)}


def _run_of(ga: GA, fields: dict[str, Any]) -> Run:
    return Run.of_fields(fields, ga.problem.space.length, ga.problem.maximize)


def _with_data(params: Params, data: Any, dataset: Array | None) -> Params:
    if dataset is not None:
        data = jax.tree.map(lambda stacked: stacked[dataset], data)
    return Params.tree_unflatten(None, (vars(params) | {"data": data}).values())

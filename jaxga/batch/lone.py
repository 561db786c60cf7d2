"""The engine for one compiled run, on JAX's default device and in this process alone."""

from typing import Any

import jax
import numpy as np
from jax import Array

from jaxga.batch.arrays import Arrays, take
from jaxga.batch.engine import Columns, after_spans, key_words, reported, unreported, with_totals
from jaxga.core import inputs
from jaxga.core.algorithm import Algorithm
from jaxga.core.loop import Loop
from jaxga.core.params import Params, replaced
from jaxga.kernels import random
from jaxga.kernels.ordered import in_written_order
from jaxga.kernels.programs import compiled


class LoneRun:
    """As `Engine`, which would pad a tile for every device and wait for other processes."""

    def __init__(self, algorithm: Algorithm, params: Params) -> None:
        inputs.check_params(algorithm, params)
        self._algorithm, self._target = algorithm, params.target
        self._params = jax.device_put(replaced(params, data=in_written_order(params.data)))

    def start(self, seeds: np.ndarray, columns: Columns, known: np.ndarray | None = None) -> Arrays:
        states = self._call(_start, *key_words(seeds), known)
        inputs.check_target(self._target, states["values"])
        return states

    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]:
        fields = take(unreported(states), 0)
        states, history = self._call(_advance, fields, np.asarray(spans, np.int32))
        return states, with_totals(history)

    def _call(self, function: Any, *arguments: Any) -> Any:
        results = compiled(self._algorithm, function)(self._params, *arguments)
        return jax.tree.map(lambda array: np.asarray(array)[None], results)


def _start(algorithm: Algorithm, params: Params, key: Array, known: Array | None) -> Any:
    loop = Loop(algorithm, params)
    return reported(loop, loop.start(random.as_key(key), known))


def _advance(algorithm: Algorithm, params: Params, fields: Any, spans: Array) -> Any:
    return after_spans(Loop(algorithm, params), fields, spans)

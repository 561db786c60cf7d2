"""Two ways to drive a run to its end: compiled whole, or through `ask` and `tell`."""

import dataclasses
import itertools
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxga.algorithms.ga import GA
from jaxga.core import inputs, record, stopping, tally
from jaxga.core.calls import jitted
from jaxga.core.loop import Loop
from jaxga.core.params import Params
from jaxga.core.run import fields_of_state
from jaxga.core.state import History, State
from jaxga.optimize import host
from jaxga.optimize.result import Result, conclude

# Ctrl-C is noticed only between calls into XLA.
_SECONDS_PER_CALL = 0.1


@dataclasses.dataclass(frozen=True)
class Search:
    ga: GA
    params: Params
    key: Array
    start: np.ndarray
    history: bool

    def compiled(self, spent: int = 0) -> Result:
        """Run inside XLA, after `spent` evaluations that were made outside it."""
        ga, params, log = self.ga, jax.device_put(self.params), _Log(self.history)
        state = ga.init(self.key, params, self.start)
        inputs.check_target(self.params.target, state.values)  # `params` has already rounded it
        state = dataclasses.replace(state, evaluation_tally=_add(state.evaluation_tally, spent))
        generations = 1
        while not log.stopped(ga, state, params):
            began = time.monotonic()
            state = jax.block_until_ready(ga.run(state, params, generations))
            if not self.history and time.monotonic() - began < _SECONDS_PER_CALL:
                generations *= 2
        return log.result(ga, state, self.params)

    def in_python(self, executor: Executor | None, answered: list[tuple[Any, Any]]) -> Result:
        """Call the objective from Python. The first few solutions are already `answered`.

        Python's numbers are doubles, so the GA works in double precision. The objective is
        called outside that setting, and keeps the caller's.
        """
        problem, log = self.ga.problem, _Log(self.history)
        call = host.Call.of(problem, self.params.data)
        blind = dataclasses.replace(problem, objective=None, constraints=None)
        ga = dataclasses.replace(self.ga, problem=blind)
        params = dataclasses.replace(self.params, data=None)
        keys = [self.noise_keys()] if call.takes_key else []

        with jax.enable_x64(True):
            state = ga.init(self.key, params, self.start)
        while True:
            with jax.enable_x64(True):
                genomes = ga.ask(state, params)
                solutions = host.solutions(problem.space, genomes)[len(answered) :]
            jobs = list(zip(solutions, *keys, strict=False))
            # The built-in `map` would swallow a `StopIteration` from the objective.
            answers = [call(job) for job in jobs] if executor is None else executor.map(call, jobs)
            values, excesses = zip(*answered, *answers, strict=True)
            answered = []
            excess = None if call.constraints is None else excesses
            with jax.enable_x64(True):
                state, _ = ga.tell(state, params, genomes, list(map(host.as_value, values)), excess)
                if log.stopped(ga, state, params):
                    return log.result(ga, state, params)

    def noise_keys(self) -> Iterator[Array]:
        for block in itertools.count():
            yield from jax.random.split(jax.random.fold_in(self.key, block), 64)


class _Log:
    """Watches a run, and keeps its history if that is wanted."""

    def __init__(self, keep: bool) -> None:
        self.rows: list[dict[str, Any]] | None = [] if keep else None

    def stopped(self, ga: GA, state: State, params: Params) -> bool:
        stopped, self.status, snapshot = _observe(ga, state, params)
        if self.rows is not None:
            row = {name: np.asarray(x) for name, x in snapshot._asdict().items() if x is not None}
            del row["best_generation"]
            self.rows.append({**row, "evaluations": state.evaluations})
        return bool(stopped)

    def result(self, ga: GA, state: State, params: Params) -> Result:
        [x] = host.solutions(ga.problem.space, np.asarray(state.best_genome)[None])
        history = None
        if self.rows is not None:
            history = {name: np.stack([row[name] for row in self.rows]) for name in self.rows[0]}
        status = stopping.Status(int(self.status))
        return conclude(jax.device_get(state), params, status, x, history)


@jitted
def _observe(loop: Loop, state: State) -> tuple[Array, Array, History]:
    run = loop.resume(fields_of_state(loop.problem.space, state))
    seen = record.snapshot(loop.problem, run.record, run.population)
    return loop.stopped(run), loop.status(run), seen


_add = jax.jit(tally.add)

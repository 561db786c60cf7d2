"""The stages of a search: its method's, and those that carry on once the cache has every answer."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxga.batch.solutions import count_solutions
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search
from jaxga.optimize import defaults, starts, strategy
from jaxga.optimize.plan import Stage, Strategy, Task
from jaxga.order.population import Population

GUESSING = "random"
# Longer than the default GA waits before a restart.
_LONG_IDLE = 1000
_MOST_FRUITLESS = 3
# With this share of a space tried, a method mostly finds what it has seen.
_MOSTLY = 0.5


def stages(task: Task, settings: Mapping[str, Any]) -> Strategy:
    own = _of_the_method(task, settings)
    stage, fruitless = _with_start(next(own), task, first=True), 0
    while True:
        outcome = yield stage
        fruitless = 0 if outcome.spent else fruitless + 1
        if fruitless >= _MOST_FRUITLESS or (outcome.idled and outcome.tried >= _MOSTLY):
            break
        try:
            stage = _with_start(own.send(outcome), task, first=False)
        except StopIteration:
            if not outcome.idled or task.problem.value_shape:
                return
            stage = dataclasses.replace(stage, start=None)
    if not task.compiled and not task.problem.value_shape:
        guessing = _Guessing(task.problem, 64)
        yield Stage(GUESSING, guessing, guessing.default_params, idle=_idle_for(task))


def _idle_for(task: Task) -> int:
    """Generations of guesses in which the last solution of a space is all but sure to come up."""
    count = count_solutions(task.problem.space)
    return _LONG_IDLE if count == math.inf else max(_LONG_IDLE, int(count))


def _of_the_method(task: Task, settings: Mapping[str, Any]) -> Strategy:
    if task.method in (None, "cmaes", "gomea"):
        yield from strategy.stages(task)
        return
    assert task.method is not None
    arguments = task.problem, task.evaluations, len(task.known), settings
    algorithm: Algorithm
    if task.method == "ga":
        algorithm, params = defaults.configure(*arguments)
    else:
        algorithm, params = defaults.configure_front(task.method, *arguments)
    yield Stage(task.method, algorithm, params, task.known, idle=_LONG_IDLE)


def _with_start(stage: Stage, task: Task, first: bool) -> Stage:
    """The first stage has a start of its own, as the objective is tried on it before compiling."""
    space, size = task.problem.space, stage.algorithm.population
    known = task.known[:0] if stage.start is None else np.asarray(stage.start)[:size]
    stream = starts.random_state(task.seed)
    if not first:
        return dataclasses.replace(stage, start=known if len(known) else None)
    if task.method == "ga" and space.kind == "bits":
        drawn = stream.randint(2, size=(1, space.length)) == 1
        return dataclasses.replace(stage, start=known if len(known) else drawn)
    wanted = size if starts.is_uneven(space) else 1
    if wanted > len(known):
        drawn = starts.drawn(space, stream, wanted - len(known))
        known = np.concatenate([known.astype(drawn.dtype), drawn])
    return dataclasses.replace(stage, start=known)


@dataclasses.dataclass(frozen=True, eq=False)
class _Guessing(Algorithm):
    """Random search."""

    def propose(self, search: Search, now: Now) -> Candidates:
        return self.first(now.keys.ask, self.population, now.params)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        return Search(evaluated)

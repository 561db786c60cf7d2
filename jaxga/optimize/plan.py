"""How a strategy and a search talk: the strategy yields stages, and is told how each ended."""

import dataclasses
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from jaxga.batch.arrays import Arrays
from jaxga.core.params import Params
from jaxga.core.problem import Problem


@dataclasses.dataclass(frozen=True)
class Task:
    """What a strategy chooses by.

    Attributes:
        problem: The caller's. Its functions may be stand-ins, which must not be called.
        method: The name that the caller gave, or None.
        evaluations: The budget of the whole search.
        known: The genomes of `x0`, `[count, length]`. There may be none.
        compiled: Whether the objective runs inside XLA. If not, the floats are doubles.
        seed: From 0 to 2**64 - 1, for a strategy that draws numbers of its own.
        patience: The caller's, in generations. The search keeps that rule itself.
    """

    problem: Problem
    method: str | None
    evaluations: int
    known: np.ndarray
    compiled: bool
    seed: int
    patience: int | None = None


@dataclasses.dataclass(frozen=True)
class Stage:
    """One run of one algorithm. The search gives it its key, its data and its target.

    Attributes:
        name: The method, as `Result.method` names it.
        algorithm: An algorithm for the task's problem.
        params: Its settings. `patience` and `max_evaluations` end this stage alone.
        start: Genomes for generation 0, `[count, length]`. The rest are drawn.
        until: Ends the stage when it is true of the run's arrays. It is asked after every
            `every` generations.
        idle: Ends the stage after this many generations that bring neither a call of the
            objective nor a better solution, as when the cache has all the answers.
    """

    name: str
    algorithm: Any
    params: Params
    start: np.ndarray | None = None
    until: Callable[[Arrays], bool] | None = None
    every: int = 10
    idle: int = 20


@dataclasses.dataclass(frozen=True)
class StageEnd:
    """How a stage ended.

    Attributes:
        state: The run's last arrays, named as the fields of `State`, with genomes unpacked.
        spent, left: The evaluations that the stage made, and those that remain for others.
        improved: Whether the stage found a better solution than all before it.
        best_genome, best_value, best_violation: The best of the whole search. The genome is None
            while no value has been valid.
        idled: Whether the stage ended because it had become idle.
        tried: The share of the space's solutions that are in the cache.
    """

    state: Arrays
    spent: int
    left: int
    improved: bool
    best_genome: np.ndarray | None
    best_value: float
    best_violation: float
    idled: bool = False
    tried: float = 0.0


# A strategy depends on nothing but its task and its outcomes, as a checkpoint replays those.
Strategy = Generator[Stage, StageEnd, None]

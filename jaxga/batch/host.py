"""The engine for objectives that are called from Python.

Python's numbers are doubles, so the algorithm works in double precision. The problem's functions
are called outside that setting, and keep the caller's.
"""

import dataclasses
import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxga.batch import metrics, solutions
from jaxga.batch.arrays import Arrays, join, take
from jaxga.batch.engine import Columns, key_words, with_columns
from jaxga.batch.host_evaluator import Answered, Asked, HostEvaluator
from jaxga.batch.host_programs import Programs, Proposal, Turn
from jaxga.core import inputs, tally
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params

# What a run that may go idle reports beside its state: the last generation that made a call,
# whether it has gone idle, and the share of the space that is in the cache.
_OWN = ("call_generation", "idled", "tried")


class Underway(NamedTuple):
    """A run as it was before its present generation, and the answers that have come since."""

    fields: Callable[[], Arrays] | None
    answered: Answered


class HostEngine:
    """As `Engine`, for any Python functions. It takes the runs of a call one after another."""

    tile = width = 1

    def __init__(
        self,
        algorithm: Algorithm,
        params: Params,
        tile: int | None = None,
        datasets: Any = None,
        executor: Executor | None = None,
    ) -> None:
        inputs.check_params(algorithm, params)
        self.algorithm, self.params = algorithm, params
        self._datasets, self._executor = datasets, executor

    def start(self, seeds: np.ndarray, columns: Columns, known: np.ndarray | None = None) -> Arrays:
        runs = [self._run(columns, row) for row in range(len(seeds))]
        return join([run.start(seeds[[row]], {}, known) for row, run in enumerate(runs)])

    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]:
        results = [
            self._run(columns, row).advance(take(states, [row]), {}, spans)
            for row in range(len(states["key"]))
        ]
        return join([each[0] for each in results]), join([each[1] for each in results])

    def compile(self, columns: Columns, spans: Any) -> None:
        """Nothing: the programs are small, and wait for the first values."""

    def summarize(self, states: Arrays, columns: Columns) -> Arrays:
        return metrics.summarize(self.algorithm, with_columns(self.params, columns), states)

    def _run(self, columns: Columns, row: int) -> "HostRun":
        data = self.params.data
        if "data" in columns:
            data = jax.tree.map(lambda stacked: stacked[columns["data"][row]], self._datasets)
        params = with_columns(self.params, {name: column[row] for name, column in columns.items()})
        evaluator = HostEvaluator(self.algorithm.problem, data, self._executor)
        return HostRun(self.algorithm, params, evaluator)


@dataclasses.dataclass
class HostRun:
    """An engine for one run, which calls into XLA once in each generation.

    Attributes:
        most: The run ends on this many calls of the objective, even within a generation.
        idle: It ends after this many generations with no call and no better solution.
        hasty: Whether to compile in less time a program that is slower.
        underway: What there is to show if a generation is interrupted. Answers that are put here
            beforehand are used for the next one.
    """

    algorithm: Algorithm
    params: Params
    evaluator: HostEvaluator
    most: float = math.inf
    idle: float = math.inf
    hasty: bool = False
    underway: Underway = dataclasses.field(default_factory=lambda: Underway(None, {}))

    def __post_init__(self) -> None:
        self._programs = Programs(self.algorithm, self.params, self.hasty)
        self._offspring = self.algorithm.offspring
        # The states last returned, and what was proposed for them.
        self._reached: tuple[Arrays, Turn] | None = None

    def start(self, seeds: np.ndarray, columns: Columns, known: np.ndarray | None = None) -> Arrays:
        key, proposal = self._programs.first(key_words(seeds)[0], known)
        genomes, table = self._evaluated(dict, proposal, key, 0, 0)
        fields = self._programs.begin(key, proposal._replace(genomes=genomes), table)
        return self._states(fields, called=0)

    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]:
        if np.ndim(spans) == 0:
            return self._advanced(states, int(spans)), {}
        records: list[Arrays] = []
        for span in spans:
            before, states = states, self._advanced(states, int(span))
            same = records and states is before
            records.append(records[-1] if same else self._programs.observed(_fields(states)))
        return states, {name: np.stack([r[name] for r in records])[None] for name in records[0]}

    def _advanced(self, states: Arrays, generations: int) -> Arrays:
        latest, turn = self._reached or (None, None)
        if generations == 0 or (states is latest and states["stopped"].all()):
            return states
        if turn is None or states is not latest:
            turn = self._programs.resumed(_fields(states))
        generation, calls = _counts(states)
        called = int(states.get("call_generation", [0])[0])
        for _ in range(generations):
            if turn["stopped"] or self._is_over(turn, generation, calls, called):
                break
            number = self.algorithm.population + generation * self._offspring
            told = self._evaluated(turn.fields, turn.proposal, turn["key"], number, calls)
            turn = self._programs.turn(turn.packed, *told)
            generation, spent = generation + 1, int(told[1][:, -1].sum())
            calls, called = calls + spent, generation if spent else called
        states = self._states(turn.fields(), called)
        self._reached = states, turn
        return states

    def _evaluated(
        self, fields: Callable[[], Arrays], proposal: Proposal, key: Any, number: int, calls: int
    ) -> tuple[Any, np.ndarray]:
        """The genomes as they were evaluated, and the evaluator's table for them."""
        answered = self.underway.answered if self.underway.fields is None else {}
        self.underway = Underway(fields, answered)
        genomes, space = np.asarray(proposal.genomes), self.algorithm.problem.space
        if proposal.decoded is None:
            decoded = solutions.decoded(space, genomes)
        else:
            decoded = jax.tree.map(np.asarray, proposal.decoded)
        wanted = proposal.wanted
        rows = list(range(len(genomes))) if wanted is None else np.flatnonzero(wanted).tolist()
        asked = self.evaluator.repaired(Asked(genomes, decoded, rows, key, number), answered)
        table = self.evaluator(asked, answered, self.most - calls)
        return proposal.genomes if asked.genomes is genomes else asked.genomes, table

    def _is_over(self, run: Any, generation: int, calls: int, called: int) -> bool:
        spent = calls >= self.most or self.evaluator.tried >= 1
        return spent or self._is_idle(run, generation, called)

    def _is_idle(self, run: Any, generation: int, called: int) -> bool:
        since, several = generation - self.idle, self.algorithm.problem.value_shape
        return called <= since and bool(several or run["best_generation"] <= since)

    def _states(self, fields: Arrays, called: int) -> Arrays:
        states = {name: array[None] for name, array in fields.items()}
        generation, calls = _counts(states)
        states["stopped"] = states["stopped"] | self._is_over(fields, generation, calls, called)
        if self.idle < math.inf:
            own = called, self._is_idle(fields, generation, called), self.evaluator.tried
            states |= {name: np.array([each]) for name, each in zip(_OWN, own, strict=True)}
        return states


def _counts(states: Arrays) -> tuple[int, int]:
    return int(states["generation"][0]), int(tally.total(states["evaluation_tally"])[0])


def _fields(states: Arrays) -> Arrays:
    return {name: array[0, ...] for name, array in states.items() if name not in _OWN}

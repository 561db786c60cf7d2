"""Turning candidates into values from Python: one by one, on an executor, or as one batch."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxga.batch import solutions
from jaxga.batch.cache import Cache
from jaxga.batch.host_calls import Answer, Call
from jaxga.core.evaluator import takes_data
from jaxga.core.problem import Problem
from jaxga.core.repair import projected_by_differences
from jaxga.kernels import random

# The rows of a generation whose answers did not come from the cache, each with its genome.
Answered = dict[int, tuple[np.ndarray, Answer]]


class Asked(NamedTuple):
    """A generation's candidates."""

    genomes: np.ndarray
    decoded: Any
    rows: list[int]
    """Those that are wanted."""
    key: Any = None
    """The two words of the run's key."""
    number: int = 0
    """How many candidates the run had before these."""


@dataclasses.dataclass
class HostEvaluator:
    """A problem with its data, and the way in which its functions are called.

    Attributes:
        noise: A noisy objective's key, by the number of the candidate, in place of the run's own.
        watch: Called between evaluations. It may raise, to stop in the middle of a generation.
        calls: How often the objective has answered.
    """

    problem: Problem
    data: Any = None
    executor: Executor | None = None
    vectorized: bool = False
    constraints_first: bool = False
    cache: Cache | None = None
    noise: Callable[[int], Any] | None = None
    watch: Callable[[], None] = lambda: None
    calls: int = 0

    def __post_init__(self) -> None:
        self.call = Call.of(self.problem, self.data, self.constraints_first)
        repair = self.problem.repair
        self._repair_data = self.call.data if repair is not None and takes_data(repair) else ()
        self._solution_count = solutions.count_solutions(self.problem.space)

    @property
    def tried(self) -> float:
        """The share of the space's solutions whose answers are in the cache."""
        return 0 if self.cache is None else len(self.cache) / self._solution_count

    def __call__(self, asked: Asked, answered: Answered, most: float) -> np.ndarray:
        """A row for each candidate: its values, its violation, and whether it cost a call.

        Each new answer goes into `answered` at once, and those already there are not asked again.
        Candidates that would take more than `most` calls get NaN.
        """
        if self.cache is None:
            self._answer(asked, [row for row in asked.rows if row not in answered], answered, most)
            return self._table(asked, {row: each[1] for row, each in answered.items()}, answered)

        names = dict(zip(asked.rows, solutions.digests(asked.decoded, asked.rows), strict=True))
        known = {name: self.cache.get(name) for name in names.values()}
        known |= {names[row]: answer for row, (_, answer) in answered.items()}
        new = {name: row for row, name in reversed(names.items()) if known[name] is None}
        self._answer(asked, sorted(new.values()), answered, most)
        for row, (_, answer) in answered.items():
            known[names[row]] = answer
            self.cache.add(names[row], answer)
        return self._table(asked, {row: known[name] for row, name in names.items()}, answered)

    def answer(
        self, batch: list[Any], keep: Callable[[Answer], None], keys: Sequence[Any] = ()
    ) -> None:
        """Evaluate `batch`, and `keep` each answer as it comes, in order."""
        self.watch()
        answers: Iterable[Answer] = ()
        jobs = zip(batch, keys, strict=True) if keys else zip(batch)
        if self.vectorized:
            answers = self._at_once(batch, keys[:1])
        elif self.executor is not None:
            answers = self.executor.map(self.call, list(jobs))
        else:  # a generator would swallow a `StopIteration` from the objective
            for job in jobs:
                self._count(self.call(job), keep)
                self.watch()
        for answer in answers:
            self._count(answer, keep)

    def repaired(self, asked: Asked, answered: Answered) -> Asked:
        """`asked` as it is to be evaluated and kept. What is `answered` stays as it was then."""
        problem, space = self.problem, self.problem.space
        if not answered and problem.repair is None and problem.equalities is None:
            return asked
        genomes = asked.genomes.copy()
        if problem.repair is not None or problem.equalities is not None:
            mended = solutions.split(space, asked.decoded)
            for row in asked.rows:
                mended[row] = self._mended(mended[row])
            try:
                with jax.enable_x64(True):
                    genomes = np.array(space.encode(solutions.stacked(space, mended)))
            except (KeyError, TypeError, ValueError) as error:
                raise ValueError(f"repair must return a solution: {error}") from None
        for row, (genome, _) in answered.items():
            genomes[row] = genome
        asked = asked._replace(rows=sorted({*asked.rows, *answered}))
        if np.array_equal(genomes, asked.genomes):
            return asked
        return asked._replace(genomes=genomes, decoded=solutions.decoded(space, genomes))

    def _mended(self, solution: Any) -> Any:
        problem, repair = self.problem, self.problem.repair
        if problem.equalities is not None:
            residuals, tolerance = self.call.residuals, problem.tolerance
            solution = projected_by_differences(problem.space, residuals, tolerance, solution)
        if repair is None:
            return solution
        return repair(solution, *self._repair_data)

    def _answer(self, asked: Asked, rows: list[int], answered: Answered, most: float) -> None:
        waiting = rows[::-1]

        def keep(answer: Answer) -> None:
            row = waiting.pop()
            answered[row] = asked.genomes[row], answer

        # What the constraints turn away costs nothing, and so may leave room for more.
        while waiting and (room := most - count_calls(answered)) > 0:
            next_rows = waiting[::-1][: int(min(room, len(waiting)))]
            batch = solutions.split(self.problem.space, solutions.take(asked.decoded, next_rows))
            self.answer(batch, keep, self._keys(asked, next_rows))

    def _at_once(self, batch: list[Any], keys: Sequence[Any]) -> list[Answer]:
        call = self.call
        violations = list(map(call.violation, batch))
        rows = [row for row, each in enumerate(violations) if not (each and call.constraints_first)]
        values: dict[int, Any] = {}
        if rows:
            together = solutions.stacked(call.space, [batch[row] for row in rows])
            returned = call.objective(together, *call.data, *keys)
            values = dict(zip(rows, call.checked_rows(returned, len(rows)), strict=True))
        return [Answer(values.get(row), violation) for row, violation in enumerate(violations)]

    def _keys(self, asked: Asked, rows: list[int]) -> list[Any]:
        if not self.call.takes_key:
            return []
        noise = self.noise or functools.partial(jax.random.fold_in, random.as_key(asked.key))
        return [noise((asked.number + row) % 2**32) for row in rows]

    def _count(self, answer: Answer, keep: Callable[[Answer], None]) -> None:
        keep(answer)
        self.calls += answer.value is not None

    def _table(
        self, asked: Asked, answers: dict[int, Answer | None], answered: Answered
    ) -> np.ndarray:
        unknown = [math.nan] * math.prod(self.problem.value_shape)
        rows, turned_away = [(*unknown, math.inf, 0)] * len(asked.genomes), []
        for row, answer in answers.items():
            if answer is None:
                continue
            value, violation = answer
            if value is None:
                rows[row] = (*unknown, violation, 0)
                turned_away.append(row)
            else:
                rows[row] = (
                    *([value] if isinstance(value, float) else value),
                    violation,
                    row in answered,
                )
        table = np.array(rows, float)
        if turned_away:
            values = table[:, :-2]
            values[turned_away] = _worst(values, np.array(self.problem.maximize, ndmin=1))
        return table


def count_calls(answered: Answered) -> int:
    return sum(answer.value is not None for _, answer in answered.values())


def _worst(values: np.ndarray, maximize: np.ndarray) -> np.ndarray:
    """A stand-in where the objective was not called. NaN would hide how far off a solution is."""
    finite = values[np.isfinite(values).all(1)]
    return np.where(maximize, finite.min(0), finite.max(0)) if len(finite) else np.zeros(1)

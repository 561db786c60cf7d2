"""Where a search stands. At any moment, even within a generation, that makes a `Result`."""

import dataclasses
import math
from typing import Any

import numpy as np

from jaxga.batch import solutions
from jaxga.batch.arrays import Arrays, take
from jaxga.batch.cache import Cache
from jaxga.batch.fronts import front_rows
from jaxga.batch.host import HostRun
from jaxga.batch.host_evaluator import Answered
from jaxga.optimize import front, schedule, starts
from jaxga.optimize.opening import Opening
from jaxga.optimize.request import Request
from jaxga.optimize.result import Result, concluded
from jaxga.optimize.score import Chronicle, Found, Score


@dataclasses.dataclass(frozen=True)
class Present:
    """The stage under way. `states` are None until it has a first population."""

    before: Score
    engine: Any = None
    states: Arrays | None = None


@dataclasses.dataclass
class Standing:
    """A search's opening, its stages so far, and what it remembers."""

    request: Request
    given: starts.Given
    opening: Opening = dataclasses.field(default_factory=Opening)
    history: Chronicle = dataclasses.field(default_factory=Chronicle)
    cache: Cache | None = None
    methods: list[str] = dataclasses.field(default_factory=list)
    present: Present | None = None

    def untold(self) -> tuple[Arrays | None, Answered]:
        """The present run's latest fields, and the answers that it has not yet been told."""
        if self.present is None:
            return None, {} if self.opening.compiled else self.opening.trial
        states, engine = self.present.states, self.present.engine
        fields = None if states is None else take(states, 0)
        if not isinstance(engine, HostRun):
            return fields, {}
        read, answered = engine.underway
        if read is None:
            return fields, answered
        later = read()
        return (
            (fields, {}) if _generation(later) < _generation(fields) else (later or None, answered)
        )

    def score(self) -> Score:
        """All that the stages have found."""
        problem, (fields, answered) = self.request.problem, self.untold()
        score = self.opening.score(problem) if self.present is None else self.present.before
        score = score if fields is None else score.after(fields)
        found = (score.found(*each, score.populations) for each in answered.values())
        return score.counting(answer for _, answer in answered.values()).challenged(found)

    def best(self, score: Score) -> Found | None:
        return score.better(score.best, self.opening.best(score.problem, self.given))

    def record(self, seen: Arrays) -> None:
        """Add the present run's records to the history."""
        assert self.present is not None
        problem = self.request.problem
        given = self.opening.best(problem, self.given)
        self.history.record(seen, self.present.before, given, self.request.constraints_first)

    def solutions(self, genomes: np.ndarray) -> list[Any]:
        space = self.request.problem.space
        return solutions.split(space, solutions.decoded(space, genomes, not self.opening.compiled))

    def solution(self, found: Found) -> Any:
        return self.solutions(found.genome[None])[0] if found.exact is None else found.exact

    def result(self, status: str, reason: str | None = None) -> Result:
        request, score = self.request, self.score()
        best = self.best(score)
        fun: Any
        if request.problem.value_shape:
            x, fun, violation = self._front(score)
        elif best is None:
            x, fun, violation = None, math.nan, None
        else:
            x, fun, violation = self.solution(best), best.value, best.violation
        if violation and request.constraints_first:
            fun = fun * math.nan
        reached = status == "target" or score.reaches(best, request.target)
        if status == "target" and best is not None:
            reason = f"Reached the target in generation {best.generation}."
        methods = dict.fromkeys(name for name in self.methods if name != schedule.GUESSING)
        return concluded(
            status,
            reason,
            violation,
            missed=request.target is not None and not reached,
            x=x,
            fun=fun,
            nfev=score.evaluations,
            nit=score.generation,
            invalid=score.invalid,
            history=self.history.columns(copy=status != "running") if request.history else None,
            method="+".join(methods),
        )

    def _front(self, score: Score) -> tuple[Any, np.ndarray, float | None]:
        rows = [(genome, *each) for genome, each in self.untold()[1].values() if each.value]
        if (run := score.last) is not None:
            violations = run.get("violations", np.zeros(len(run["values"])))
            rows = [*zip(run["population"], run["values"], violations, strict=True), *rows]
        problem, best = score.problem, np.zeros(0, int)
        if rows:
            genomes, values, violations = map(np.array, zip(*rows, strict=True))
            best = front_rows(values, violations, problem.maximize)
        if not len(best):
            return None, np.zeros((0, *problem.value_shape)), None
        return (
            front.stacked(self.solutions(genomes[best])),
            values[best],
            float(violations[best[0]]),
        )


def _generation(fields: Arrays | None) -> int:
    return int(fields["generation"]) if fields else -1

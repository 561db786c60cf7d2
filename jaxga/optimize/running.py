"""Driving one stage, in legs that end wherever a decision is due.

Each decision depends on the run's state alone, and falls on the same generation however the driver
cuts its chunks. So a callback, a history or a checkpoint never changes the answer.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxga import limits
from jaxga.batch.arrays import Arrays, take
from jaxga.batch.driver import Batch, Pace, drive
from jaxga.batch.engine import Columns
from jaxga.core.stopping import Status
from jaxga.optimize.plan import Stage, StageEnd
from jaxga.optimize.score import Score
from jaxga.optimize.standing import Present, Standing
from jaxga.optimize.watch import Halt, Watch

# Ctrl-C and the time limit are noticed only between calls into XLA.
_SECONDS_PER_CALL = 0.1
_RECORDS_PER_CALL = 64


class Running:
    """The present stage of `standing`. If its end is the search's too, it raises `Halt`."""

    def __init__(
        self, standing: Standing, stage: Stage, watch: Watch, save: Callable[[], None]
    ) -> None:
        assert standing.present is not None
        self._standing, self._stage, self._watch, self._save = standing, stage, watch, save
        self._before, self._engine = standing.present.before, standing.present.engine
        self._request = request = standing.request
        self._pace = Pace(_SECONDS_PER_CALL)
        # From Python a generation may take hours, and each must be on record before the next.
        kept = not standing.opening.compiled and (request.history or request.checkpoint)
        self._longest_leg = (
            1 if request.callback or kept else _RECORDS_PER_CALL if request.history else math.inf
        )

    def start(self, seed: int) -> None:
        seeds = np.array([seed], np.uint64).view(np.int64)
        self._reach(self._engine.start(seeds, {}, self._stage.start))

    def finish(self, fresh: bool) -> StageEnd:
        """Run on from the first population if `fresh`, or else from a checkpoint."""
        standing = self._standing
        if self._request.history and len(standing.history.rows) < standing.score().populations:
            self._drive(0)
        elif fresh:
            self._report()
        while True:
            score = standing.score()
            if ending := self._ending(score):
                raise Halt(*ending)
            if not (generations := self._next_leg(score)):
                return self._outcome(score)
            self._drive(generations)

    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]:
        try:
            return self._engine.advance(states, columns, spans)
        except StopIteration as error:
            raise _CarriedError from error

    @property
    def _states(self) -> Arrays:
        assert self._standing.present is not None
        assert self._standing.present.states is not None
        return self._standing.present.states

    def _reach(self, states: Arrays) -> None:
        self._standing.present = Present(self._before, self._engine, states)

    def _drive(self, generations: int) -> None:
        standing, reached = self._standing, int(self._states["generation"][0])
        end, marks = reached + generations, None
        if self._request.history:  # always as many marks, for one compilation
            marks = np.minimum(reached + 1 + np.arange(int(self._longest_leg)), end)
        try:
            for batch in drive(self, Batch(self._states, {}, reached), end, marks, self._pace):
                if batch.records:
                    standing.record(take(batch.records[-1], 0))
                self._reach(batch.states)
                self._report()
                if batch.stopped:
                    break
            return
        except _CarriedError as carried:
            error = carried.__cause__
        assert error is not None
        raise error

    def _report(self) -> None:
        self._save()
        halt = self._watch.after_chunk(self._standing)
        if halt and not self._ending(self._standing.score()):
            raise Halt(halt)

    def _ending(self, score: Score) -> tuple[str, ...] | None:
        request, states = self._request, self._states
        given = score.reaches(self._standing.best(score), request.target)
        if states["status"][0] == Status.TARGET or (given and self._standing.opening.apart):
            return ("target",)
        if self._patience_left(score) <= 0:
            return "stagnation", f"No improvement in the last {request.patience} generations."
        if states.get("tried", [0])[0] >= 1:
            return ("exhausted",)
        if score.evaluations >= request.evaluations and not self._standing.untold()[1]:
            return ("budget",)
        return None

    def _patience_left(self, score: Score) -> float:
        if self._request.patience is None:
            return math.inf
        improved = 0 if score.best is None else score.best.generation
        return improved + self._request.patience - score.generation

    def _next_leg(self, score: Score) -> int:
        """The generations until the next decision, or 0 at the stage's end."""
        stage, generation = self._stage, int(self._states["generation"][0])
        if self._states["stopped"][0]:
            return 0
        legs = [self._longest_leg, self._patience_left(score), limits.MAX_GENERATIONS - generation]
        if stage.until is not None:
            assert score.last is not None
            if generation and generation % stage.every == 0 and stage.until(score.last):
                return 0
            legs.append(stage.every - generation % stage.every)
        return int(min(legs))

    def _outcome(self, score: Score) -> StageEnd:
        assert score.last is not None
        best = score.best
        return StageEnd(
            state=score.last,
            spent=score.evaluations - self._before.evaluations,
            left=self._request.evaluations - score.evaluations,
            improved=best is not self._before.best,
            best_genome=None if best is None else best.genome,
            best_value=math.nan if best is None else best.value,
            best_violation=math.inf if best is None else best.violation,
            idled=bool(score.last.get("idled", False)),
            tried=float(score.last.get("tried", 0)),
        )


class _CarriedError(Exception):
    """An objective's `StopIteration`, on its way through the driver, which is a generator."""

"""What a search has come to over all its stages: counts, the best solution and the history."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from jaxga.batch.arrays import Arrays
from jaxga.batch.fronts import are_valid
from jaxga.batch.host_calls import Answer
from jaxga.batch.metrics import unpacked
from jaxga.core import tally
from jaxga.core.problem import Problem

_RECORDED = ("generation", "best_value", "best_violation", "mean_value", "diversity", "evaluations")


class Found(NamedTuple):
    """A solution whose value is valid."""

    genome: np.ndarray
    value: Any
    violation: float
    generation: int
    exact: Any = None
    """The solution itself, if it was given and its genome only comes near it."""


@dataclasses.dataclass(frozen=True)
class Score:
    problem: Problem
    evaluations: int = 0
    invalid: int = 0
    populations: int = 0
    best: Found | None = None
    last: Arrays | None = None
    """The arrays of the latest run, with its genomes unpacked."""

    @property
    def generation(self) -> int:
        return max(self.populations - 1, 0)

    def after(self, fields: Arrays) -> "Score":
        """With a run, as far as it has come, as the next stage."""
        space = self.problem.space
        genomes = {
            n: unpacked(space, fields[n]) for n in ("population", "best_genome") if n in fields
        }
        run, best = fields | genomes, self.best
        if "best_value" in run and not np.isnan(run["best_value"]):
            violation = float(run.get("best_violation", 0))
            generation = self.populations + int(run["best_generation"])
            found = Found(run["best_genome"], run["best_value"].item(), violation, generation)
            # The luckiest draw of a noisy objective says little, so the latest leader stands.
            best = found if self.problem.noisy else self.better(best, found)
        return Score(
            self.problem,
            self.evaluations + int(tally.total(run["evaluation_tally"])),
            self.invalid + int(tally.total(run["invalid_tally"])),
            self.populations + int(run["generation"]) + 1,
            best,
            run,
        )

    def counting(self, answers: Iterable[Answer]) -> "Score":
        values = [answer.value for answer in answers if answer.value is not None]
        invalid = sum(not self._is_valid(value) for value in values)
        return dataclasses.replace(
            self, evaluations=self.evaluations + len(values), invalid=self.invalid + invalid
        )

    def challenged(self, found: Iterable[Found | None]) -> "Score":
        best = self.best
        for each in found if best is None or not self.problem.noisy else ():
            best = self.better(best, each)
        return dataclasses.replace(self, best=best)

    def found(
        self, genome: np.ndarray, answer: Answer, generation: int, exact: Any = None
    ) -> Found | None:
        """An answer that no run has been told, if it could be the best."""
        if self.problem.value_shape or not (answer.value is None or self._is_valid(answer.value)):
            return None
        value = math.nan if answer.value is None else answer.value
        return Found(genome, value, answer.violation, generation, exact)

    def better(self, holder: Found | None, challenger: Found | None) -> Found | None:
        if holder is None or challenger is None:
            return holder or challenger
        return challenger if self._rank(challenger) < self._rank(holder) else holder

    def reaches(self, found: Found | None, target: float | None) -> bool:
        if found is None or target is None:
            return False
        return self._rank(found) <= self._rank(found._replace(value=target, violation=0))

    def _rank(self, found: Found) -> tuple[float, float]:
        return found.violation, -found.value if self.problem.maximize else found.value

    def _is_valid(self, value: Any) -> bool:
        return bool(are_valid(value, self.problem.maximize).all())


class Chronicle:
    """A row for each generation of the search."""

    def __init__(self) -> None:
        self._room: Any = None
        self._size = 0

    @property
    def rows(self) -> Any:
        return () if self._room is None else self._room[: self._size]

    def columns(self, copy: bool) -> dict[str, np.ndarray]:
        """A callback gets views, as copies in each generation would take quadratic time."""
        if self._room is None:
            return {}
        return {name: np.array(self.rows[name], copy=copy) for name in self._room.dtype.names}

    def record(self, seen: Arrays, before: Score, given: Found | None, feasible_only: bool) -> None:
        """Add what is new in one run's records. Its stage came after `before`.

        With `feasible_only` an infeasible solution has no value of its own, only a stand-in.
        """
        _, rows = np.unique(seen["generation"], return_index=True)
        rows = rows[before.populations + seen["generation"][rows] >= self._size]
        new = {name: seen[name][rows] for name in _RECORDED if name in seen}
        new["generation"] += before.populations
        new["evaluations"] += before.evaluations
        standing = None if before.problem.noisy else before.better(before.best, given)
        if standing is not None:
            sign = -1 if before.problem.maximize else 1
            values, violations = new["best_value"], new.get("best_violation", np.zeros(len(rows)))
            tied = (violations == standing.violation) & (sign * values > sign * standing.value)
            stands = (
                (np.isnan(values) & (violations >= standing.violation))
                | (violations > standing.violation)
                | tied
            )
            values[stands], violations[stands] = standing.value, standing.violation
        if feasible_only and new.keys() >= {"best_value", "best_violation"}:
            new["best_value"] = np.where(new["best_violation"], np.nan, new["best_value"])
        table = np.empty(
            len(rows), [(name, each.dtype, each.shape[1:]) for name, each in new.items()]
        )
        for name, column in new.items():
            table[name] = column
        self.extend(table)

    def extend(self, rows: np.ndarray) -> None:
        size = self._size + len(rows)
        if self._room is None or size > len(self._room):
            self._room = np.resize(rows if self._room is None else self._room, 2 * size)
        self._room[self._size : size] = rows
        self._size = size

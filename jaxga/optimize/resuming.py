"""What of a search goes into its checkpoint, and how the same call takes it up again."""

import contextlib
from typing import Any

import numpy as np

from jaxga.batch.arrays import Arrays
from jaxga.batch.host_calls import Answer
from jaxga.batch.host_evaluator import Answered, HostEvaluator
from jaxga.optimize import compiling, description
from jaxga.optimize.checkpoint import Checkpoint
from jaxga.optimize.opening import Opening
from jaxga.optimize.plan import Stage
from jaxga.optimize.request import Request
from jaxga.optimize.standing import Standing


class Keeper(contextlib.AbstractContextManager["Keeper"]):
    """A search's checkpoint."""

    def __init__(self, request: Request) -> None:
        assert request.checkpoint is not None
        objective = request.problem.objective
        self._identity: dict[str, Any] = {
            "arguments": description.arguments(request),
            "functions": description.functions(request),
            "name": getattr(objective, "__qualname__", type(objective).__qualname__),
        }
        self._file = Checkpoint(request.checkpoint, self._identity["arguments"])
        self._notes: dict[str, Any] = {}
        self._stored: list[Arrays] = []
        self._labels: list[str] = []

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def restore(self, standing: Standing) -> bool:
        """Give `standing` what the file holds, and say whether that is anything."""
        self._notes = notes = self._file.notes()
        if "witness" not in notes:  # no valid value, so nothing to lose
            self.forget()
            return False
        opening = notes["opening"]
        apart = _answered(opening["apart"])
        standing.opening = Opening(
            **opening | {"trial": _answered(opening["trial"]), "apart": apart}
        )
        if notes["functions"] != self._identity["functions"]:
            if not self._gives_the_same(standing):
                raise self._file.refusal("what its objective or constraints return")
            self._file.save(self._identity)
        self._stored = self._file.stages()
        standing.cache = self._file.cache()
        for piece in self._file.history():
            standing.history.extend(piece)
        return True

    def enter(self, stage: Stage) -> tuple[Arrays | None, Answered | None]:
        """The next stage's states and untold answers, if it had begun."""
        number, algorithm = len(self._labels), stage.algorithm
        self._labels.append(f"{stage.name} {algorithm.population} {algorithm.offspring}")
        begun = self._notes.get("stages", [])
        if number >= len(begun):
            return None, None
        if begun[number] != self._labels[-1]:
            raise self._file.refusal("its methods, which another version of jaxga chose")
        states = self._stored[number] if number < len(self._stored) else None
        return states, _answered(self._notes["untold"]) if number == len(begun) - 1 else {}

    def save(self, standing: Standing) -> None:
        if standing.present is None or len(self._labels) < len(self._notes.get("stages", [])):
            return
        (fields, untold), states = standing.untold(), standing.present.states
        if fields and (states is None or fields["generation"] != states["generation"][0]):
            return  # interrupted as a generation ended, which the next call repeats
        notes: dict[str, Any] = {"stages": self._labels, "untold": _listed(untold)}
        if "witness" not in self._notes and (witness := _witness(standing)):
            opening = standing.opening
            answers = {"trial": _listed(opening.trial), "apart": _listed(opening.apart)}
            notes |= self._identity | {"witness": witness, "opening": vars(opening) | answers}
        stages = {} if states is None else {len(self._labels) - 1: states}
        self._file.save(notes, stages, standing.cache, standing.history.rows)
        self._notes |= {"witness": notes["witness"]} if "witness" in notes else {}

    def forget(self) -> None:
        if self._notes:
            self._file.forget()
        self._notes, self._stored, self._labels = {}, [], []

    def _gives_the_same(self, standing: Standing) -> bool:
        """Whether functions that were edited, say to mend a crash, still give an old answer."""
        request = standing.request
        if request.problem.noisy:
            return bool(self._notes["name"] == self._identity["name"])
        [(genome, before)] = _answered(self._notes["witness"]).values()
        [x] = standing.solutions(genome[None])
        problem = standing.opening.in_python(request)
        answers: list[Answer] = []
        HostEvaluator(
            problem, request.data, None, request.vectorized, request.constraints_first
        ).answer([x], answers.append)
        return compiling.agree(answers[0], before)


def _witness(standing: Standing) -> list[Any]:
    """One early solution, with its answer."""
    fields, untold = standing.untold()
    answered = list(untold.values())
    if fields is not None:
        run = standing.score().last
        assert run is not None
        if "best_value" in run:
            answer = Answer(run["best_value"].tolist(), float(run.get("best_violation", 0)))
            answered = [(run["best_genome"], answer)]
        else:
            violations = run.get("violations", np.zeros(len(run["values"]))).tolist()
            answered = list(
                zip(run["population"], map(Answer, run["values"].tolist(), violations), strict=True)
            )
    for genome, answer in answered:
        if answer.violation and standing.request.constraints_first:
            return _listed({0: (genome, answer._replace(value=None))})
        if not np.isnan(np.array(answer.value, float)).any():
            return _listed({0: (genome, answer)})
    return []


def _listed(answered: Answered) -> list[Any]:
    return [
        [row, genome.dtype.name, genome.tolist(), *answer]
        for row, (genome, answer) in answered.items()
    ]


def _answered(listed: list[Any]) -> Answered:
    return {
        row: (np.array(genome, dtype), Answer(*answer)) for row, dtype, genome, *answer in listed
    }

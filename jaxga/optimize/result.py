"""What `minimize` and `maximize` return."""

import dataclasses
from typing import Any

import numpy as np

from jaxga.core.params import Params
from jaxga.core.state import State
from jaxga.core.stopping import Status


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of a search. The first six fields are named as in SciPy.

    Attributes:
        x: The best solution, or the least infeasible one. None if no value was valid.
        fun: The objective at `x`, never negated. NaN if no value was valid.
        nfev: How often the objective was evaluated.
        nit: The number of generations after the first population.
        success: Whether `x` is feasible and meets the target, if there is one.
        message: Why the search stopped, and what went wrong if anything did.
        status: "target", "stagnation", "budget" or "failed".
        feasible: Whether `x` is valid and meets the constraints.
        invalid: How many values were NaN, or infinite on the bad side.
        history: If asked for, an array for each of generation, evaluations, best_value,
            mean_value and diversity, and for best_violation if there are constraints.
    """

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    message: str
    status: str
    feasible: bool
    invalid: int
    history: dict[str, np.ndarray] | None = dataclasses.field(repr=False)


def conclude(
    state: State, params: Params, status: Status, x: Any, history: dict[str, np.ndarray] | None
) -> Result:
    evaluations, invalid = int(state.evaluations), int(state.invalid)
    failed, feasible = status == Status.FAILED, bool(state.feasible)
    missed = params.target is not None and status != Status.TARGET
    reasons = {
        Status.TARGET: f"Reached the target in generation {state.best_generation}.",
        Status.STAGNATION: f"No improvement in the last {params.patience} generations.",
        Status.BUDGET: "Spent the budget of evaluations.",
        Status.FAILED: "Failed: there is no valid value to report.",
    }
    sentences = [reasons[status]]
    if not failed and not feasible:
        sentences.append(
            f"No feasible solution was found; the least violation is {state.best_violation:g}."
        )
    elif not failed and missed:
        sentences.append("The target was not reached.")
    if invalid:
        sentences.append(f"{invalid:,} of {evaluations:,} values were NaN or infinitely bad.")
    return Result(
        x=None if failed else x,
        fun=state.best_value.item(),
        nfev=evaluations,
        nit=int(state.generation),
        success=feasible and not missed,
        message=" ".join(sentences),
        status=status.name.lower(),
        feasible=feasible,
        invalid=invalid,
        history=history,
    )

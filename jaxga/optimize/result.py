"""What `minimize` and `maximize` return."""

import dataclasses
from typing import Any

import numpy as np

_REASONS = {
    "budget": "Spent the budget of evaluations.",
    "exhausted": "Tried every solution in the space.",
    "seconds": "Ran out of time.",
    "callback": "Stopped by the callback.",
    "interrupted": "Interrupted.",
    "running": "Still running.",
    "failed": "Failed: there is no valid value to report.",
    "stagnation": "Found nothing new to try.",
}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of a search. The first six fields are named as in SciPy.

    Attributes:
        x: The best solution, or the least infeasible one. None if no value was valid. With
            several objectives it has a row for each point of the front.
        fun: The objective at `x`, never negated. NaN if there is none.
        nfev: How often the objective was evaluated.
        nit: The number of generations after the first population.
        success: Whether `x` is feasible and meets the target, if there is one, and the search
            was not interrupted.
        message: Why the search stopped, and what went wrong if anything did.
        status: "target", "stagnation", "budget", "exhausted", "seconds", "callback" or "failed".
            A callback sees "running", and an exception carries "interrupted".
        feasible: Whether `x` is valid and meets the constraints.
        invalid: How many values were NaN, or infinite on the bad side.
        history: If asked for, an array for each of generation, evaluations, best_value,
            mean_value and diversity, and for best_violation if there are constraints.
        method: What ran, such as "cmaes". Several methods are joined by "+".
    """

    x: Any
    fun: Any
    nfev: int
    nit: int
    success: bool
    message: str
    status: str
    feasible: bool
    invalid: int
    history: dict[str, np.ndarray] | None = dataclasses.field(repr=False)
    method: str = "ga"


def concluded(
    status: str, reason: str | None, violation: float | None, missed: bool, **fields: Any
) -> Result:
    """The result for `status`. Without a solution there is no `violation`."""
    if violation is None and status not in ("running", "interrupted"):
        status, reason = "failed", None
    sentences = [reason or _REASONS[status]]
    if violation:
        sentences.append(f"No feasible solution was found; the least violation is {violation:g}.")
    elif violation == 0 and missed:
        sentences.append("The target was not reached.")
    if invalid := fields["invalid"]:
        sentences.append(f"{invalid:,} of {fields['nfev']:,} values were NaN or infinitely bad.")
    return Result(
        success=violation == 0 and not missed and status != "interrupted",
        message=" ".join(sentences),
        status=status,
        feasible=violation == 0,
        **fields,
    )

"""The summary of each finished run, computed on the host in double precision."""

import numpy as np

from jaxga.batch.arrays import Arrays
from jaxga.batch.fronts import are_valid, front_rows
from jaxga.core import tally
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.core.stopping import Status
from jaxga.core.tuning import tunable_names
from jaxga.operators.scaling import Offset
from jaxga.spaces import Space

_STATUS_NAMES = np.array(["finished" if s is Status.RUNNING else s.name.lower() for s in Status])


def summarize(algorithm: Algorithm, params: Params, states: Arrays) -> Arrays:
    problem, status = algorithm.problem, states["status"]
    if problem.value_shape:
        summary, violation = _fronts(problem, states)
    else:
        summary, violation = _best(algorithm, params, states), states.get("best_violation")
    summary["evaluations"] = tally.total(states["evaluation_tally"])
    summary["invalid"] = tally.total(states["invalid_tally"])
    if violation is not None:
        summary["feasible"] = (violation == 0) & (status != Status.FAILED)
    summary["status"] = _STATUS_NAMES[status]
    return summary


def _best(algorithm: Algorithm, params: Params, states: Arrays) -> Arrays:
    problem, best = algorithm.problem, states["best_value"]
    sign = -1 if problem.maximize else 1
    values = states["values"].astype(float)
    valid = are_valid(values, problem.maximize)
    summary = {"best_value": best, "gbest": states["best_generation"]}

    with np.errstate(all="ignore"):
        scaling = tunable_names(algorithm).get("ceiling", {}).get("scaling")
        if problem.optimum is not None and isinstance(scaling, Offset):
            ceiling = np.broadcast_to(params.tuning.get("ceiling", scaling.ceiling), len(best))
            top = sign * (ceiling - problem.optimum)
            top = np.where(top > 0, top, np.nan)
            fitness = np.where(valid, np.maximum(sign * (ceiling[:, None] - values), 0), 0)
            summary["ebest"] = 100 * (sign * best.astype(float) - sign * problem.optimum) / top
            summary["epop"] = 100 * (top - fitness.mean(1)) / top
        count = valid.sum(1)
        mean = np.where(valid, values / count[:, None], 0).sum(1)
        summary["mean_value"] = np.where(count > 0, mean, np.nan)

    summary["best_genome"] = unpacked(problem.space, states["best_genome"])
    return summary


def _fronts(problem: Problem, states: Arrays) -> tuple[Arrays, np.ndarray | None]:
    """Each run's front in its first `front_size` rows, and the violation that those share."""
    values, violations = states["values"], states.get("violations")
    rows, sizes = np.zeros(values.shape[:2], int), np.zeros(len(values), np.int32)
    for run, own in enumerate(values):
        front = front_rows(own, None if violations is None else violations[run], problem.maximize)
        rows[run, : len(front)], sizes[run] = front, len(front)
    runs = np.arange(len(values))
    summary = {
        "front_size": sizes,
        "front_values": values[runs[:, None], rows],
        "front_genomes": unpacked(problem.space, states["population"])[runs[:, None], rows],
    }
    return summary, None if violations is None else violations[runs, rows[:, 0]]


def unpacked(space: Space, genomes: np.ndarray) -> np.ndarray:
    """An engine's genomes as users see them."""
    if space.kind != "bits":
        return genomes
    octets = genomes.astype(">u4", "C").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=space.length).view(bool)

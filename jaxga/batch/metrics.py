"""The summary of each finished run, computed on the host in double precision."""

import numpy as np

from jaxga.core import tally
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params
from jaxga.core.stopping import Status
from jaxga.core.tuning import tunable_names
from jaxga.operators.scaling import Offset
from jaxga.spaces import Space

_STATUS_NAMES = np.array(["finished" if s is Status.RUNNING else s.name.lower() for s in Status])


def summarize(
    algorithm: Algorithm, params: Params, states: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    problem, best, status = algorithm.problem, states["best_value"], states["status"]
    sign = -1 if problem.maximize else 1
    values = states["values"].astype(float)
    valid = sign * values < np.inf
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

    summary["evaluations"] = tally.total(states["evaluation_tally"])
    summary["invalid"] = tally.total(states["invalid_tally"])
    if "best_violation" in states:
        summary["feasible"] = (states["best_violation"] == 0) & (status != Status.FAILED)
    summary["status"] = _STATUS_NAMES[status]
    summary["best_genome"] = unpacked(problem.space, states["best_genome"])
    return summary


def unpacked(space: Space, genomes: np.ndarray) -> np.ndarray:
    """An engine's genomes as users see them."""
    if space.kind != "bits":
        return genomes
    octets = genomes.astype(">u4", "C").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=space.length).view(bool)

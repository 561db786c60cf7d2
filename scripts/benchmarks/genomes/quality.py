"""Gaps to the known optima of four standard instances."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import jaxga
from jaxga import problems

from . import peers

INSTANCES: dict[str, tuple[Callable[..., jaxga.Problem], str, int]] = {
    "berlin52": (problems.tsp, "berlin52.tsp", 7542),
    "kroA100": (problems.tsp, "kroA100.tsp", 21282),
    "ta001": (problems.flow_shop, "tai20_5.txt", 1278),
    "nug12": (problems.qap, "nug12.dat", 578),
}
# The population of the tour and flow shop examples in pymoo's manual.
PYMOO_POPULATION = 20


def ours(problem: jaxga.Problem, seeds: Sequence[int], evaluations: int) -> np.ndarray:
    ga = jaxga.GA(problem)
    generations = (evaluations - ga.population) // ga.offspring
    return np.asarray(jaxga.sweep(ga, seeds=list(seeds), generations=generations)["best_value"])


def pymoo(problem: jaxga.Problem, seeds: Sequence[int], evaluations: int) -> np.ndarray:
    costs, size = peers.numpy_costs(problem.objective), problem.space.length
    gas = (peers.pymoo_ga(costs, size, PYMOO_POPULATION, seed) for seed in seeds)
    return np.array([peers.pymoo_best(ga, evaluations, problem.optimum or 0) for ga in gas])


def table(folder: Path, seeds: Sequence[int], evaluations: int, peer: bool) -> str:
    """Each mean gap, with its standard error."""
    contenders = {"jaxga": ours} | ({"pymoo": pymoo} if peer else {})
    lines = [f"| Instance | {' | '.join(contenders)} |", "| --- |" + " ---: |" * len(contenders)]
    for name, (read, file, optimum) in INSTANCES.items():
        print(f"Solving {name}", file=sys.stderr)
        problem = read(folder / file, optimum=optimum)
        gaps = (
            100 * (run(problem, seeds, evaluations) / optimum - 1) for run in contenders.values()
        )
        cells = (f"{gap.mean():.2f}% ± {gap.std(ddof=1) / len(gap) ** 0.5:.2f}" for gap in gaps)
        lines.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(lines)

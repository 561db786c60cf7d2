"""Rank `minimize` with its defaults against the GAs of DEAP, PyGAD and pymoo.

    python -m scripts.benchmarks.quality_peers [--evaluations 10000] [--seeds 25]

The peers take about 20 minutes, so their results are kept under results/quality/.
"""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

import jax
import numpy as np
import pandas as pd

import jaxga
from jaxga import problems
from scripts.benchmarks.peers import quality
from scripts.benchmarks.peers.meter import Meter

KEPT = Path(__file__).parents[2] / "results" / "quality"
# Smaller errors are ties, as in the COCO benchmarks.
SOLVED = 1e-8


def benchmark_problem(name: str) -> jaxga.Problem:
    """The paper's functions as they are, and the others with their optimum moved."""
    return problems.get(name) if name in problems.NAMES[:6] else problems.get(name, instance=1)


def peer_errors(peer: str, name: str, evaluations: int, seeds: int) -> np.ndarray:
    path = KEPT / f"{peer}-{version(peer)}-{name}-{evaluations}x{seeds}.npy"
    if not path.exists():
        print(f"running {peer} on {name}", file=sys.stderr)
        problem = benchmark_problem(name)
        errors = [quality.error(peer, problem, evaluations, seed) for seed in range(seeds)]
        KEPT.mkdir(parents=True, exist_ok=True)
        np.save(path, errors)
    return np.load(path)


def jaxga_error(problem: jaxga.Problem, evaluations: int, seed: int) -> float:
    """Search in JAX's default precision, then score the answer as the peers' are scored."""
    search = jaxga.minimize if problem.direction == "minimize" else jaxga.maximize
    meter = Meter(problem, 1)
    space = problem.space if meter.binary else list(zip(*meter.bounds(), strict=True))
    result = search(
        problem.objective,
        space,
        constraints=problem.constraints,
        evaluations=evaluations,
        seed=seed,
        jit=True,
    )
    meter.costs_and_violations(result.x[None])
    return meter.error


def compare(evaluations: int, seeds: int) -> pd.DataFrame:
    """Return the error of every run, with a row per problem and seed and a column per library."""
    tables = {}
    for name in problems.NAMES:
        problem = benchmark_problem(name)
        errors = {peer: peer_errors(peer, name, evaluations, seeds) for peer in quality.PEERS}
        ours = [jaxga_error(problem, evaluations, seed) for seed in range(seeds)]
        tables[name] = pd.DataFrame({"jaxga": ours, **errors})
    table = pd.concat(tables, names=["problem", "seed"])
    return table.mask(table < SOLVED, 0.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=25)
    arguments = parser.parse_args()
    errors = compare(arguments.evaluations, arguments.seeds)
    by_problem = errors.groupby("problem", sort=False)

    print(f"JAX {jax.__version__};", ", ".join(f"{p} {version(p)}" for p in quality.PEERS))
    print("\nMedian error\n", by_problem.median().to_string(float_format="{:.3g}".format))
    ranks = {
        "of each problem's median error": by_problem.median().rank(axis=1).mean(),
        "of each problem's mean error": by_problem.mean().rank(axis=1).mean(),
        "of each run": errors.rank(axis=1).mean(),
    }
    print("\nMean rank\n", pd.DataFrame(ranks).T.round(2).to_string())


if __name__ == "__main__":
    main()

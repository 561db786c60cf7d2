"""Run `minimize` with its defaults, and pycma with IPOP restarts, on the 24 BBOB functions.

    python -m scripts.benchmarks.quality_bbob [--size 10] [--evaluations 10000] [--instances 5]

The measure is the share of the 51 targets, from 100 to 1e-8 above the minimum, that a run reaches.
Each instance is run once, with a seed of its own. pycma's results are kept in results/quality/.
"""

import argparse
import itertools
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import ioh
import numpy as np
import pandas as pd

import jaxga
from scripts.benchmarks.peers.meter import FIRST_SEED

# Lower instances are for tuning the defaults.
FIRST_INSTANCE = 101
TARGETS = np.logspace(2, -8, 51)
GROUPS = {
    "separable": range(1, 6),
    "moderate": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "weak structure": range(20, 25),
}
BOUND = 5.0

Objective = Callable[[np.ndarray], float]
Search = Callable[[Objective, int, int, float, int], None]


def with_jaxga(objective: Objective, size: int, evaluations: int, target: float, seed: int) -> None:
    bounds = [(-BOUND, BOUND)] * size
    jaxga.minimize(objective, bounds, evaluations=evaluations, target=target, seed=seed)


def with_pycma(objective: Objective, size: int, evaluations: int, target: float, seed: int) -> None:
    """As is usual on BBOB: each restart from a random point in [-4, 4], with a step size of 2."""
    import cma

    random = np.random.default_rng(seed)
    options = {"bounds": [-BOUND, BOUND], "maxfevals": evaluations, "ftarget": target}
    options |= {"seed": seed, "verbose": -9}
    cma.fmin2(objective, lambda: random.uniform(-4, 4, size), 2, options, restarts=9)


def share_of_targets(
    search: Search, function: int, instance: int, size: int, evaluations: int, seed: int
) -> float:
    problem = ioh.get_problem(function, instance, size, ioh.ProblemClass.BBOB)
    values = []

    def objective(x: np.ndarray) -> float:
        values.append(problem(x))
        return values[-1]

    search(objective, size, evaluations, problem.optimum.y + TARGETS[-1], seed)
    return float(np.mean(min(values[:evaluations]) - problem.optimum.y <= TARGETS))


def shares(search: Search, instance: int, size: int, evaluations: int) -> list[float]:
    """For each function in order."""
    return [
        share_of_targets(search, f, instance, size, evaluations, FIRST_SEED + 100 * instance + f)
        for f in itertools.chain(*GROUPS.values())
    ]


def pycma_shares(instance: int, size: int, evaluations: int, keep: Path) -> np.ndarray:
    path = keep / f"cma-{version('cma')}-bbob-{size}-{evaluations}-{instance}.npy"
    if not path.exists():
        keep.mkdir(parents=True, exist_ok=True)
        np.save(path, shares(with_pycma, instance, size, evaluations))
    return np.load(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=10)
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--keep", type=Path, default=Path("results", "quality"))
    arguments = parser.parse_args()
    work = arguments.size, arguments.evaluations
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + arguments.instances)
    runs = {
        "jaxga": np.array([shares(with_jaxga, each, *work) for each in instances]),
        "pycma": np.array([pycma_shares(each, *work, arguments.keep) for each in instances]),
    }
    table = pd.DataFrame({name: each.mean(0) for name, each in runs.items()}, range(1, 25))
    summary = {group: table.loc[functions].mean() for group, functions in GROUPS.items()}
    summary["all"] = table.mean()
    summary["standard error"] = pd.DataFrame({n: each.mean(1) for n, each in runs.items()}).sem()
    print(table.round(2).T.to_string(), pd.DataFrame(summary).T.round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()

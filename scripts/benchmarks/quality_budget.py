"""Measure the Ebest of `minimize`, with its defaults, at the paper's 350,000 evaluations.

    python -m scripts.benchmarks.quality_budget [--seeds 100]

Each function is also run with its optimum moved, as a Gray code is symmetric about the centre.
"""

import argparse
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import numpy as np
import pandas as pd

import jaxga
from jaxga import problems
from jaxga.problems.paper_functions import SETTINGS
from scripts.benchmarks.peers.meter import FIRST_SEED, Meter

EVALUATIONS = 350_000
GOALS = {"f1": 0.005, "f5": 0.001, "f6": 0.00005}


@cache
def shifted(objective: Any) -> Callable[[jax.Array, jax.Array], jax.Array]:
    """The shift is data, so that all seeds share a compilation."""
    return lambda x, shift: objective(x - shift)


def ebest(name: str, moved: bool, seed: int) -> float:
    """Search in JAX's default precision, and score the answer in double precision."""
    problem = problems.get(name)
    meter = Meter(problem, 1)
    bounds = np.transpose(meter.bounds())
    shift = np.random.RandomState(seed).uniform(-0.3, 0.3, len(bounds)) * np.ptp(bounds, axis=1)
    data = (shift * moved).astype(np.float32)
    objective = shifted(problem.objective)
    result = jaxga.minimize(objective, bounds, evaluations=EVALUATIONS, seed=seed, data=data)
    assert result.nfev <= EVALUATIONS
    meter.costs_and_violations(result.x[None].astype(float) - data)
    assert problem.optimum is not None
    return 100 * meter.error / (SETTINGS[name].ceiling - problem.optimum)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().seeds)
    rows = []
    for name, goal in GOALS.items():
        for moved in (False, True):
            errors = pd.Series([ebest(name, moved, seed) for seed in seeds])
            summary = errors.agg(["mean", "sem", "median", "max"])
            rows.append({"function": name, "moved": moved, **summary, "goal for the mean": goal})
            print(f"measured {name}{', moved' * moved}", file=sys.stderr)
    print(f"Ebest over {len(seeds)} seeds, JAX {jax.__version__}")
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.2g}".format))


if __name__ == "__main__":
    main()

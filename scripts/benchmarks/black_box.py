"""What a search itself costs when its objective is plain NumPy, beside SciPy and pycma.

Run it as `python -m scripts.benchmarks.black_box`. Each library minimises Rastrigin's function in
processes of its own, which take turns and have no compilation cache.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time

SETUP = """
import json, sys, time
import numpy as np

variables, budget, repeats = map(int, sys.argv[1:])
bounds = [(-5.12, 5.12)] * variables
calls = 0

def rastrigin(x):
    global calls
    calls += 1
    return 10 * len(x) + np.sum(x * x - 10 * np.cos(2 * np.pi * x))
"""
SEARCHES = {
    "jaxga": """
import jaxga

def search(seed):
    jaxga.minimize(rastrigin, bounds, evaluations=budget, seed=seed)
""",
    "SciPy": """
from scipy.optimize import differential_evolution

def search(seed):
    generations = max(budget // (15 * variables) - 1, 1)
    differential_evolution(
        rastrigin, bounds, maxiter=generations, tol=0, atol=-1, polish=False, rng=seed
    )
""",
    "pycma": """
import cma

def search(seed):
    start = np.random.default_rng(seed)
    options = {"bounds": [-5.12, 5.12], "maxfevals": budget, "seed": seed + 1, "verbose": -9}
    cma.fmin2(rastrigin, lambda: start.uniform(-4, 4, variables), 2, options, restarts=9)
""",
}
# The first search is all that a whole process does. Later ones are timed from inside.
TIMING = """
search(0)
later = []
for seed in range(1, 1 + repeats):
    calls, began = 0, time.perf_counter()
    search(seed)
    seconds, made, x = time.perf_counter() - began, calls, np.ones(variables)
    began = time.perf_counter()
    for _ in range(made):
        rastrigin(x)
    later.append([seconds, (seconds - (time.perf_counter() - began)) / made])
print(json.dumps(later))
"""


def process(name: str, *numbers: int) -> tuple[float, list[list[float]]]:
    """The seconds of the whole process, and of each later search with its own per evaluation."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("JAX_")}
    command = [sys.executable, "-c", SETUP + SEARCHES[name] + TIMING, *map(str, numbers)]
    began = time.perf_counter()
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE)
    return time.perf_counter() - began, json.loads(done.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=5)
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    size = options.variables, options.evaluations

    later = {name: process(name, *size, options.rounds)[1] for name in SEARCHES}
    rounds = [
        {name: process(name, *size, 0)[0] for name in SEARCHES} for _ in range(options.rounds)
    ]
    whole = {name: statistics.median(each[name] for each in rounds) for name in SEARCHES}
    again = {name: statistics.median(each[0] for each in later[name]) for name in SEARCHES}

    print("| Library | Whole process | A later call | The search alone, per evaluation |")
    print("| --- | --- | --- | --- |")
    for name in SEARCHES:
        own = statistics.median(each[1] for each in later[name])
        times = [
            f"{each[name]:.2f} s ({each[name] / each['SciPy']:.1f}×)" for each in (whole, again)
        ]
        print(f"| {name} | {' | '.join(times)} | {own * 1e6:.0f} µs |")


if __name__ == "__main__":
    main()

"""Compare `minimize`, with its defaults, with random search at budgets of 50 to 200.

    python -m scripts.benchmarks.quality_small [--instances 3]

The problems are the 24 BBOB functions: on reals, and on a dict in which some of the variables are
integers and some are choices in no useful order. The figure is the share of random searches of the
same budget that end with a worse value, a tie counting half. Random search itself scores 0.5.
"""

import argparse
import itertools
from typing import Any

import ioh
import numpy as np
import pandas as pd

import jaxga
from scripts.benchmarks.peers.meter import FIRST_SEED
from scripts.benchmarks.quality_bbob import BOUND, FIRST_INSTANCE

BUDGETS = (50, 100, 200)
RANDOM_SEARCHES = 20
OPTIONS, INTEGERS = "abcde", 11
# The numbers of reals, integers and choices.
SHAPES = {"2 reals": (2, 0, 0), "5 reals": (5, 0, 0), "10 reals": (10, 0, 0)}
SHAPES |= {"2 reals, 2 integers, 1 choice": (2, 2, 1), "4 reals, 3 integers, 3 choices": (4, 3, 3)}


def space_of(reals: int, integers: int, choices: int) -> Any:
    if not integers:
        return [(-BOUND, BOUND)] * reals
    return {
        "reals": jaxga.Floats(-BOUND, BOUND, reals),
        "integers": jaxga.Integer(0, INTEGERS - 1, integers),
        "choices": jaxga.Choice(list(OPTIONS), choices),
    }


def share_beaten(
    shape: tuple[int, int, int], function: int, instance: int, budgets: tuple[int, ...] = BUDGETS
) -> list[float]:
    """For each of `budgets`."""
    (reals, integers, choices), seed = shape, FIRST_SEED + 100 * instance + function
    problem = ioh.get_problem(function, instance, sum(shape), ioh.ProblemClass.BBOB)
    random = np.random.default_rng(seed)
    steps = np.linspace(-BOUND, BOUND, INTEGERS)
    meanings = random.uniform(-BOUND, BOUND, (choices, len(OPTIONS)))

    def value(x: Any, whole: Any, options: Any) -> Any:
        return problem(np.concatenate([x, steps[whole], meanings[np.arange(choices), options]], -1))

    def objective(x: Any) -> float:
        if not integers:
            return problem(x)
        return value(x["reals"], x["integers"], [OPTIONS.index(each) for each in x["choices"]])

    count = RANDOM_SEARCHES * max(budgets)
    guesses = value(
        random.uniform(-BOUND, BOUND, (count, reals)),
        random.integers(INTEGERS, size=(count, integers)),
        random.integers(len(OPTIONS), size=(count, choices)),
    )
    shares = []
    for budget in budgets:
        ours = jaxga.minimize(objective, space_of(*shape), evaluations=budget, seed=seed).fun
        theirs = np.reshape(guesses, (RANDOM_SEARCHES, -1))[:, :budget].min(1)
        shares.append(float(np.mean(1 + np.sign(theirs - ours)) / 2))
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, default=3)
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + parser.parse_args().instances)
    rows = {}
    for name, shape in SHAPES.items():
        runs = itertools.product(range(1, 25), instances)
        shares = pd.DataFrame([share_beaten(shape, *run) for run in runs])
        cells = map("{:.2f} ± {:.2f}".format, shares.mean(), shares.sem())
        rows[name] = dict(zip(BUDGETS, cells, strict=True))
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()

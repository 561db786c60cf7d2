"""Count the evaluations that `maximize`, with its defaults, needs where bits depend on one another.

    python -m scripts.benchmarks.quality_linkage [--seeds 25]

Each run has its bits shuffled and inverted in a way of its own, and for NK its own landscape.
"""

import argparse
from collections.abc import Callable
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

import jaxga
from jaxga.problems.combinatorial import LEVELS, Landscape
from jaxga.problems.unitation import Traps
from scripts.benchmarks.peers.meter import FIRST_SEED

EVALUATIONS = 1_000_000
NEIGHBORS = 4

Function = Callable[[Array, Any], Array]


def traps(bits: Array, table: None) -> Array:
    return Traps(5)(bits)


def hiff(bits: Array, table: None) -> Array:
    """Hierarchical if-and-only-if: each aligned block of 1, 2, 4... equal bits scores its size."""
    total = jnp.int32(0)
    for size in 2 ** np.arange(len(bits).bit_length()):
        blocks = bits.reshape(-1, size)
        total += int(size) * (blocks.all(1) | ~blocks.any(1)).sum(dtype=jnp.int32)
    return total


def nk(bits: Array, table: Array) -> Array:
    """`Landscape` in whole numbers, with its table as data so that all share a compilation."""
    digits = bits.astype(jnp.int32)
    patterns = sum(jnp.roll(digits, -k) << NEIGHBORS - k for k in range(NEIGHBORS + 1))
    return table[jnp.arange(len(bits)), patterns].sum()


CASES: dict[tuple[Function, int], int] = {
    (traps, 100): 30_000,
    (traps, 200): 60_000,
    (hiff, 128): 30_000,
    (nk, 100): 200_000,
}


@cache
def disguised(function: Function) -> Function:
    return lambda bits, data: function(bits[data["order"]] ^ data["flips"], data["table"])


def instance(function: Function, size: int, seed: int) -> tuple[dict[str, Any], int]:
    """The data of one run, and its maximum."""
    random = np.random.RandomState(seed)
    data = {"order": random.permutation(size), "flips": random.rand(size) < 0.5, "table": None}
    if function is not nk:
        return data, size * (size.bit_length() if function is hiff else 1)
    landscape = Landscape(size, NEIGHBORS, seed)
    return data | {"table": landscape.table}, round(landscape.optimum() * LEVELS * size)


def evaluations_needed(function: Function, size: int, seed: int) -> float:
    data, maximum = instance(function, size, seed)
    result = jaxga.maximize(
        disguised(function),
        jaxga.Bits(size),
        evaluations=EVALUATIONS,
        target=maximum,
        data=data,
        seed=seed,
        jit=True,
    )
    return result.nfev if result.fun == maximum else np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=25)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().seeds)
    rows = {}
    for (function, size), goal in CASES.items():
        counts = pd.Series([evaluations_needed(function, size, seed) for seed in seeds])
        summary = {"solved": np.isfinite(counts).sum(), **counts.agg(["min", "median", "max"])}
        rows[f"{function.__name__} {size}"] = summary | {"goal for the median": goal}
    print(f"Evaluations to the optimum over {len(seeds)} seeds")
    print(pd.DataFrame(rows).T.to_string(float_format="{:,.0f}".format))


if __name__ == "__main__":
    main()

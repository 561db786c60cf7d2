"""Rank `minimize` with its defaults against the GAs of DEAP, PyGAD and pymoo.

    python -m scripts.benchmarks.quality_peers [--evaluations 10000] [--seeds 25] [--keep DIR]

The peers are slow, so their results are kept, by default in results/quality/.
"""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import jaxga
from jaxga import problems
from jaxga.problems.paper_functions import SETTINGS
from scripts.benchmarks.peers import quality
from scripts.benchmarks.peers.meter import FIRST_SEED, Meter

# Lower instances are for tuning the defaults.
INSTANCE = 1000
# The problems on reals and on bits.
NAMES = problems.NAMES[: problems.NAMES.index("tsp")]
# Smaller errors are ties, as in the COCO benchmarks.
SOLVED = 1e-8


def benchmark_problem(name: str) -> jaxga.Problem:
    """The paper's functions as they are, and the others with their optimum moved."""
    return problems.get(name) if name in SETTINGS else problems.get(name, instance=INSTANCE)


def peer_errors(peer: str, name: str, evaluations: int, seeds: range, keep: Path) -> np.ndarray:
    path = keep / f"{peer}-{version(peer)}-{name}-{evaluations}-{seeds[0]}-{seeds[-1]}.npy"
    if not path.exists():
        print(f"running {peer} on {name}", file=sys.stderr)
        problem = benchmark_problem(name)
        errors = [quality.run(peer, Meter(problem, evaluations), seed).error for seed in seeds]
        keep.mkdir(parents=True, exist_ok=True)
        np.save(path, errors)
    return np.load(path)


def jaxga_error(problem: jaxga.Problem, evaluations: int, seed: int) -> float:
    """Search in JAX's default precision, then score the answer as the peers' are scored."""
    search = jaxga.minimize if problem.direction == "minimize" else jaxga.maximize
    meter = Meter(problem, 1)
    assert problem.objective is not None
    space = problem.space if meter.binary else list(zip(*meter.bounds(), strict=True))
    result = search(
        problem.objective,
        space,
        constraints=problem.constraints,
        evaluations=evaluations,
        seed=seed,
    )
    assert result.nfev <= evaluations
    meter.costs_and_violations(result.x[None])
    return meter.error


def compare(evaluations: int, seeds: range, keep: Path) -> pd.DataFrame:
    """Return the error of every run, with a row per problem and seed and a column per library."""
    tables = {}
    for name in NAMES:
        problem = benchmark_problem(name)
        errors = {p: peer_errors(p, name, evaluations, seeds, keep) for p in quality.PEERS}
        ours = [jaxga_error(problem, evaluations, seed) for seed in seeds]
        tables[name] = pd.DataFrame({"jaxga": ours, **errors})
    table = pd.concat(tables, names=["problem", "seed"])
    return table.mask(table < SOLVED, 0.0)


def losses(errors: pd.DataFrame) -> pd.DataFrame:
    """Each case in which a peer has the lower median or mean. The test is for the former."""
    rows = []
    for name, runs in errors.groupby("problem", sort=False):
        for peer in quality.PEERS:
            by = [way for way in ("median", "mean") if runs[peer].agg(way) < runs.jaxga.agg(way)]
            if by:
                p = mannwhitneyu(runs[peer], runs.jaxga).pvalue if "median" in by else np.nan
                rows.append({"problem": name, "peer": peer, "by": ", ".join(by), "p": p})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=25)
    parser.add_argument("--keep", type=Path, default=Path("results", "quality"))
    arguments = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + arguments.seeds)
    errors = compare(arguments.evaluations, seeds, arguments.keep)
    by_problem = errors.groupby("problem", sort=False)

    print(f"JAX {jax.__version__};", ", ".join(f"{p} {version(p)}" for p in quality.PEERS))
    print("\nMedian error\n", by_problem.median().to_string(float_format="{:.3g}".format))
    print("\nMean error\n", by_problem.mean().to_string(float_format="{:.3g}".format))
    print("\nLosses\n", losses(errors).to_string(index=False, float_format="{:.1g}".format))
    ranks = {
        "of each problem's median error": by_problem.median().rank(axis=1).mean(),
        "of each problem's mean error": by_problem.mean().rank(axis=1).mean(),
        "of each run": errors.rank(axis=1).mean(),
    }
    print("\nMean rank\n", pd.DataFrame(ranks).T.round(2).to_string())


if __name__ == "__main__":
    main()

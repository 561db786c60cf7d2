"""NSGA-II and NSGA-III beside pymoo's and pygmo's. See docs/objectives.md.

python -m scripts.benchmarks.fronts quality [--seeds N] [--keep FOLDER]
python -m scripts.benchmarks.fronts speed [--rounds N]
"""

import argparse
import functools
import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from scipy.stats import mannwhitneyu

from .peers.fronts import GENERATIONS, POPULATION, pygmo_zdt1, pymoo_run

CASES = [
    ("NSGA2", "zdt1", 2),
    ("NSGA2", "zdt3", 2),
    ("NSGA2", "zdt4", 2),
    ("NSGA2", "dtlz2", 3),
    ("NSGA3", "dtlz2", 3),
    ("NSGA3", "dtlz2", 5),
]
REFERENCE = 1.1


def our_fronts(algorithm: str, name: str, objectives: int, seeds: int) -> Any:
    import jaxga  # here, so that the peers' processes do without JAX

    problem = jaxga.problems.get(name, **{"objectives": objectives} if name == "dtlz2" else {})
    search = getattr(jaxga, algorithm)(problem, POPULATION)
    return jaxga.sweep(search, seeds=seeds, generations=GENERATIONS).front_values


def hypervolumes(fronts: Any) -> np.ndarray:
    return np.array([moocore.hypervolume(front, REFERENCE) for front in fronts])


def quality(pool: Executor, seeds: int, keep: Path | None) -> None:
    from jaxga.algorithms.nsga3 import even_directions

    print("| Algorithm | Problem | Objectives | jaxga | pymoo | p |\n" + "| --- " * 6 + "|")
    for algorithm, name, objectives in CASES:
        path = keep and keep / f"{algorithm}-{name}-{objectives}-{seeds}.npy"
        if path and path.exists():
            populations = np.load(path)
        else:
            rays = even_directions(objectives, POPULATION) if algorithm == "NSGA3" else None
            run = functools.partial(pymoo_run, name, objectives, rays)
            populations = np.array(list(pool.map(run, range(seeds))))
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
                np.save(path, populations)
        both = [
            hypervolumes(our_fronts(algorithm, name, objectives, seeds)),
            hypervolumes(populations),
        ]
        means = " | ".join(f"{each.mean():.4f} ± {each.std(ddof=1):.4f}" for each in both)
        p_value = mannwhitneyu(*both).pvalue
        print(f"| `{algorithm}` | {name.upper()} | {objectives} | {means} | {p_value:.1g} |")


def speed(pool: Executor, cores: int, rounds: int) -> None:
    """Each side takes a second or two at a turn. The first round warms them up."""

    def on_every_core(run: Callable[[int], np.ndarray], each: int) -> Callable[[], Any]:
        return lambda: list(pool.map(run, range(each * cores)))

    sides: dict[str, Callable[[], Any]] = {
        "jaxga": functools.partial(our_fronts, "NSGA2", "zdt1", 2, 64 * cores),
        "pygmo": on_every_core(pygmo_zdt1, 16),
        "pymoo": on_every_core(functools.partial(pymoo_run, "zdt1", 2, None), 1),
    }
    rates: dict[str, list[float]] = {name: [] for name in sides}
    volumes = {name: hypervolumes(job()).mean() for name, job in sides.items()}
    for _ in range(rounds):
        for name, job in sides.items():
            start = time.perf_counter()
            runs = len(job())
            rates[name].append(runs / (time.perf_counter() - start))
    medians = {name: statistics.median(each) for name, each in rates.items()}
    print(f"| NSGA-II on ZDT1, {cores} cores | Runs a second | jaxga's lead | Hypervolume |")
    print("| --- " * 4 + "|")
    for name, rate in medians.items():
        print(f"| {name} | {rate:.3g} | {medians['jaxga'] / rate:.1f}× | {volumes[name]:.4f} |")


def main() -> None:
    from jaxga.batch.placement import usable_cores

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["quality", "speed"])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--keep", type=Path, help="a folder that keeps pymoo's runs for next time")
    parser.add_argument("--rounds", type=int, default=5)
    arguments, cores = parser.parse_args(), usable_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        if arguments.measure == "quality":
            quality(pool, arguments.seeds, arguments.keep)
        else:
            speed(pool, cores, arguments.rounds)


if __name__ == "__main__":
    main()

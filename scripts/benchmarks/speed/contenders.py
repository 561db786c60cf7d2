"""jaxga and scalar C, each as a function that prepares some runs and returns a callable for them.

The peers in `..peers.speed` have the same form. Only the process that is timed imports JAX.
"""

import io
import os
import subprocess
import tarfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

Job = Callable[[], object]

CROSSOVERS = range(1, 7)
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def build_c(folder: Path) -> Path:
    source, program = Path(__file__).parents[1] / "scalar_ga.c", folder / "scalar_ga"
    compiler = os.environ.get("CC", "cc")
    subprocess.run([compiler, "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    return program


def check_out(commit: str, folder: Path) -> str:
    """`folder`, with the package as it was at `commit`."""
    command = ["git", "-C", str(Path(__file__).parents[3]), "archive", commit, "jaxga"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as archive:
        archive.extractall(folder, filter="data")
    return str(folder)


def run_c(program: Path, cells: Sequence[Sequence[int]]) -> None:
    """One process for each of `cells`, the program's arguments, with one at work on each core."""

    def run(cell: Sequence[int]) -> None:
        subprocess.run([program, *map(str, cell)], stdout=subprocess.DEVNULL, check=True)

    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(run, cells))


def scalar_c(program: Path, work: str, runs: int, generations: int) -> Job:
    share = runs // len(CROSSOVERS) // CORES
    cells = [
        (1, 1, k, generations, share, core * share) for k in CROSSOVERS for core in range(CORES)
    ]
    return lambda: run_c(program, cells)


def sweep(work: str, runs: int, generations: int, double: bool = False) -> Job:
    import jax

    import jaxga

    jax.config.update("jax_enable_x64", double)
    ga, params = _setup(work)
    seeds = runs // len(CROSSOVERS)
    return lambda: jaxga.sweep(
        ga, params, seeds=seeds, generations=generations, crossovers=CROSSOVERS
    )


def without_sweep(work: str, runs: int, generations: int) -> Job:
    """What a user would write: one `vmap` on each device."""
    import dataclasses

    import jax

    from ..peers.speed import on_all_devices

    ga, params = _setup(work)

    def best_of_run(seed: jax.Array) -> jax.Array:
        own = dataclasses.replace(params, crossovers=seed % len(CROSSOVERS) + 1)
        return ga.run(ga.init(jax.random.key(seed), own), own, generations).best_value

    return on_all_devices(best_of_run, runs, tile=None)


def single_run(work: str, runs: int, generations: int) -> Job:
    import jax

    ga, params = _setup(work)
    keys = [jax.random.key(seed) for seed in range(runs)]
    return lambda: [ga.run(ga.init(k, params), params, generations).best_value.item() for k in keys]


def sized(runs: int, generations: int, population: int, bits: int) -> Job:
    import jaxga

    ga = jaxga.GA(_onemax(bits), population)
    return lambda: jaxga.sweep(ga, jaxga.Params(3, True), seeds=runs, generations=generations)


def _setup(work: str) -> tuple[Any, Any]:
    import dataclasses

    import jax.numpy as jnp

    import jaxga

    if work == "onemax":
        return jaxga.GA(_onemax(1000), population=10_000), jaxga.Params(3, True)
    ga, params = jaxga.paper.setup("f1", crossovers=3, couple_selection=True)
    if work == "own f1":

        def griewank(x: Any) -> Any:
            return 1 + jnp.sum(x**2) / 4000 - jnp.prod(jnp.cos(x / jnp.sqrt(jnp.arange(1, 6))))

        ga = dataclasses.replace(ga, problem=jaxga.Problem(griewank, ga.problem.space))
    return ga, params


def _onemax(bits: int) -> Any:
    import jax.numpy as jnp

    import jaxga

    return jaxga.Problem(jnp.sum, jaxga.Bits(bits), "maximize")

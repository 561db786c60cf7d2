"""Time for one generation of one run, at population 100. Only workers import JAX."""

import functools
from pathlib import Path
from typing import Any

from ..peers.speed import on_all_devices
from ..speed.contenders import CORES, Job
from ..speed.timing import Entry, take_turns
from . import peers

POPULATION, VARIABLES, BOUND = 100, 30, 5.0


def _sphere(x: Any) -> Any:
    return (x**2).sum()


def _problem(work: Path | int | None) -> Any:
    """A tour from a file or of so many random cities, or else the floats."""
    import jaxga

    if work is None:
        return jaxga.Problem(_sphere, jaxga.Floats(-BOUND, BOUND, VARIABLES))
    return jaxga.problems.tsp(work) if isinstance(work, Path) else jaxga.problems.tsp(size=work)


def _sweep(work: Path | int | None, runs: int, generations: int) -> Job:
    import jaxga

    ga = jaxga.GA(_problem(work), POPULATION)
    return lambda: jaxga.sweep(ga, seeds=runs, generations=generations)


def _pymoo(work: Path | int, distinct: bool, generations: int) -> Job:
    problem = _problem(work)
    costs = peers.numpy_costs(problem.objective)

    def job() -> None:
        ga = peers.pymoo_ga(costs, problem.space.length, POPULATION, 0, distinct)
        for _ in range(1 + generations):
            ga.next()

    return job


def _evosax(runs: int, generations: int) -> Job:
    return on_all_devices(
        peers.evosax_run(_sphere, VARIABLES, BOUND, POPULATION, generations), runs
    )


def _ours(name: str, work: Path | int | None, runs: int, generations: int, **options: Any) -> Entry:
    return Entry(name, functools.partial(_sweep, work, runs), runs, generations, **options)


def _race(entries: list[Entry], rounds: int) -> str:
    take_turns(entries, rounds)
    lines = ["| | µs | Against the first |", "| --- | ---: | ---: |"]
    for entry in entries:
        time, ratio = entry.microseconds, entry.microseconds / entries[0].microseconds
        lines.append(f"| {entry.name} | {time:,.1f} ± {entry.spread:.0%} | {ratio:.1f}× |")
    return "\n".join(lines)


def tours(work: Path | int, runs: int, rounds: int) -> str:
    theirs = [
        Entry(name, functools.partial(_pymoo, work, distinct), 1, 60, less_start=True)
        for name, distinct in (("pymoo", True), ("pymoo, keeping duplicates", False))
    ]
    return _race([_ours("jaxga, tour", work, runs, 200), *theirs], rounds)


def floats(runs: int, rounds: int) -> str:
    theirs = Entry("evosax `SimpleGA`", functools.partial(_evosax, runs), runs, 300, CORES)
    return _race([_ours("jaxga, floats", None, runs, 300), theirs], rounds)


def growth(runs: int, rounds: int) -> str:
    entries = [
        _ours(f"{cities:,} cities", cities, max(runs // 4, 1), 30_000 // cities, less_start=True)
        for cities in (100, 1000)
    ]
    times = _race(entries, rounds)
    small, large = map(_bytes_of_a_run, (100, 1000))
    return f"{times}\n\nBytes for a run: {small:,} and {large:,}, or {large / small:.1f}×"


def _bytes_of_a_run(cities: int) -> int:
    """The state before and after, and the working memory. The distances are left out."""
    import jax

    import jaxga

    ga = jaxga.GA(_problem(cities), POPULATION)
    state = jax.eval_shape(ga.init, jax.random.key(0), ga.default_params)
    program = jax.jit(ga.run).lower(state, ga.default_params, 1).compile()
    sizes: Any = program.memory_analysis()
    return 2 * sizes.output_size_in_bytes + sizes.temp_size_in_bytes

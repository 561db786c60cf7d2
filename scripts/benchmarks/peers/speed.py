"""The peers' side of the speed benchmark.

Each function prepares `runs` runs of `generations` generations and returns a callable that does
them and waits for the result. The JAX ones compile on the first call. The work is "f1" (Griewank
in 5 variables, population 70) or "onemax" (1,000 bits, population 10,000). Each peer is imported
only when it is used, so that its memory is measured alone. docs/performance.md says how their
algorithms differ.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

VARIABLES, BITS, BOUND = 5, 24, 600.0
CEILING, CROSSOVER_RATE, MUTATION_RATE = 100.0, 0.5, 0.005


def _griewank(x: Any) -> Any:
    """Of NumPy or JAX arrays, along the last axis."""
    xp = x.__array_namespace__()
    roots = xp.sqrt(xp.arange(1.0, VARIABLES + 1))
    return 1 + xp.sum(x**2, axis=-1) / 4000 - xp.prod(xp.cos(x / roots), axis=-1)


def _f1(genomes: Any) -> Any:
    xp = genomes.__array_namespace__()
    digits = genomes.reshape(-1, VARIABLES, BITS).astype(float)
    codes = digits @ 2.0 ** xp.arange(BITS - 1.0, -1, -1)
    return _griewank(codes * (2 * BOUND / (2**BITS - 1)) - BOUND)


def _negated_onemax(genomes: np.ndarray) -> np.ndarray:
    return -genomes.sum(axis=1, dtype=float)


@dataclass(frozen=True)
class _Work:
    population: int
    length: int
    costs: Callable[[np.ndarray], np.ndarray]


_WORKS = {"f1": _Work(70, VARIABLES * BITS, _f1), "onemax": _Work(10_000, 1000, _negated_onemax)}


def deap(work: str, runs: int, generations: int) -> Callable[[], object]:
    from deap import algorithms, creator, tools

    from .deap_setup import bit_toolbox

    task = _WORKS[work]
    toolbox = bit_toolbox(task.costs, task.length)

    def best_of_run(seed: int) -> float:
        random.seed(seed)
        # Drawn in bulk, as DEAP's own way would take longer than the generations that are timed.
        bits = np.random.default_rng(seed).integers(0, 2, (task.population, task.length), np.int8)
        population = [creator.BitString(row.tobytes()) for row in bits]
        algorithms.eaSimple(population, toolbox, 0.5, 0.2, generations, verbose=False)
        return tools.selBest(population, 1)[0].fitness.values[0]

    return lambda: [best_of_run(seed) for seed in range(runs)]


def pygad(work: str, runs: int, generations: int) -> Callable[[], object]:
    from pygad import GA

    task = _WORKS[work]

    def best_of_run(seed: int) -> float:
        ga = GA(
            num_generations=generations,
            num_parents_mating=task.population // 2,
            fitness_func=lambda ga, genomes, indices: -task.costs(genomes),
            fitness_batch_size=task.population,
            sol_per_pop=task.population,
            num_genes=task.length,
            gene_space=[0, 1],
            gene_type=int,
            mutation_num_genes=max(1, round(MUTATION_RATE * task.length)),
            random_seed=seed,
            suppress_warnings=True,
        )
        ga.run()
        return -ga.last_generation_fitness.max()

    return lambda: [best_of_run(seed) for seed in range(runs)]


def pymoo(work: str, runs: int, generations: int) -> Callable[[], object]:
    from pymoo.algorithms.soo.nonconvex.ga import BGA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.optimize import minimize

    task = _WORKS[work]

    class Vectorised(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = task.costs(x)

    problem = Vectorised(task.length, xl=0, xu=1, vtype=bool)
    ga = BGA(pop_size=task.population, crossover=TwoPointCrossover(), eliminate_duplicates=False)
    # pymoo counts the first population as a generation.
    stop = ("n_gen", generations + 1)
    return lambda: [minimize(problem, ga, stop, seed=seed).F[0] for seed in range(runs)]


def evosax(work: str, runs: int, generations: int) -> Callable[[], object]:
    import jax
    import jax.numpy as jnp
    from evosax.algorithms import SimpleGA

    size = _only_f1("evosax", work).population
    ga = SimpleGA(population_size=size, solution=jnp.zeros(VARIABLES))
    params = ga.default_params.replace(crossover_rate=CROSSOVER_RATE)

    def step(state: Any, key: jax.Array) -> tuple[Any, None]:
        ask_key, tell_key = jax.random.split(key)
        population, state = ga.ask(ask_key, state, params)
        state, _ = ga.tell(tell_key, population, _griewank(population), state, params)
        return state, None

    def best_of_run(seed: jax.Array) -> jax.Array:
        first_key, init_key, loop_key = jax.random.split(jax.random.key(seed), 3)
        population = jax.random.uniform(first_key, (size, VARIABLES), minval=-BOUND, maxval=BOUND)
        state = ga.init(init_key, population, _griewank(population), params)
        state, _ = jax.lax.scan(step, state, jax.random.split(loop_key, generations))
        return state.best_fitness

    return on_all_devices(best_of_run, runs)


def plain_jax(work: str, runs: int, generations: int) -> Callable[[], object]:
    import jax
    import jax.numpy as jnp

    task = _only_f1("plain_jax", work)
    size, length = task.population, task.length
    pairs = size // 2

    def wheel(key: jax.Array, weights: jax.Array) -> jax.Array:
        weights = jnp.where(weights.sum() > 0, weights, 1.0)
        return jax.random.choice(key, weights.size, weights.shape, p=weights / weights.sum())

    def best_of_run(seed: jax.Array) -> jax.Array:
        crossovers = seed % 6 + 1

        def step(population: jax.Array, key: jax.Array) -> tuple[jax.Array, None]:
            parent_key, couple_key, chance_key, cut_key, flip_key = jax.random.split(key, 5)
            values = _f1(population)
            fitness = jnp.maximum(CEILING - values, 0)
            couples = wheel(parent_key, fitness).reshape(pairs, 2)
            differences = jnp.abs(fitness[couples[:, 0]] - fitness[couples[:, 1]])
            couples = couples[wheel(couple_key, differences)]
            mates = population[couples[jnp.arange(pairs) // crossovers]]
            crossed = jax.random.bernoulli(chance_key, CROSSOVER_RATE, (pairs, 1, 1))
            tails = jnp.arange(length)[None, None] >= jax.random.randint(
                cut_key, (pairs, 1, 1), 1, length
            )
            children = jnp.where(crossed & tails, mates[:, ::-1], mates).reshape(size, length)
            children ^= jax.random.bernoulli(flip_key, MUTATION_RATE, children.shape)
            return children.at[-1].set(population[jnp.argmin(values)]), None

        first_key, loop_key = jax.random.split(jax.random.key(seed))
        population = jax.random.bernoulli(first_key, shape=(size, length))
        population, _ = jax.lax.scan(step, population, jax.random.split(loop_key, generations))
        return _f1(population).min()

    return on_all_devices(best_of_run, runs)


def _only_f1(peer: str, work: str) -> _Work:
    if work != "f1":
        raise ValueError(f'work must be "f1" for {peer}, not {work!r}')
    return _WORKS[work]


def on_all_devices(
    best_of_run: Callable[[Any], Any], runs: int, tile: int | None = 32
) -> Callable[[], object]:
    import jax
    from jax.sharding import Mesh, PartitionSpec

    mesh, by_run = Mesh(np.array(jax.devices()), "runs"), PartitionSpec("runs")
    batched = partial(jax.lax.map, best_of_run, batch_size=tile) if tile else jax.vmap(best_of_run)
    sharded = jax.shard_map(batched, mesh=mesh, in_specs=by_run, out_specs=by_run, check_vma=False)
    compiled = jax.jit(sharded)
    seeds = np.arange(runs + -runs % mesh.size, dtype=np.int32)
    return lambda: np.asarray(compiled(seeds))[:runs]

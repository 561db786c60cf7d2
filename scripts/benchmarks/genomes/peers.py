"""The peers' side. Each is imported only when it is used."""

from collections.abc import Callable
from typing import Any

import numpy as np

Costs = Callable[[np.ndarray], np.ndarray]


def numpy_costs(objective: Any) -> Costs:
    """A built-in objective in NumPy, for a permutation in each row."""

    def tours(x: np.ndarray) -> np.ndarray:
        return objective.distances[x, np.roll(x, -1, 1)].sum(1)

    def assignments(x: np.ndarray) -> np.ndarray:
        return (objective.flows * objective.distances[x[:, :, None], x[:, None]]).sum((1, 2))

    def makespans(x: np.ndarray) -> np.ndarray:
        ends = np.zeros(x.shape)
        for times in objective.times[:, x]:
            busy = times.cumsum(1)
            ends = busy + np.maximum.accumulate(ends - busy + times, 1)
        return ends[:, -1]

    by_name = {"TourLength": tours, "AssignmentCost": assignments, "Makespan": makespans}
    return by_name[type(objective).__name__]


def pymoo_ga(costs: Costs, size: int, population: int, seed: int, distinct: bool = True) -> Any:
    """pymoo's GA for permutations, ready to step. `costs` takes a permutation in each row."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    class Vectorised(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = costs(x.astype(int)).astype(float)

    ga = GA(
        pop_size=population,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=distinct,
    )
    problem = Vectorised(size, xl=0, xu=size - 1, vtype=int)
    return ga.setup(problem, termination=NoTermination(), seed=seed)


def pymoo_best(ga: Any, evaluations: int, optimum: float) -> float:
    """The best value within `evaluations`. Going on past the optimum would change nothing."""
    ga.next()
    while ga.evaluator.n_eval < evaluations and ga.opt[0].F[0] > optimum:
        ga.next()
    return float(ga.opt[0].F[0])


def evosax_run(objective: Any, size: int, bound: float, population: int, generations: int) -> Any:
    """A function from a seed to the best value of one run of evosax's `SimpleGA`."""
    import jax
    import jax.numpy as jnp
    from evosax.algorithms import SimpleGA

    ga = SimpleGA(population_size=population, solution=jnp.zeros(size))
    params, values = ga.default_params.replace(crossover_rate=0.5), jax.vmap(objective)

    def step(state: Any, key: jax.Array) -> tuple[Any, None]:
        ask_key, tell_key = jax.random.split(key)
        children, state = ga.ask(ask_key, state, params)
        return ga.tell(tell_key, children, values(children), state, params)[0], None

    def best_of_run(seed: jax.Array) -> jax.Array:
        first_key, init_key, loop_key = jax.random.split(jax.random.key(seed), 3)
        first = jax.random.uniform(first_key, (population, size), minval=-bound, maxval=bound)
        state = ga.init(init_key, first, values(first), params)
        return jax.lax.scan(step, state, jax.random.split(loop_key, generations))[0].best_fitness

    return best_of_run

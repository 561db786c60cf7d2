"""The GAs of DEAP, PyGAD and pymoo, with the settings of their own examples.

Each runs until the meter stops it. Real variables stay real: no peer is made to search bits.
"""

import contextlib
import random
from typing import Any

import numpy as np

from scripts.benchmarks.peers.meter import BudgetSpentError, Meter

FOREVER = 10**6


def deap(meter: Meter, seed: int) -> None:
    """`eaSimple` as in the OneMax tutorial for bits, and with the rates of `nsga2.py` for reals."""
    from deap import algorithms

    from scripts.benchmarks.peers.deap_setup import bit_toolbox, real_toolbox

    random.seed(seed)
    if meter.binary:
        toolbox = bit_toolbox(meter.penalized_costs, meter.problem.space.length)
        size, rates = 300, {"cxpb": 0.5, "mutpb": 0.2}
    else:
        toolbox = real_toolbox(meter.penalized_costs, *meter.bounds())
        size, rates = 100, {"cxpb": 0.9, "mutpb": 1.0}
    population = [toolbox.individual() for _ in range(size)]
    algorithms.eaSimple(population, toolbox, ngen=FOREVER, verbose=False, **rates)


def pygad(meter: Meter, seed: int) -> None:
    """As in `example_knapsack.py` for bits, and `example_classic_rastrigin.py` for reals."""
    from pygad import GA

    settings: dict[str, Any]
    if meter.binary:
        settings = {
            "sol_per_pop": 30,
            "num_genes": meter.problem.space.length,
            "gene_space": [0, 1],
            "gene_type": int,
            # The default, 10% of the genes, is one in the example and far too many at 100 bits.
            "mutation_num_genes": 1,
        }
    else:
        low, high = meter.bounds()
        settings = {
            "sol_per_pop": 40,
            "num_genes": len(low),
            "init_range_low": low,
            "init_range_high": high,
            "crossover_type": "sbx",
            "sbx_crossover_eta": 20,
            "mutation_type": "polynomial",
            "polynomial_mutation_eta": 20,
        }
    GA(
        num_generations=FOREVER,
        num_parents_mating=10,
        fitness_func=lambda ga, solutions, indices: -meter.penalized_costs(solutions),
        fitness_batch_size=settings["sol_per_pop"],
        on_generation=lambda ga: "stop" if meter.remaining <= 0 else None,
        random_seed=seed,
        suppress_warnings=True,
        **settings,
    ).run()


def pymoo(meter: Meter, seed: int) -> None:
    """As on the page "Binary Variable Problem" for bits, and the defaults of `GA` for reals."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    class Metered(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"], violations = meter.costs_and_violations(x)
            if meter.constrained:
                out["G"] = violations

    if meter.binary:
        length = meter.problem.space.length
        problem = Metered(length, n_ieq_constr=int(meter.constrained), xl=0, xu=1, vtype=bool)
        algorithm = GA(
            pop_size=200,
            sampling=BinaryRandomSampling(),
            crossover=TwoPointCrossover(),
            mutation=BitflipMutation(),
        )
    else:
        low, high = meter.bounds()
        problem, algorithm = Metered(len(low), xl=np.array(low), xu=np.array(high)), GA()
    minimize(problem, algorithm, ("n_gen", FOREVER), seed=seed)


PEERS = {"DEAP": deap, "PyGAD": pygad, "pymoo": pymoo}


def run(peer: str, meter: Meter, seed: int) -> Meter:
    """Run one peer once, until `meter` has counted its whole budget."""
    with contextlib.suppress(BudgetSpentError):
        PEERS[peer](meter, seed)
    return meter

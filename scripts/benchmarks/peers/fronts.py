"""pymoo's and pygmo's searches for fronts, each with its own default operators."""

import numpy as np

POPULATION = 100
GENERATIONS = 250


def pymoo_run(name: str, objectives: int, directions: np.ndarray | None, seed: int) -> np.ndarray:
    """The values of the last population: NSGA-III's if there are `directions`, else NSGA-II's."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    shape = {"n_obj": objectives, "n_var": objectives + 9} if name == "dtlz2" else {}
    algorithm = NSGA2(POPULATION) if directions is None else NSGA3(directions, POPULATION)
    # pymoo counts the first population as a generation.
    result = minimize(get_problem(name, **shape), algorithm, ("n_gen", GENERATIONS + 1), seed=seed)
    return result.pop.get("F")


def pygmo_zdt1(seed: int) -> np.ndarray:
    """The values of NSGA-II's last population, with the problem in C++ too."""
    import pygmo

    population = pygmo.population(pygmo.zdt(1, 30), POPULATION, seed=seed)
    algorithm = pygmo.algorithm(pygmo.nsga2(gen=GENERATIONS, seed=seed))
    return algorithm.evolve(population).get_f()

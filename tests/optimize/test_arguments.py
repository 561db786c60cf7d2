from concurrent.futures import ThreadPoolExecutor

import jax
import optax
import pytest

import jaxga
from jaxga.optimize.defaults import configure


def never_called(x):
    pytest.fail("bad arguments must be refused before any evaluation")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": None}, "objective must be a function"),
        ({"space": (0, 1)}, "pair for each variable"),
        ({"space": []}, "pair for each variable"),
        ({"space": [(0, 1), (0, 1, 2)]}, "pair for each variable"),
        ({"space": [(1, 0)]}, "low must be at most high"),
        ({"space": [(0, None)]}, "high must be a finite number"),
        ({"space": [(0, float("inf"))]}, "high must be a finite number"),
        ({"evaluations": 1}, "evaluations must be"),
        ({"evaluations": 10, "population": 11}, "evaluations must be at least the population"),
        ({"population": 1}, "population must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"seed": 2**64}, "seed must be"),
        ({"seed": jax.random.key(0)}, "seed must be"),
        ({"seed": jax.random.PRNGKey(0)}, "seed must be"),
        ({"constraint": never_called}, "did you mean 'constraints'"),
        ({"space": [(0, 1)] * 100, "population": 10**7, "evaluations": 10**9}, "must be at most"),
        ({"x0": [2.0]}, "x0: a solution must lie between"),
        ({"x0": [0.1, 0.2]}, "x0: a solution must have 1 numbers"),
        ({"x0": [[0.1]] * 3, "population": 2}, "x0 must hold at most"),
        ({"target": [1, 2]}, "target must be one value"),
        ({"patience": 0}, "patience must be"),
        ({"history": "no"}, "history must be"),
        ({"jit": "no"}, "jit must be"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ThreadPoolExecutor(), "jit": True}, "jit must not be True"),
        ({"refinement": jaxga.Memetic(optax.sgd(1.0)), "jit": False}, "refinement needs"),
        ({"mutation_rat": 0.1}, "did you mean 'mutation_rate'"),
        ({"mutation_rate": 2}, "mutation_rate must be"),
        ({"crossovers": 0}, "crossovers must be"),
        ({"method": "cma"}, "did you mean 'cmaes'"),
        ({"method": "cmaes", "population": 9}, "population is a keyword of the GA"),
        ({"method": "nsga2"}, "needs objectives=2"),
        ({"method": "ga", "objectives": 2}, "has one objective"),
        ({"objectives": 2, "target": 0}, "cannot stop several objectives"),
        ({"objectives": 2, "elites": 1}, "elites is a keyword of the GA"),
        ({"seconds": -1}, "seconds must be"),
        ({"callback": 1}, "callback must be a function"),
        ({"checkpoint": True}, "checkpoint must be the path"),
        ({"cache": True, "noisy": True}, "one draw of a noisy objective"),
        ({"constraints_first": True, "jit": True}, "jit must not be True"),
        ({"vectorized": True, "executor": ThreadPoolExecutor()}, "takes no executor"),
        ({"x0": [[0.1]] * 3, "evaluations": 2}, "x0 must hold at most 2"),
        ({"elites": 2}, "elites has no effect"),
        ({"scaling": jaxga.scaling.Rank()}, "scaling has no effect"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jaxga.minimize(**{"objective": never_called, "space": [(0, 1)], **options})


def test_a_search_under_jit_is_refused():
    with pytest.raises(TypeError, match="use a GA"):
        jax.jit(lambda seed: jaxga.minimize(never_called, [(0, 1)], seed=seed).fun)(0)


def test_jit_refuses_an_objective_that_cannot_be_traced():
    with pytest.raises(TypeError, match=r"jax\.numpy"):
        jaxga.minimize(lambda x: float(x[0]), [(0, 1)], jit=True)


@pytest.mark.parametrize(
    ("evaluations", "known", "population"),
    [(2, 1, 2), (50, 1, 4), (10_000, 1, 50), (10**9, 1, 64), (10_000, 80, 80)],
)
def test_the_population_suits_the_budget(evaluations, known, population):
    ga, _ = configure(jaxga.Problem(never_called, jaxga.Bits(1)), evaluations, known, {})
    assert ga.population == population


def test_the_smallest_search():
    result = jaxga.maximize(lambda bits: bits[0], jaxga.Bits(1), evaluations=2, x0=[[0], [1]])
    assert (result.x.tolist(), result.fun, result.nfev, result.nit) == ([True], 1, 2, 0)

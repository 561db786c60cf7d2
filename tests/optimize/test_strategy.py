"""What the default search chooses, and that each choice earns its place."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import Bits, Choice, Floats, Integer, Permutation, Problem, Real
from jaxga.optimize import strategy
from jaxga.optimize.plan import StageEnd, Task
from scripts.benchmarks import quality_linkage, quality_small

BOUNDS = [(-5, 5)] * 5
CENTER = np.array([1.3, -2.1, 3.7, 0.4, -0.8])
MIXED = {"x": Floats(0, 1, 2), "n": Integer(1, 6), "c": Choice([1, 2, 3])}


def chosen(space, evaluations=10_000, method=None, patience=None, **problem):
    problem = Problem(jnp.sum, space, **problem)
    known = np.zeros((0, problem.space.length))
    stages = strategy.stages(Task(problem, method, evaluations, known, True, 0, patience))
    found, outcome = [next(stages)], StageEnd({"generation": 3}, 1, 1, True, None, 0.0, 0.0)
    while True:
        try:
            found.append(stages.send(outcome))
        except StopIteration:
            return found


@pytest.mark.parametrize(
    ("space", "settings", "names"),
    [
        (Floats(0, 1, 5), {}, "scan cmaes"),
        (Real(0, 1, 5), {}, "scan cmaes"),
        (Floats(0, 1, 5), {"evaluations": 200}, "cmaes"),
        (Floats(0, 1, 5), {"noisy": True}, "cmaes"),
        (Floats(0, 1, 5), {"constraints": jnp.sum}, "cmaes"),
        (Floats(0, 1, 5), {"method": "cmaes"}, "cmaes"),
        (Floats(0, 1, 1000), {"evaluations": 10**6}, "cmaes"),
        (jaxga.Tree(np.zeros(3)), {}, "cmaes"),
        (Bits(100), {}, "gomea"),
        (Bits(100), {"noisy": True}, "ga"),
        (Bits(100), {"constraints": jnp.sum}, "ga"),
        (Bits(100), {"patience": 20}, "ga"),
        (Bits(5000), {}, "ga"),
        (Choice([1, 2, 3], 4), {}, "gomea"),
        (Choice([1, 2, 3], 4), {"evaluations": 50}, "ga"),
        (Integer(0, 9, 5), {"method": "gomea"}, "gomea"),
        (MIXED, {}, "ga cmaes"),
        (MIXED, {"evaluations": 200}, "ga"),
        (Permutation(9), {}, "ga"),
        ({"x": Floats(0, 1), "order": Permutation(9)}, {}, "ga"),
    ],
)
def test_the_method_follows_the_space_and_the_budget(space, settings, names):
    assert [stage.name for stage in chosen(space, **settings)] == names.split()


@pytest.mark.parametrize("space", [Floats(0, 1, 50), Bits(9), MIXED, Permutation(9)], ids=str)
def test_the_least_and_the_greatest_budget_have_a_plan(space):
    assert chosen(space, 2)[0].algorithm.population == 2
    assert chosen(space, 2**32 - 1)[-1].algorithm.population <= 100


def rastrigin(x):
    return np.sum(x**2 + 20 * np.sin(np.pi * x) ** 2)


def test_a_sum_over_the_variables_is_solved_by_the_scan():
    for seed in range(3):
        result = jaxga.minimize(lambda x: rastrigin(x - CENTER), BOUNDS, target=1e-9, seed=seed)
        assert (result.method, result.status) == ("scan", "target")
        assert result.nfev < 1000


@pytest.mark.slow
def test_the_scan_soon_gives_way_where_variables_interact():
    methods = []
    result = jaxga.minimize(
        lambda x: np.sum(np.cumsum(x - CENTER) ** 2),
        BOUNDS,
        target=1e-20,
        callback=lambda so_far: methods.append(so_far.method),
    )
    assert (result.method, result.status) == ("scan+cmaes", "target")
    assert methods.count("scan") < 8


@pytest.mark.slow
@pytest.mark.parametrize(("jit", "bound", "error"), [(False, 1e100, 2e-15), (True, 1e9, 1e-6)])
def test_wide_bounds_cost_no_precision(jit, bound, error):
    def valley(x):
        return (x[0] - 3) ** 2 + (x[0] + x[1] - 6) ** 2

    result = jaxga.minimize(valley, [(-bound, bound)] * 2, jit=jit)
    np.testing.assert_allclose(result.x, 3, atol=error, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule",
    [
        {"constraints": lambda x: abs(x.sum() - 1) - 0.001},
        {"equalities": lambda x: x.sum() - 1, "tolerance": 0.001},
    ],
)
def test_a_thin_feasible_region_is_followed(rule):
    budget = 600 if "equalities" in rule else 10_000
    result = jaxga.minimize(
        lambda x: np.arange(1, 5) @ x**2, [(0, 1)] * 4, evaluations=budget, **rule
    )
    assert result.success
    assert 0.479 <= result.fun <= 0.4801


@pytest.mark.slow
def test_it_gets_far_below_the_noise():
    def error(x):
        return np.sum((x - CENTER) ** 2)

    random = np.random.default_rng(0)
    result = jaxga.minimize(lambda x: error(x) + random.normal(), BOUNDS, noisy=True)
    assert error(result.x) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(3, 0, 0), (2, 2, 2)])
def test_small_budgets_beat_random_search(shape):
    shares = [quality_small.share_beaten(shape, f, 2, (50,)) for f in range(1, 25)]
    assert np.mean(shares) > 0.6


@pytest.mark.slow
def test_shuffled_traps_are_solved_by_default():
    counts = [quality_linkage.evaluations_needed(quality_linkage.traps, 60, s) for s in range(3)]
    assert np.median(counts) < 15_000


@pytest.mark.slow
def test_cmaes_refines_the_ga_on_a_python_objective():
    def valley(x):
        return float(np.sum(np.cumsum(x - CENTER) ** 2))

    refinement = jaxga.CMAES(Problem(None, Floats(-5, 5, 5)))
    result = jaxga.minimize(valley, BOUNDS, evaluations=4000, population=10, refinement=refinement)
    assert result.fun < 1e-9

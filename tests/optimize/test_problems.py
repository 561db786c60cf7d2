"""Equalities, repair, several objectives, and SciPy's way of calling."""

import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize

import jaxga
from tests.optimize.bowl import BOUNDS, BUDGET, Counted, bowl, minimize

slow = pytest.mark.slow
WEIGHTS = np.float32([1, 2, 3, 4])


@slow
@pytest.mark.parametrize("jit", [False, True])
@pytest.mark.parametrize("way", ["equalities", "repair"])
def test_a_sum_of_one(way, jit):
    """The least is 0.48, or 0.47904 where the sum may fall short by 0.001."""
    ways = {
        "equalities": {"equalities": lambda x: x.sum() - 1, "tolerance": 1e-3},
        "repair": {"repair": lambda x: (x + 1e-9) / (x + 1e-9).sum()},
    }
    result = jaxga.minimize(lambda x: (WEIGHTS * x**2).sum(), [(0, 1)] * 4, jit=jit, **ways[way])
    assert result.success
    assert abs(result.x.sum() - 1) <= 1.001e-3
    least = {"equalities": 0.47904, "repair": 0.48}[way]
    assert least - 1e-5 < result.fun < 0.4801


@slow
def test_a_python_repair_is_not_called_for_rows_that_are_never_evaluated():
    repair = Counted(lambda x: x)
    options = {"jit": False, "cache": False, "evaluations": 2000, "method": "cmaes"}
    result = minimize(np.sum, [(0, 1)] * 4, repair=repair, **options)
    assert result.nfev <= len(repair.seen) < 1.1 * result.nfev


def test_only_repaired_solutions_are_evaluated_and_none_twice():
    objective = Counted()
    result = minimize(objective, repair=np.round, evaluations=40)
    assert (result.x.tolist(), result.nfev) == ([2, 3], len(set(objective.seen)))
    assert np.array_equal(objective.seen, np.round(objective.seen))
    with pytest.raises(ValueError, match="repair must return a solution"):
        minimize(repair=lambda x: x + 100)


@slow
@pytest.mark.parametrize("xp", [np, jnp])
def test_two_objectives_give_a_front(xp):
    def costs(x):
        return xp.sum(x**2), xp.sum((x - 2) ** 2)

    result = minimize(costs, objectives=2, evaluations=2000, history=True)
    assert (result.method, result.success) == ("nsga2", True)
    assert len(result.x) > 20
    np.testing.assert_allclose(result.fun, [costs(x) for x in result.x], rtol=1e-5)
    np.testing.assert_allclose(np.sqrt(result.fun / 2).sum(1), 2, atol=0.15)
    assert result.history["mean_value"].shape == (result.nit + 1, 2)


def through_scipy(function=bowl, **options):
    options = {"bounds": BOUNDS, "options": {"maxfev": BUDGET}} | options
    return scipy.optimize.minimize(function, [0, 0], method=jaxga.scipy_method, **options)


def test_scipy_runs_the_same_search():
    expected = minimize(x0=[0, 0])
    result = through_scipy(lambda x, scale: scale * bowl(x), args=(1,))
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.x.tolist(), result.nfev) == (expected.x.tolist(), expected.nfev)
    assert (result.status, result.success) == (0, True)
    with pytest.raises(ValueError, match="bounds must be given"):
        through_scipy(bounds=None)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ({"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (4,)}, [4, 3]),
        ([{"type": "eq", "fun": lambda x: x[0] - x[1]}], [2.5, 2.5]),
        (scipy.optimize.LinearConstraint(np.eye(2), [5, -np.inf], [5, 1]), [5, 1]),
        (scipy.optimize.NonlinearConstraint(lambda x: x[1] ** 2, 16, 25), [2, 4]),
    ],
)
def test_scipys_constraints(constraints, expected):
    bounds = scipy.optimize.Bounds([-5, 0], [10, 15])
    result = through_scipy(constraints=constraints, bounds=bounds)
    np.testing.assert_allclose(result.x, expected, atol=0.05)


def test_scipys_callbacks():
    def third(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    assert through_scipy(callback=third).nit == 3
    seen = []
    result = through_scipy(callback=lambda x: seen.append(x) or True)
    assert (len(seen), seen[-1].tolist()) == (result.nit + 1, result.x.tolist())

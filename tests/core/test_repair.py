import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxga import GA, Dict, Floats, Integer, Params, Permutation, Problem, Real, Tree
from jaxga.core.repair import projected, projected_by_differences

KEY = jax.random.key(0)
TOLERANCE = 1e-4


def in_python(space, residuals, start):
    return projected_by_differences(
        space, lambda x: np.array(residuals(x), float), TOLERANCE, start
    )


def compiled(space, residuals, start):
    def project(x):
        return projected(space, lambda x: jnp.array(residuals(x)), TOLERANCE, x)

    return jax.tree.map(np.asarray, jax.jit(project)(start))


@pytest.mark.parametrize("project", [in_python, compiled])
@pytest.mark.parametrize(
    ("space", "residuals", "start", "nearest"),
    [
        (Floats(0, 1, 3), lambda x: [x.sum() - 1], [1, 0.8, 0.1], [0.6, 0.4, 0]),
        (Real(-9, 9, 2), lambda x: [(x**2).sum() - 1], [3, 4], [0.6, 0.8]),
        (Floats(1e-6, 1e6, 2, log=True), lambda x: [x.prod() - 1], [10, 1000], [0.1, 10]),
        (
            Tree(np.zeros(3)),
            lambda x: [x[0] - 5, 2 * x[0] - 10, 1e3 * (x[1] + x[2])],
            [0, 1, 3],
            [5, -1, 1],
        ),
        (Floats([0, 2], [9, 2]), lambda x: [x.sum() - 3], [7, 2], [1, 2]),
        (Floats(0, 1, 2), lambda x: [x.sum() - 3], [0.5, 0.2], [1, 1]),
        (Floats(0, 1, 2), lambda x: [x[0] * np.nan], [0.5, 0.2], [0.5, 0.2]),
    ],
    ids=["on a bound", "curved", "log", "redundant", "fixed", "out of reach", "nan"],
)
def test_a_solution_moves_to_the_nearest_point_that_meets_its_equalities(
    project, space, residuals, start, nearest
):
    np.testing.assert_allclose(project(space, residuals, np.float64(start)), nearest, 1e-3, 2e-4)


@pytest.mark.parametrize("project", [in_python, compiled])
def test_only_continuous_variables_move(project):
    space = Dict({"n": Integer(1, 5), "x": Floats(0, 9), "p": Permutation(2)})
    start = {"n": 3, "x": 8.0, "p": np.array([1, 0])}
    end = project(space, lambda s: [s["x"] - 2 * jnp.float32(s["n"])], start)
    assert (end["n"], end["p"].tolist()) == (3, [1, 0])
    assert end["x"] == pytest.approx(6, abs=TOLERANCE)


def test_too_many_equalities_are_refused():
    with pytest.raises(ValueError, match="at most 1,000 equalities"):
        in_python(Floats(0, 1), lambda x: [x] * 1001, 0.5)


@pytest.mark.parametrize(
    "space", [Floats(0, 1, 4), pytest.param(Real(0, 1, 4), marks=pytest.mark.slow)]
)
def test_the_search_travels_along_an_equality(space):
    problem = Problem(
        lambda x, total: (jnp.arange(1.0, 5) * x**2).sum(),
        space,
        equalities=lambda x, total: x.sum() - total,
    )
    ga = GA(problem, 30)
    params = Params(1, False, 0.9, 1 / space.length, data=1.0)
    state = ga.run(ga.init(KEY, params), params, 100)
    assert np.abs(np.asarray(space.decode(state.population)).sum(1) - 1).max() < 1.01 * TOLERANCE
    assert float(state.best_value) == pytest.approx(12 / 25, rel=0.005)


def test_repair_gives_the_solution_that_is_evaluated_and_kept():
    def from_zero(tour):
        return jnp.roll(tour, -jnp.argmin(tour))

    ga = GA(Problem(lambda tour: tour[0], Permutation(6), "maximize", repair=from_zero), 8)
    state = ga.init(KEY, ga.default_params)
    assert state.best_value == 0
    assert not np.asarray(state.population)[:, 0].any()
    assert not np.asarray(ga.ask(state, ga.default_params))[:, 0].any()


def test_a_repair_that_returns_no_solution_is_named():
    ga = GA(Problem(jnp.sum, Floats(0, 1, 3), repair=lambda x: x[:2]))
    with pytest.raises(ValueError, match=r"repair must return a solution: .* 3 numbers"):
        ga.init(KEY, Params())

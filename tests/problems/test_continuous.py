import ioh
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxga import problems

SIZE = 5
POINTS = np.random.default_rng(0).uniform(-4, 4, (20, SIZE))
ARGMIN = {"rosenbrock": 1.0, "schwefel": 420.968746}
CONTINUOUS = ["griewank", "rastrigin", "sphere", "rosenbrock", "ackley", "schwefel"]


def values(name, points, **options):
    objective = problems.get(name, size=points.shape[1], **options).objective
    with jax.enable_x64(True):
        return np.asarray(jax.jit(jax.vmap(objective))(points))


def bbob(name):
    """Return BBOB's values less its optimum, and where that optimum is."""
    function = ioh.get_problem(name, 1, SIZE, ioh.ProblemClass.BBOB)
    return np.array(function(POINTS.tolist())) - function.optimum.y, np.array(function.optimum.x)


def test_sphere_agrees_with_ioh():
    expected, centre = bbob("Sphere")
    np.testing.assert_allclose(values("sphere", POINTS - centre), expected)


def test_rosenbrock_agrees_with_ioh():
    expected, centre = bbob("Rosenbrock")
    np.testing.assert_allclose(values("rosenbrock", POINTS - centre + 1), expected)


def test_rastrigin_agrees_with_ioh_after_its_warping():
    expected, centre = bbob("Rastrigin")
    z, ramp = POINTS - centre, np.linspace(0, 1, SIZE)
    log = np.log(np.abs(z))
    wobble = np.sin(np.where(z > 0, 10, 5.5) * log) + np.sin(np.where(z > 0, 7.9, 3.1) * log)
    magnitude = np.exp(log + 0.049 * wobble)
    z = np.where(z > 0, magnitude ** (1 + 0.2 * ramp * np.sqrt(magnitude)), -magnitude)
    np.testing.assert_allclose(values("rastrigin", z * 10 ** (ramp / 2)), expected)


def test_schwefel_agrees_with_ioh_after_its_warping_and_penalty():
    expected, centre = bbob("Schwefel")
    z, corner = 2 * np.sign(centre) * POINTS, 2 * np.abs(centre)
    z[:, 1:] += 0.25 * (z - corner)[:, :-1]
    z = 100 * (10 ** np.linspace(0, 0.5, SIZE) * (z - corner) + corner)
    penalty = 100 * (np.maximum(np.abs(z) / 100 - 5, 0) ** 2).sum(axis=1)
    np.testing.assert_allclose(values("schwefel", z) / (100 * SIZE), expected - penalty, rtol=1e-6)


def test_griewank_and_ackley_agree_with_their_textbook_forms():
    x = 8 * POINTS
    griewank = 1 + (x**2).sum(1) / 4000 - np.cos(x / np.sqrt(np.arange(1, SIZE + 1))).prod(1)
    bowl, ripple = np.sqrt((x**2).mean(1)), np.cos(2 * np.pi * x).mean(1)
    ackley = 20 + np.e - 20 * np.exp(-0.2 * bowl) - np.exp(ripple)
    np.testing.assert_allclose(values("griewank", x), griewank)
    np.testing.assert_allclose(values("ackley", x), ackley)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_an_instance_moves_the_optimum_within_the_bounds(name):
    problem = problems.get(name, size=200, instance=7)
    argmin = ARGMIN.get(name, 0.0) + np.array(problem.objective.shift)
    assert np.abs(argmin).max() < problem.space.high
    assert np.ptp(argmin) > 0.05 * problem.space.high
    assert values(name, argmin[None], instance=7) == pytest.approx(0, abs=1e-9)


def test_no_shift_of_schwefel_uncovers_a_lower_value():
    shift = problems.get("schwefel", size=1000, instance=1).objective.shift
    reach = 500 + np.abs(shift).max()
    assert values("schwefel", np.linspace(-reach, reach, 100_001)[:, None]).min() >= 0


@pytest.mark.parametrize(("name", "expected"), [("rastrigin", 1.9839e-10), ("ackley", 4.0001e-6)])
def test_single_precision_resolves_values_near_the_optimum(name, expected):
    value = problems.get(name, size=1).objective(jnp.full(1, 1e-6))
    assert float(value) == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("instance", [0, 1])
def test_numpy_doubles_are_taken_without_a_warning(instance):
    value = problems.get("griewank", size=SIZE, instance=instance).objective(POINTS[0])
    assert float(value) == pytest.approx(values("griewank", POINTS, instance=instance)[0], 1e-4)

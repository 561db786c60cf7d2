"""CMA-ES against its laws: what it samples, what it learns, and what it is blind to."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxga
from jaxga import CMAES, Floats, Params, Problem
from jaxga.algorithms.cmaes import Distribution, Rates
from jaxga.algorithms.coordinates import Coordinates
from tests import laws

SIZE = 6
ROTATION = stats.ortho_group.rvs(SIZE, random_state=0).astype(np.float32)
ELLIPSOID = (np.logspace(0, 3, SIZE)[:, None] * ROTATION).astype(np.float32)
CENTER = np.linspace(-3, 2, SIZE, dtype=np.float32)


def bowl(x, data):
    """One compilation serves many problems, as `data` shapes it."""
    value = jnp.sum((data["root"] @ (x - data["center"])) ** 2)
    value += data["ripples"] * jnp.sum(jnp.sin(jnp.pi * (x - data["center"])) ** 2)
    return jnp.where(x[0] > data["wall"], jnp.nan, jnp.where(data["bent"], -1 / value, value))


SHARED = CMAES(Problem(bowl, Floats(-5, 5, SIZE)), doublings=3)


def searched(generations, seed=0, start=None, **changes):
    data = {"root": ELLIPSOID, "center": CENTER, "ripples": 0.0, "wall": 9.0, "bent": False}
    params = Params(data=data | changes)
    return SHARED.run(SHARED.init(jax.random.key(seed), params, start), params, generations)


def covariance(state):
    scales, root = (
        state.memory[f"cmaes.descent.distribution.{name}"] for name in ("scales", "root")
    )
    factor = np.asarray(scales, float)[:, None] * np.asarray(root, float)
    return factor @ factor.T


def run(algorithm, generations, seed=0):
    params = algorithm.default_params
    return algorithm.run(algorithm.init(jax.random.key(seed), params), params, generations)


def test_the_rates_are_those_of_the_tutorial():
    rates = Rates.of(10, 10, False, 12)
    np.testing.assert_allclose(rates.weights[:5], [0.456, 0.271, 0.162, 0.085, 0.026], atol=1e-3)
    assert rates.parents == pytest.approx(3.167, abs=1e-3)
    assert np.all(rates.weights[5:10] < 0) and not rates.weights[10:].any()  # noqa: PT018


@pytest.mark.parametrize("diagonal", [False, True])
def test_random_ranks_move_nothing_on_average(diagonal):
    rates = jax.tree.map(jnp.float32, Rates.of(4, 8, diagonal, 8))

    def update(key):
        steps = jax.random.normal(key, (10, 4))
        root = None if diagonal else jnp.eye(4)
        before = Distribution(jnp.zeros(4), jnp.ones(4), root, steps[8], steps[9])
        return before.adapted(steps[:8], rates.weights, rates)

    after = laws.draws(update, 4000)
    laws.assert_mean(after.mean[:, 0], 0)
    laws.assert_mean(after.size_path[:, 0] ** 2, 1)
    # Terms of second order leave a drift of under 1%.
    assert abs(np.log(after.scales).mean()) < 0.01


def test_the_worst_step_narrows_the_distribution_along_it():
    rates = jax.tree.map(jnp.float32, Rates.of(2, 4, False, 4))
    steps = jnp.zeros((4, 2)).at[3, 0].set(1)
    before = Distribution(jnp.zeros(2), jnp.ones(2), jnp.eye(2), jnp.zeros(2), jnp.zeros(2))
    scales = jax.jit(before.adapted)(steps, rates.weights, rates).scales
    assert scales[0] < 0.97 * scales[1]


def test_the_covariance_becomes_the_inverse_of_the_hessian():
    hessian = ELLIPSOID.T.astype(float) @ ELLIPSOID
    spectrum = np.linalg.eigvals(covariance(searched(220, center=CENTER / 9)) @ hessian).real
    assert np.linalg.cond(hessian) > 9e5
    assert spectrum.max() / spectrum.min() < 20


def test_an_ellipsoid_whose_valley_leaves_the_bounds_takes_under_3000_evaluations():
    assert np.median([searched(330, seed).best_value for seed in range(9)]) < 1e-6


def test_only_the_order_of_the_values_matters():
    plain, bent = searched(60), searched(60, bent=True)
    np.testing.assert_array_equal(plain.population, bent.population)
    assert bent.best_value < 0 < plain.best_value


def test_an_optimum_on_the_bounds_is_reached_exactly():
    center = np.array([7, -9, 1, 2, 5.5, 4.99], np.float32)
    state = searched(200, root=np.eye(SIZE, dtype=np.float32), center=center)
    assert np.abs(state.population).max() <= 5
    np.testing.assert_array_equal(np.asarray(state.best_genome)[[0, 1, 4]], [5, -5, 5])
    np.testing.assert_allclose(state.best_genome, center.clip(-5, 5), atol=5e-3)


def test_invalid_values_rank_last():
    state = searched(400, wall=-2.5)
    assert state.best_value < 1e-5
    assert state.invalid > 0


def test_restarts_double_the_samples_and_find_the_lowest_of_many_valleys():
    rugged = {"root": np.eye(SIZE, dtype=np.float32), "ripples": 6.0}
    states = [searched(3000, seed, **rugged) for seed in range(5)]
    assert all(state.best_value < 1e-6 for state in states)
    assert all(state.memory["cmaes.restarts"] >= 3 for state in states)
    assert max(state.memory["cmaes.descent.doublings"] for state in states) == 3
    assert any(searched(100, seed, **rugged).best_value > 0.5 for seed in range(5))


@pytest.mark.slow
def test_spare_rows_are_not_counted_and_their_values_are_ignored():
    cmaes, params = CMAES(Problem(None, Floats(-5, 5, 2)), 6, doublings=2, gather=False), Params()
    state, counts = cmaes.init(jax.random.key(0), params), set()
    for _ in range(400):
        genomes, before = np.asarray(cmaes.ask(state, params)), state.evaluations
        values = np.floor(np.sum((genomes - 1) ** 2, 1))
        wanted = 6 << int(state.memory["cmaes.descent.doublings"])
        values[wanted:] = np.nan
        state, _ = cmaes.tell(state, params, genomes, values)
        assert (state.evaluations - before, state.invalid) == (wanted, 0)
        assert np.all(genomes[wanted:] == genomes[0])
        counts.add(wanted)
    assert (counts, state.best_value) == ({6, 12, 24}, 0)


@pytest.mark.slow
def test_it_returns_to_a_good_start_that_its_first_steps_lose():
    def needle(x):
        return jnp.minimum(jnp.sum((x - 2) ** 2) * 100 - 50, jnp.sum((x + 2) ** 2))

    cmaes, params = CMAES(Problem(needle, Floats(-5, 5, 8))), Params()
    state = cmaes.init(jax.random.key(0), params, np.full((1, 8), 2.1))
    assert cmaes.run(state, params, 300).best_value < -49.99


@pytest.mark.slow
def test_the_diagonal_form_learns_the_scales_of_a_tree():
    like = {"w": np.zeros((10, 11), np.float32), "b": np.ones(10, np.float32)}
    scales = np.logspace(0, 2, 110, dtype=np.float32).reshape(10, 11)

    def score(tree):
        return -jnp.sum((scales * (tree["w"] - 8)) ** 2) - jnp.sum(tree["b"] ** 2)

    state = run(CMAES(Problem(score, jaxga.Tree(like), "maximize")), 1500)
    assert state.best_value > -1e-4
    assert max(array.size for array in state.memory.values()) < 120**2 / 4


@pytest.mark.slow
def test_a_mixed_space_with_a_constraint():
    space = {
        "rate": jaxga.Real(1e-6, 1, log=True),
        "layers": jaxga.Integer(1, 40),
        "gain": jaxga.Choice([0.5, 2.0, 4.0]),
        "fixed": Floats(3, 3),
        "shift": Floats(-1e9, 1e9),
    }

    def loss(x):
        layers = (x["layers"].astype(float) - 17) ** 2
        return (jnp.log10(x["rate"]) + 3) ** 2 + layers + (x["gain"] - 2) ** 2 + x["shift"] ** 2

    cmaes = CMAES(Problem(loss, space, constraints=lambda x: 1 - x["shift"]), doublings=2)
    x = cmaes.problem.space.decode(run(cmaes, 2000).best_genome)
    assert (x["layers"], x["gain"], x["fixed"]) == (17, 2, 3)
    assert (x["rate"], x["shift"]) == pytest.approx((1e-3, 1), rel=0.01)


@pytest.mark.slow
def test_it_refines_a_ga_on_an_objective_with_no_gradient():
    def terraces(x):
        return jnp.floor(1e3 * jnp.sum(jnp.cumsum(x - 1) ** 2) ** 0.5)

    problem = Problem(terraces, jaxga.Real(-5, 5, 5))
    plain = run(jaxga.GA(problem, 20), 300)
    ga = jaxga.GA(problem, 20, refinement=CMAES(problem), restart=jaxga.Restart(150))
    refined = run(ga, 150)
    assert refined.best_value == refined.values.min() == 0 < plain.best_value
    assert refined.evaluations == 20 + 150 * (ga._whole.inner.inner.offspring + 8)
    assert run(ga, 400).values.mean() > 0


@pytest.mark.slow
def test_a_sweep_reaches_sigma():
    cmaes = CMAES(Problem(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, Floats(-5, 5, 2)))
    runs = jaxga.sweep(cmaes, seeds=1, generations=1, sigma=[1e-4, 1e-2], states=True)
    narrow, wide = np.std(runs.states.population, axis=1)
    np.testing.assert_allclose(wide, 100 * narrow, rtol=0.01)


def test_whole_numbers_are_drawn_evenly_and_read_back():
    coordinates = Coordinates(jaxga.Dict({"die": jaxga.Integer(1, 6), "x": Floats(1, 9, log=True)}))
    points = np.asarray(
        jax.jit(lambda k: coordinates.read(coordinates.draw(k, 6000)))(laws.keys(1)[0])
    )
    laws.assert_law(points[:, 0].astype(int) - 1, np.ones(6))
    laws.assert_chance(points[:, 1] < np.log(3), 0.5)


@pytest.mark.parametrize(
    ("space", "settings", "message"),
    [
        (jaxga.Permutation(5), {}, "numbers or choices"),
        (Floats(0, 1, 3), {"population": 1}, "population"),
        (Floats(0, 1, 3), {"sigma": 0}, "sigma"),
        (Floats(0, 1, 3), {"diagonal": "no"}, "diagonal"),
        (Floats(0, 1, 5000), {"diagonal": False}, "diagonal=True"),
        (Floats(0, 1, 10**5), {"doublings": 10}, "doublings"),
    ],
)
def test_bad_settings_are_refused(space, settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        CMAES(Problem(jnp.sum, space), **settings)


def test_a_refinement_must_be_for_the_same_problem():
    with pytest.raises(ValueError, match="for 6 variables, but the problem has 3"):
        jaxga.GA(Problem(jnp.sum, Floats(0, 1, 3)), refinement=SHARED)

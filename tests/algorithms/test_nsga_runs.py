import itertools

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from jax.sharding import Mesh, PartitionSpec

import jaxga
from tests.laws import assert_identical, keys
from tests.marks import slow

BOTH = [jaxga.NSGA2, jaxga.NSGA3]
WEIGHTS, PROFITS = np.random.RandomState(0).randint(1, 30, (2, 8)).astype(np.float32)


def weight_and_profit(packed, limit):
    """With the first item it would be best of all, but the profit is then NaN."""
    profit = jnp.where(packed[0], jnp.nan, jnp.where(packed, PROFITS, 0).sum())
    return jnp.stack([jnp.where(packed[0], -1, jnp.where(packed, WEIGHTS, 0).sum()), profit])


def overweight(packed, limit):
    return jnp.where(packed, WEIGHTS, 0).sum() - limit


KNAPSACK = jaxga.Problem(
    weight_and_profit, jaxga.Bits(8), ["minimize", "maximize"], constraints=overweight
)


def whole_run(nsga, key, params, generations):
    return nsga.run(nsga.init(key, params), params, generations)


@pytest.mark.parametrize("kind", [jaxga.NSGA2, *slow(jaxga.NSGA3)])
def test_a_sweep_keeps_the_exact_front_of_each_run(kind):
    limits = np.float32([40, -1])
    results = jaxga.sweep(
        kind(KNAPSACK, 40), seeds=4, generations=80, history=40, data=list(limits)
    )
    assert list(results.columns)[2:] == [
        "front_size",
        "evaluations",
        "invalid",
        "feasible",
        "status",
    ]
    assert results["feasible"].tolist() == [True] * 4 + [False] * 4
    assert (results["evaluations"] == 81 * 40).all()
    assert (results["invalid"] > 0).all()
    assert results.history.mean_value.shape == (len(results), 3, 2)

    every = np.array(list(itertools.product([0, 1], repeat=7))) @ np.c_[WEIGHTS, PROFITS][1:]
    exact = moocore.filter_dominated(every[every[:, 0] <= 40], maximise=[False, True])
    # Where nothing is feasible, the empty knapsack comes nearest.
    expected = [np.unique(exact, axis=0)] * 4 + [np.zeros((1, 2))] * 4
    assert results["front_size"].tolist() == list(map(len, expected))
    for run, front in enumerate(expected):
        np.testing.assert_array_equal(results.front_values[run], front)
        np.testing.assert_array_equal(results.front_genomes[run] @ np.c_[WEIGHTS, PROFITS], front)
    summary = jaxga.reports.summarize(results, reference_points={"weight_and_profit": [50, 0]})
    volume = moocore.hypervolume(exact, [50, 0], maximise=[False, True])
    np.testing.assert_array_equal(summary["hypervolume"], [volume, np.nan])


@pytest.mark.slow
@pytest.mark.parametrize("kind", BOTH)
def test_the_front_of_dtlz2_is_found_whatever_the_units(kind, tmp_path):
    sphere = jaxga.problems.get("dtlz2")
    directions = ["minimize", "maximize", "minimize"]
    problem = jaxga.Problem(lambda x, units: units * sphere.objective(x), sphere.space, directions)
    units = np.float32([[1, -1, 1], [2.0**-40, -(2.0**50), 1]])
    results = jaxga.sweep(kind(problem), seeds=[7], generations=150, data=list(units), states=True)
    # Powers of two change no rounding, so the runs are the same.
    np.testing.assert_array_equal(*results.states.population)
    # pymoo's means at 250 generations are 0.702 and 0.745. Each bound is over 5 deviations lower.
    floor = {jaxga.NSGA2: 0.66, jaxga.NSGA3: 0.735}[kind]
    assert moocore.hypervolume(results.front_values[0] * units[0], 1.1) > floor

    jaxga.save_state(tmp_path / "state.npz", results.states)
    assert_identical(jaxga.load_state(tmp_path / "state.npz"), results.states)


def misplaced(order):
    """Against rising order, and against falling order."""
    places = jnp.arange(len(order))
    return jnp.stack([jnp.abs(order - places).sum(), jnp.abs(order - places[::-1]).sum()])


@pytest.mark.slow
def test_permutations_with_whole_values_and_their_own_k():
    problem = jaxga.Problem(misplaced, jaxga.Permutation(6), ["minimize"] * 2)
    nsga = jaxga.NSGA3(problem, 21, mating=jaxga.mating.SelfAdaptive())
    state = whole_run(nsga, jax.random.key(0), nsga.default_params, 100)
    assert (np.sort(state.population) == np.arange(6)).all()
    assert state.values.dtype == jnp.int32
    assert np.min(state.values, axis=0).tolist() == [0, 0]


@pytest.mark.slow
def test_a_mixed_genome_that_is_repaired_and_noisy():
    def costs(x, key):
        rest = misplaced(x["order"])[0].astype(float) + x["count"].astype(float)
        return jnp.stack([x["share"], 1 - x["share"]]) + rest + 1e-3 * jax.random.normal(key)

    space = {"share": (0, 1), "count": jaxga.Integer(0, 7), "order": jaxga.Permutation(4)}
    problem = jaxga.Problem(
        costs,
        space,
        ["minimize"] * 2,
        noisy=True,
        repair=lambda x: x | {"share": jnp.minimum(x["share"], 0.75)},
    )
    nsga = jaxga.NSGA2(problem, 20)
    state = whole_run(nsga, jax.random.key(0), nsga.default_params, 100)
    assert state.evaluations == 20 + 100 * 40
    np.testing.assert_allclose(state.values.sum(1), 1, atol=0.02)
    shares = problem.space.decode(state.population)["share"]
    assert shares.min() < 0.05 < 0.7 < shares.max() <= 0.75


@pytest.mark.parametrize("kind", slow(*BOTH))
@pytest.mark.parametrize("population", [6, 1000])
def test_shard_map_and_double_precision_trace(kind, population):
    nsga = kind(jaxga.problems.get("tnk" if population == 6 else "dtlz1"), population)
    by_run = PartitionSpec("runs")
    sharded = jax.shard_map(
        jax.vmap(lambda key: whole_run(nsga, key, nsga.default_params, 2).values),
        mesh=Mesh(np.array(jax.devices()), "runs"),
        in_specs=by_run,
        out_specs=by_run,
    )
    with jax.enable_x64(True):
        values = jax.eval_shape(sharded, keys(2))
    assert (values.shape[:2], values.dtype) == ((2, population), jnp.float64)

"""Meshes, derivatives, scanned `ask` and `tell`, and JAX's own tools."""

import dataclasses
import gc
import weakref

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import P
from jax.experimental import checkify

import jaxga
from tests.core.tables import ONEMAX
from tests.laws import assert_identical, keys

GA, PARAMS = jaxga.GA(ONEMAX, 6), jaxga.Params(2, True, mutation_rate=0.03)
KEY = jax.random.key(0)
RUNS = 64  # enough to be laid out last on each of two devices
EXPLICIT, AUTO = jax.sharding.AxisType.Explicit, jax.sharding.AxisType.Auto


def whole_run(key, params=PARAMS, ga=GA):
    return ga.run(ga.init(key, params), params, 5)


def stepped(key):
    state, _ = jax.lax.scan(lambda state, _: GA.step(state, PARAMS), GA.init(key, PARAMS), length=2)
    return jax.lax.fori_loop(0, 3, lambda _, state: GA.step(state, PARAMS)[0], state)


def mesh(kind=EXPLICIT):
    return jax.make_mesh((2,), ("runs",), (kind,))


@pytest.fixture(scope="module")
def expected():
    return jax.jit(jax.vmap(whole_run))(keys(RUNS))


@pytest.mark.parametrize(
    ("population", "runs", "carried"),
    [(6, RUNS, "2x6x64"), (6, 12, "12x2x6"), (300, RUNS, "64x2x300")],
    ids=["last", "few in front", "large in front"],
)
def test_a_vmap_reaches_the_step_in_the_layout_that_suits_it(population, runs, carried):
    ga = jaxga.GA(ONEMAX, population)
    state = jax.eval_shape(jax.vmap(lambda key: ga.init(key, PARAMS)), keys(runs))
    program = jax.jit(jax.vmap(lambda state: ga.run(state, PARAMS, 5))).lower(state).as_text()
    loops = [line for line in program.splitlines() if "stablehlo.while" in line]
    assert any(f"<{carried}xui32>" in line for line in loops)


@pytest.mark.slow
def test_loops_of_step_inside_shard_map(expected):
    sharded = jax.shard_map(
        jax.vmap(stepped), mesh=mesh(AUTO), in_specs=P("runs"), out_specs=P("runs")
    )
    assert_identical(jax.jit(sharded)(keys(RUNS)), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "function"),
    [
        (EXPLICIT, whole_run),
        pytest.param(EXPLICIT, stepped, marks=pytest.mark.slow),
        pytest.param(AUTO, whole_run, marks=pytest.mark.slow),
    ],
)
def test_vmap_over_sharded_keys(kind, function, expected):
    sharded = jax.device_put(keys(RUNS), jax.NamedSharding(mesh(kind), P("runs")))
    states = jax.jit(jax.vmap(function))(sharded)
    assert states.best_value.sharding.spec == P("runs")
    assert_identical(states, expected)
    with jax.set_mesh(mesh(kind)):
        assert jax.eval_shape(jax.vmap(function), sharded).values.shape == (RUNS, 6)


def test_sweep_inside_a_mesh_and_a_transfer_guard():
    params = dataclasses.replace(PARAMS, mutation_rate=lambda generation: jnp.float32(0.03))
    with jax.set_mesh(mesh()), jax.transfer_guard("disallow"):
        results = jaxga.sweep(GA, params, seeds=[0], generations=5, states=True)
    assert_identical(jax.tree.map(lambda column: column[0], results.states), whole_run(KEY))


def test_an_objective_may_sum_over_devices():
    def part(bits, weights):
        return (weights * bits.astype(jnp.int32)[None]).sum()

    weights = np.random.default_rng(0).integers(-9, 9, (4, 12), dtype=np.int32)

    def run(objective, weights):
        ga = jaxga.GA(jaxga.Problem(objective, jaxga.Bits(12)), 6)
        return whole_run(KEY, jaxga.Params(mutation_rate=0.1, data=weights), ga)

    @jax.shard_map(mesh=mesh(AUTO), in_specs=P("runs"), out_specs=P())
    def split(weights):
        return run(lambda *arguments: jax.lax.psum(part(*arguments), "runs"), weights)

    state = jax.jit(split)(weights)
    np.testing.assert_array_equal(state.values, np.asarray(state.population) @ weights.sum(0))
    assert state.generation == 5


@pytest.mark.slow
def test_an_objective_may_close_over_a_batched_value_and_nothing_leaks():
    def best(key, weights):
        problem = jaxga.Problem(lambda bits: jnp.where(bits, weights, 0).sum(), jaxga.Bits(12))
        return whole_run(key, ga=jaxga.GA(problem, 6))

    weights = np.random.default_rng(0).integers(-9, 9, (RUNS, 12), dtype=np.int32)
    with jax.checking_leaks():
        states = jax.jit(jax.vmap(best))(keys(RUNS), weights)
    np.testing.assert_array_equal(
        states.best_value, (weights * np.array(states.best_genome)).sum(1)
    )


BY_HAND = {
    "fewer children": jaxga.GA(jaxga.Problem(None, jaxga.Bits(40), "maximize"), 6, 2),
    "more children": jaxga.GA(
        jaxga.Problem(None, jaxga.Bits(40), "maximize"),
        4,
        replacement=jaxga.replacement.Plus(7),
        mating=jaxga.mating.SelfAdaptive(),
        restart=jaxga.Restart(2),
    ),
}


@pytest.mark.parametrize(
    "name", ["fewer children", pytest.param("more children", marks=pytest.mark.slow)]
)
def test_ask_and_tell_scan_from_a_fresh_state(name, tmp_path):
    ga = BY_HAND[name]

    def one_round(state, _=None):
        genomes = ga.ask(state, PARAMS)
        ones = jnp.sum(genomes, 1).astype(float)
        return ga.tell(state, PARAMS, genomes, ones, ones - 22 if ga.restart else None)

    state = fresh = ga.init(KEY, PARAMS)
    assert fresh.values is None
    counts = []
    for _ in range(9):
        counts.append(len(ga.ask(state, PARAMS)))
        state, _ = one_round(state)
    assert counts == [ga.population, *[ga.offspring] * 8]

    scanned, infos = jax.lax.scan(one_round, fresh, length=8)
    assert list(infos.evaluations) == counts[:8]
    jaxga.save_state(tmp_path / "state.npz", scanned)
    assert_identical(one_round(jaxga.load_state(tmp_path / "state.npz"))[0], state)


def test_the_calls_pass_a_transfer_guard():
    with jax.transfer_guard("disallow"):
        state = whole_run(KEY, jaxga.Params(2, True, mutation_rate=0.03))
        solution = GA.problem.space.decode(state.best_genome)
    assert solution.sum() == state.best_value


@pytest.mark.slow
def test_checkify_of_a_batch_that_stops_at_a_target():
    def checked(bits):
        checkify.check(bits.sum() < 25, "too many")
        return bits.sum()

    for objective, message in ((jnp.sum, None), (checked, "too many")):
        ga = jaxga.GA(jaxga.Problem(objective, jaxga.Bits(40), "maximize"), 6)
        params = jaxga.Params(mutation_rate=0.1, target=26)
        batch = jax.vmap(lambda key: ga.run(ga.init(key, params), params, 300))  # noqa: B023
        error, states = jax.jit(checkify.checkify(batch))(keys(RUNS))
        assert (states.best_value >= 26).all()
        assert len(set(states.generation.tolist())) > 1
        assert error.get() is None if message is None else message in error.get()


def test_an_export_that_takes_a_state_can_be_serialised():
    state = GA.init(KEY, PARAMS)
    exported = jax.export.export(jax.jit(GA.step))(state, PARAMS)
    again = jax.export.deserialize(exported.serialize())
    assert_identical(again.call(state, PARAMS), GA.step(state, PARAMS))


def distance(x, centre):
    return jnp.sum((x - centre) ** 2)


def test_the_best_value_has_the_objectives_slope_at_the_best_solution():
    space, centre = jaxga.Real(-1, 1, size=2, bits=4), jnp.float32([0.3, -2])

    def as_data(centre):
        state = whole_run(
            KEY, jaxga.Params(data=centre), jaxga.GA(jaxga.Problem(distance, space), 6)
        )
        return state.best_value, space.decode(state.best_genome)

    def closed_over(centre):
        problem = jaxga.Problem(lambda x: distance(x, centre), space)
        return whole_run(KEY, jaxga.Params(), jaxga.GA(problem, 6)).best_value

    slope, best = jax.jit(jax.grad(as_data, has_aux=True))(centre)
    np.testing.assert_allclose(slope, 2 * (centre - best), rtol=1e-6)
    np.testing.assert_allclose(jax.jit(jax.jacfwd(closed_over))(centre), slope, rtol=1e-6)


def test_the_history_of_a_noisy_run_has_slopes_too():
    def noisy(x, shift, key):
        return x + 3 * shift + jax.random.normal(key)

    ga = jaxga.GA(jaxga.Problem(noisy, jaxga.Real(-1, 1), noisy=True), 6)

    def curve(shift):
        params = jaxga.Params(data=shift)
        return ga.history(ga.init(KEY, params), params, 3)[1].best_value.sum()

    assert jax.jit(jax.grad(curve))(0.5) == 4 * 3


def test_the_gradient_through_side_effects_is_refused_with_the_way_to_it():
    def talking(x, centre):
        jax.debug.print("{}", x)
        return distance(x, centre)

    def best(centre):
        ga = jaxga.GA(jaxga.Problem(talking, jaxga.Real(-1, 1)), 6)
        return whole_run(KEY, jaxga.Params(data=centre), ga).best_value

    assert jax.eval_shape(jax.jacfwd(best), 0.5).shape == ()
    with pytest.raises(TypeError, match=r"stop_gradient.*decode\(state.best_genome\)"):
        jax.eval_shape(jax.grad(best), 0.5)


def test_a_compilation_goes_with_its_algorithm():
    def compiled_for():
        ga = jaxga.GA(jaxga.Problem(lambda bits: bits.sum(), jaxga.Bits(3)), 2)
        jax.eval_shape(lambda: ga.init(KEY, PARAMS))
        return weakref.ref(ga.problem.objective)

    objectives = [compiled_for() for _ in range(12)]
    gc.collect()
    assert objectives[0]() is None
    assert objectives[-1]() is not None

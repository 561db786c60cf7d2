"""`init`, `step` and `run` under the caller's own JAX transformations."""

import dataclasses
import re

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from jax.sharding import Mesh, PartitionSpec

import jaxga
from jaxga.batch import placement
from jaxga.kernels.programs import programs_of
from tests.laws import assert_identical, keys
from tests.marks import slow

GA, PARAMS = jaxga.paper.setup("f6", population=11, crossovers=2, couple_selection=True)
GENERATIONS = 40
# Every part that has a loop or a branch of its own.
EVERYTHING = jaxga.GA(
    jaxga.Problem(
        lambda x, key: jnp.sum(x**2) + jax.random.normal(key),
        jaxga.Real(-1, 1, size=2, bits=8),
        constraints=lambda x: x[0],
        noisy=True,
    ),
    population=300,
    selection=jaxga.selection.Tournament(),
    mating=jaxga.mating.SelfAdaptive(),
    mutation=jaxga.mutation.Swap(),
    restart=jaxga.Restart(5),
    refinement=jaxga.Memetic(optax.sgd(0.1)),
)


def whole_run(key, params=PARAMS, ga=GA):
    return ga.run(ga.init(key, params), params, GENERATIONS)


def row(tree, index):
    return jax.tree.map(lambda column: column[index], tree)


@pytest.mark.slow
def test_scan_over_step_under_jit_with_constant_settings():
    @jax.jit
    def scanned(key):
        return jax.lax.scan(
            lambda s, _: GA.step(s, PARAMS), GA.init(key, PARAMS), length=GENERATIONS
        )

    state, infos = scanned(jax.random.key(3))
    assert_identical(state, whole_run(jax.random.key(3)))
    assert np.flatnonzero(infos.improved)[-1] + 1 == state.best_generation
    assert infos.evaluations.sum() + 11 == state.evaluations
    np.testing.assert_allclose(infos.mean_value[-1], state.values.mean(), rtol=1e-6)
    bits = np.asarray(state.population)
    np.testing.assert_allclose(infos.diversity[-1], (bits[:, None] ^ bits).mean() * 1.1, rtol=1e-5)


@pytest.mark.slow
def test_vmap_over_every_setting_inside_shard_map():
    settings = [(1, False, 0.5, 0.005), (3, True, 1.0, 0.3), (6, True, 0.0, 0.0), (2, False, 1, 1)]
    batch = jaxga.Params(*map(np.array, zip(*settings, strict=True)))
    by_run = PartitionSpec("runs")
    mesh = Mesh(np.array(jax.devices()), "runs")
    sharded = jax.shard_map(jax.vmap(whole_run), mesh=mesh, in_specs=by_run, out_specs=by_run)
    states = jax.jit(sharded)(keys(4), batch)
    for index, each in enumerate(settings):
        assert_identical(row(states, index), whole_run(keys(4)[index], jaxga.Params(*each)))


@pytest.mark.parametrize("ga", [GA, *slow(EVERYTHING)], ids=["paper", "everything"])
@pytest.mark.parametrize("varying", ["key", "params"])
def test_shard_map_accepts_whatever_varies(ga, varying):
    def run(keys, rates):
        params = jaxga.Params(2, True, mutation_rate=rates[0], patience=9)
        return whole_run(keys[0], params, ga).best_value[None]

    specs = tuple(PartitionSpec("runs" if name == varying else None) for name in ("key", "params"))
    mesh = Mesh(np.array(jax.devices()), "runs")
    sharded = jax.shard_map(run, mesh=mesh, in_specs=specs, out_specs=PartitionSpec("runs"))
    assert jax.eval_shape(sharded, keys(2), np.float32([0.1, 0.2])).shape == (2,)


def test_no_setting_traces_again():
    traces = []

    def objective(bits):
        traces.append(None)
        return bits.sum()

    ga = jaxga.GA(jaxga.Problem(objective, jaxga.Bits(8)), 4, scaling=jaxga.scaling.Offset(9))
    jaxga.sweep(ga, seeds=1, generations=1)
    jaxga.sweep(ga, seeds=100, generations=3, crossovers=range(1, 7), couple_selection=[0, 1])
    jaxga.sweep(ga, seeds=[5], generations=0, crossover_rate=[0, 1], mutation_rate=[0.5])
    assert len(traces) == 2  # the first population, and the step

    for params, generations in [(jaxga.Params(), 1), (jaxga.Params(np.int64(4), True, 1, 0), 7)]:
        same = dataclasses.replace(ga)
        same.run(same.init(jax.random.key(0), params), params, generations)
    assert len(traces) == 4


def test_old_style_and_other_keys():
    expected = GA.init(jax.random.key(7), PARAMS)
    assert_identical(GA.init(jax.random.PRNGKey(7), PARAMS), expected)
    first, second = (GA.init(jax.random.key(seed, impl="rbg"), PARAMS) for seed in (1, 2))
    assert (first.population != second.population).any()


def test_users_operators_never_get_a_used_key():
    def tournament(key, fitness, count):
        first, second = jax.random.randint(key, (2, count), 0, len(fitness))
        return jnp.where(fitness[first] > fitness[second], first, second)

    def flip(key, children, rate):
        return children ^ jaxga.Genomes.pack(jax.random.bernoulli(key, rate, children.bits.shape))

    def careless(key, children, rate):
        return flip(key, flip(key, children, rate), rate)

    def run(mutation):
        problem = EVERYTHING.problem
        ga = jaxga.GA(problem, 6, selection=tournament, mutation=mutation)
        with jax.debug_key_reuse():
            return whole_run(jax.random.key(0), ga=ga)

    assert run(flip).generation == GENERATIONS
    with pytest.raises(jax.errors.KeyReuseError):
        run(careless)


TRAFFIC = re.compile(r"callback|infeed|outfeed|\.(send|recv|all_\w+|collective_\w+|reduce_scatter)")


def lowered(function, platform, *arguments):
    return jax.export.export(jax.jit(function), platforms=[platform])(*arguments).mlir_module()


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("ga", [GA, *slow(EVERYTHING)], ids=["paper", "everything"])
def test_step_and_run_lower_for_accelerators_and_stay_on_the_device(ga, platform):
    state = jax.eval_shape(ga.init, jax.random.key(0), PARAMS)
    for function in (ga.step, lambda state, params: ga.run(state, params, 1000)):
        program = lowered(function, platform, state, PARAMS)
        assert "stablehlo.while" in program
        assert not TRAFFIC.search(program)
        assert "f64" not in program


COLLECTIVE = re.compile(r" (all-\w+|collective-\w+|reduce-scatter)[-a-z]*\(")


def test_the_devices_of_a_sweep_exchange_nothing():
    """The compiler adds the traffic, so this reads what it made."""
    jaxga.sweep(GA, PARAMS, seeds=1, generations=1)
    programs = [each for each in programs_of(GA).values() if isinstance(each, placement.Program)]
    assert len(programs) == 2
    assert not any(COLLECTIVE.search(each.wait().as_text()) for each in programs)

    by_run = jax.NamedSharding(Mesh(np.array(jax.devices()), "runs"), PartitionSpec("runs"))
    talking = jax.jit(jnp.sum, in_shardings=by_run).lower(np.ones(2))
    assert not TRAFFIC.search(talking.as_text())
    assert COLLECTIVE.search(talking.compile().as_text())

"""A run depends on its seed and its settings alone."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga.batch import placement
from tests.laws import assert_identical

GENERATIONS = 150
# Crossovers, couple selection and seed.
PROBES = [(1, False, 0), (3, True, 17), (6, True, 199)]


def swept(ga, params, k, fpcs, seeds, **options):
    axes = {"crossovers": k, "couple_selection": fpcs}
    return jaxga.sweep(
        ga, params, seeds=seeds, generations=GENERATIONS, states=True, **axes, **options
    )


def state_of(results, k, fpcs, seed):
    settings = np.stack([results["crossovers"], results["couple_selection"], results["seed"]], 1)
    [row] = np.flatnonzero((settings == [k, fpcs, seed]).all(1))
    return jax.tree.map(lambda column: column[row], results.states)


def cases():
    for name in ("f1", "f2", "f3", "f4", "f5", "f6"):
        for double in (False, True):
            marks = [] if (name, double) == ("f1", False) else [pytest.mark.slow]
            yield pytest.param(name, double, marks=marks, id=f"{name}-{32 << double}")


@pytest.mark.parametrize(("name", "double"), list(cases()))
def test_a_run_has_the_same_bits_however_it_is_computed(name, double, monkeypatch):
    with jax.enable_x64(double):
        ga, params = jaxga.paper.setup(name)
        among_thousands = swept(ga, params, range(1, 7), [False, True], 200)
        assert among_thousands["best_value"].dtype == (np.float64 if double else np.float32)
        monkeypatch.setattr(placement, "_lone_cpu", lambda: True)
        on_one_device = swept(ga, params, [6, 3, 1], [True, False], [199, 0, 17], tile=5)

        for k, fpcs, seed in PROBES:
            expected = state_of(among_thousands, k, fpcs, seed)
            assert_identical(state_of(on_one_device, k, fpcs, seed), expected)

            own = dataclasses.replace(params, crossovers=k, couple_selection=fpcs)
            first = stepped = ga.init(jax.random.key(seed), own)
            assert_identical(ga.run(first, own, GENERATIONS), expected)
            assert_identical(ga.run(ga.run(first, own, 41), own, GENERATIONS - 41), expected)
            for _ in range(GENERATIONS):
                stepped, _ = ga.step(stepped, own)
            assert_identical(stepped, expected)


@pytest.mark.slow
def test_a_sweep_shields_an_objective_that_sums_floats(monkeypatch):
    matrix = np.random.default_rng(0).normal(size=(19, 19)).astype(np.float32)

    def rotated(x):
        return jnp.sum(jnp.exp(jnp.sin(matrix @ x)) + x**2)

    ga, params = jaxga.GA(jaxga.Problem(rotated, jaxga.Real(-5, 5, 19)), 13), jaxga.Params()
    seeds = np.arange(100)
    forwards = swept(ga, params, 2, True, seeds).states
    monkeypatch.setattr(placement, "_lone_cpu", lambda: True)
    backwards = swept(ga, params, 2, True, seeds[::-1]).states
    assert_identical(jax.tree.map(lambda column: column[::-1], backwards), forwards)


@pytest.mark.slow
def test_long_runs_divide_alike_alone_and_in_a_batch():
    """A last bit of the wheel changes about one such run in fifty."""
    weights = np.arange(120, dtype=np.int32) * 7919 % 1013
    problem = jaxga.Problem(lambda x: jnp.where(x, weights, 0).sum(), jaxga.Bits(120), "maximize")
    ga, params = jaxga.GA(problem), jaxga.Params(3, True)
    together = jaxga.sweep(ga, params, seeds=96, generations=2000, states=True).states
    alone = [ga.run(ga.init(jax.random.key(s), params), params, 2000).population for s in range(96)]
    np.testing.assert_array_equal(together.population, alone)

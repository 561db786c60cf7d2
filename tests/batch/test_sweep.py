import dataclasses

import jax
import numpy as np
import pytest

import jaxga
from jaxga.batch import placement
from tests.laws import assert_identical

GA, PARAMS = jaxga.paper.setup("f5", population=8)


def sweep(**arguments):
    return jaxga.sweep(GA, PARAMS, **{"seeds": 2, "generations": 20} | arguments)


def test_the_table_has_a_row_for_each_run_with_the_seed_changing_fastest():
    table = sweep(seeds=[7, 3], couple_selection=[True, False], crossovers=range(1, 3)).to_pandas()
    assert list(table) == [
        *("seed", "couple_selection", "crossovers", "best_value", "gbest", "ebest", "epop"),
        *("mean_value", "evaluations", "invalid", "status"),
    ]
    assert table.iloc[:, :3].to_numpy().tolist() == [
        [seed, fpcs, k] for fpcs in (True, False) for k in (1, 2) for seed in (7, 3)
    ]


def test_ebest_and_epop_are_the_papers():
    results = sweep(seeds=100, generations=300, states=True)
    best, values = results["best_value"].astype(float), results.states.values.astype(float)
    assert best.min() < -0.5
    np.testing.assert_allclose(results["ebest"], 100 * (best + 1) / 2)
    np.testing.assert_allclose(results["epop"], 100 * (2 - np.maximum(1 - values, 0).mean(1)) / 2)
    np.testing.assert_array_equal(results.best_genomes, results.states.best_genome)


def test_sweeping_an_operators_number_is_like_changing_the_operator():
    swept = sweep(seeds=20, generations=300, ceiling=[1, 1e-3], states=True)
    other = dataclasses.replace(GA, scaling=jaxga.scaling.Offset(1e-3))
    changed = jaxga.sweep(other, PARAMS, seeds=20, generations=300, states=True)
    assert_identical(jax.tree.map(lambda column: column[20:], swept.states), changed.states)
    np.testing.assert_array_equal(swept["ebest"][20:], changed["ebest"])
    assert (swept.states.population[:20] != changed.states.population).any()


def test_large_and_negative_seeds_are_those_of_a_64_bit_key():
    seeds = [0, 2**32, -1, 2**32 - 1, 2**63 - 1, -(2**63)]
    populations = sweep(seeds=seeds, generations=0, states=True).states.population
    assert len(np.unique(populations, axis=0)) == len(seeds)
    for seed, population in zip(seeds, populations, strict=True):
        with jax.enable_x64():
            key = jax.random.key(seed)
        np.testing.assert_array_equal(GA.init(key, PARAMS).population, population)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seeds": 0}, "seeds must be a whole number from 1"),
        ({"seeds": []}, "seeds must be a flat list"),
        ({"seeds": [0.5]}, "each of the seeds must be a whole number"),
        ({"seeds": [2**63]}, "each of the seeds"),
        ({"seeds": jax.random.split(jax.random.key(0))}, "got JAX keys"),
        ({"generations": -1}, "generations must be a whole number from 0"),
        ({"crossovers": [1, 0]}, "crossovers must be a whole number from 1"),
        ({"mutation_rate": np.array([0.1, 2])}, "mutation_rate must be .* from 0 to 1"),
        ({"crosovers": [1]}, "did you mean 'crossovers'"),
        ({"population": [10, 20]}, "population is static"),
        ({"data": [np.ones(2), np.ones(3)]}, "same structure and shapes"),
        ({"tile": 0}, "tile must be a whole number from 1"),
        ({"seeds": 10**8, "crossovers": [1, 2]}, "at most 100,000,000 runs, got 200,000,000"),
        ({"seeds": range(10**12)}, "at most 100,000,000 values"),
        ({"seeds": 10**7, "generations": 10**6, "history": True}, r"about 200,00\d.\d GB"),
    ],
)
def test_what_cannot_run_is_refused_at_once(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(**arguments)


def test_a_traced_sweep_is_refused():
    with pytest.raises(TypeError, match="sweep cannot be traced"):
        jax.jit(lambda seed: sweep(seeds=[seed]))(0)


def test_tiles_are_chosen_by_back_end_and_shrink_as_runs_grow():
    assert placement.default_tile(280, "cpu") == 32
    assert placement.default_tile(280, "gpu") == placement.default_tile(280, "tpu") == 4096
    assert placement.default_tile(320_000, "cpu") == 1


def test_a_hint_that_the_compiler_does_not_know_is_left_out(monkeypatch):
    hints = {"xla_cpu_no_such_option": 1, "xla_cpu_enable_fast_math": False}
    monkeypatch.setattr(placement, "_CPU_HINTS", hints)
    assert placement._hints(32) == {"xla_cpu_enable_fast_math": False}

import dataclasses

import jax
import numpy as np
import pytest

import jaxga
from jaxga.batch import placement
from jaxga.batch.engine import Engine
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
        ({"seeds": 10**7, "generations": 10**6, "history": True}, r"about 360,0\d\d.\d GB"),
    ],
)
def test_what_cannot_run_is_refused_at_once(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(**arguments)


def test_a_traced_sweep_is_refused():
    with pytest.raises(TypeError, match="sweep cannot be traced"):
        jax.jit(lambda seed: sweep(seeds=[seed]))(0)


def test_a_cpu_tile_shrinks_as_runs_grow():
    assert [placement.default_tile(words, None) for words in (280, 1000, 320_000)] == [48, 16, 1]


@pytest.mark.slow
def test_an_accelerators_tile_fits_its_memory_by_the_programs_own_account(monkeypatch):
    def tile_for(memory):
        monkeypatch.setattr(placement, "device_memory", lambda: memory)
        return Engine(GA, PARAMS).tile

    monkeypatch.setattr(placement.Program, "bytes", lambda self: 10**6)
    assert tile_for(80 * 10**9) == 4096
    with pytest.raises(ValueError, match=r"one run needs .* GB, and the device has"):
        tile_for(10**5)
    assert placement.fitting_tile(10**9, 280, lambda tile: 10**8 + tile * 10**6) == 256


def test_ctrl_c_leaves_the_finished_runs(monkeypatch):
    whole, start, calls = sweep(seeds=200, history=True), Engine.start, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) > 1:
            raise KeyboardInterrupt
        return start(*arguments)

    monkeypatch.setattr(Engine, "start", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        sweep(seeds=200, history=True)
    finished = caught.value.result
    assert len(finished) == 96
    assert finished.to_pandas().equals(whole.to_pandas()[:96])
    np.testing.assert_array_equal(finished.history.best_value, whole.history.best_value[:96])
    with pytest.raises(KeyboardInterrupt) as caught:
        sweep()
    assert len(caught.value.result) == 0


def test_progress_counts_the_runs_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    sweep(seeds=100)
    assert not capsys.readouterr().err
    sweep(seeds=100, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "100%" in last
    assert "100 of 100 runs" in last


def test_a_history_longer_than_one_call_records():
    results = sweep(generations=700, history=2)
    np.testing.assert_array_equal(results.history.generation, [range(0, 701, 2)] * 2)
    early = sweep(generations=600)
    np.testing.assert_array_equal(results.history.best_value[:, 300], early["best_value"])


def test_a_hint_that_the_compiler_does_not_know_is_left_out(monkeypatch):
    hints = {"xla_cpu_no_such_option": 1, "xla_cpu_enable_fast_math": False}
    monkeypatch.setattr(placement, "_CPU_HINTS", hints)
    assert placement._hints(32) == {"xla_cpu_enable_fast_math": False}

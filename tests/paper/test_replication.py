import shutil

import jax
import numpy as np
import pandas as pd
import pytest

from jaxga import paper
from jaxga.batch.engine import Engine
from jaxga.paper import itime


@pytest.mark.slow
def test_the_runs_are_written_in_double_precision_and_without_timings(replicated):
    replication, folder = replicated
    runs = pd.read_csv(folder / "runs.csv")
    assert runs.groupby(["crossovers", "couple_selection"]).size().tolist() == [20] * 12
    assert set(zip(runs["problem"], runs["experiment"], runs["generations"], strict=True)) == {
        ("f1", "E1", 2500)
    }
    assert (runs["best_value"].astype(np.float32) != runs["best_value"]).all()
    assert not jax.config.jax_enable_x64
    assert not [name for name in runs if "time" in name or "seconds" in name]
    pd.testing.assert_frame_equal(itime.load(folder), replication.timings, check_dtype=False)


@pytest.mark.slow
def test_the_tables_hold_the_means_of_the_runs(replicated):
    replication, _ = replicated
    runs = replication.results.runs.query("couple_selection and crossovers == 3")
    table = replication.to_pandas().query("crossovers == 3 and couple_selection")
    row = table.set_index("source").loc["Figure 3"]
    assert (row["published"], row["ours"]) == (0.065673, pytest.approx(runs["ebest"].mean()))
    assert row["study_low"] < row["low"] < row["ours"] < row["high"] < row["study_high"]
    assert f"{row['ours']:.6f} [{row['low']:.6f}, {row['high']:.6f}]" in str(replication)
    assert table.dropna()["source"].tolist() == ["Figure 3", "Figure 4", "Figure 5"]


@pytest.mark.slow
def test_more_series_only_add_runs(replicated, tmp_path, monkeypatch):
    replication, folder = replicated
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    started, start = [], Engine.start
    monkeypatch.setattr(
        Engine,
        "start",
        lambda self, seeds, columns: started.extend(seeds) or start(self, seeds, columns),
    )
    monkeypatch.setattr(itime, "measure", lambda results: replication.timings)
    more = paper.replicate(tmp_path, functions="f1", experiments="E1", series=21).results.runs
    newest = more["seed"] == more["seed"].max()
    assert started == more["seed"][newest].tolist()
    pd.testing.assert_frame_equal(more[~newest].reset_index(drop=True), replication.results.runs)


@pytest.mark.slow
def test_itime_is_the_extra_cost_of_fpcs_less_that_of_a_call(replicated, monkeypatch):
    """On a made-up clock, with a call costing as much as 500 generations."""
    clock, order = [0.0], []

    def advance(self, states, columns, spans):
        (selection,), (k,) = set(columns["couple_selection"]), set(columns["crossovers"])
        clock[0] += 500 + spans.sum() * (1 + selection * k / 100)
        order.append(selection)
        return states, None

    monkeypatch.setattr(Engine, "advance", advance)
    monkeypatch.setattr(itime.time, "perf_counter", lambda: clock[0])
    for k, rounds in itime.percentages(itime.measure(replicated[0].results)).items():
        np.testing.assert_allclose(rounds, [k] * itime.ROUNDS)
    assert order[-14:-10] == [False, True, True, False]


@pytest.mark.slow
def test_itime_compiles_nothing_of_its_own(replicated, caplog, monkeypatch):
    monkeypatch.setattr(itime, "GENERATIONS", 1)
    monkeypatch.setattr(itime, "ROUNDS", 1)
    with jax.log_compiles():
        itime.measure(replicated[0].results)
    assert [line for line in caplog.messages if "Compiling" in line] == []


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0, 20, 400])
def test_damaged_timings_are_named(replicated, tmp_path, kept):
    (tmp_path / itime.FILE).write_bytes((replicated[1] / itime.FILE).read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"itime\.csv is damaged; repeat `jaxga replicate`"):
        itime.load(tmp_path)


def test_ps_skips_the_couple_stage_that_itime_measures():
    calls = []

    def couple_fitness(mothers, fathers):
        jax.debug.callback(lambda: calls.append(1))
        return abs(mothers.fitness - fathers.fitness)

    engine = Engine(*paper.setup("f4", population=4, couple_fitness=couple_fitness), tile=2)
    for selection in (False, True):
        itime._settled_tile(engine, 1, selection, np.array([3]))
        jax.effects_barrier()
        assert bool(calls) == selection

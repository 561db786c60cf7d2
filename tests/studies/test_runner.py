import csv
import threading
from collections import Counter

import jax
import numpy as np
import pandas as pd
import pytest

import jaxga
from jaxga.batch.driver import Pace
from jaxga.studies import Study, load_results, run_study
from jaxga.studies.lanes import side_by_side
from tests.studies.samples import SETTINGS, settings, table

AXES = {"crossovers": [1, 2, 3], "couple_selection": [False, True]}
KEYS = [*AXES, "seed"]


def test_the_table_is_that_of_sweep(unbroken):
    ga, params = jaxga.paper.setup("f4", population=11)
    swept = jaxga.sweep(ga, params, seeds=5, generations=60, **AXES).to_pandas()
    swept = swept.sort_values(KEYS, ignore_index=True)
    runs = load_results(unbroken).runs
    assert list(runs) == ["problem", "generations", *swept]
    pd.testing.assert_frame_equal(runs[list(swept)], swept, check_dtype=False, check_exact=True)
    written = pd.read_csv(unbroken / "runs.csv")
    pd.testing.assert_frame_equal(written, runs, check_dtype=False, rtol=1e-12)


def test_a_record_is_the_result_of_a_run_of_that_length(unbroken, tmp_path):
    history = load_results(unbroken).history
    marks = history["generation"].unique().tolist()
    assert (len(marks), marks[0], marks[-1]) == (33, 0, 60)
    shorter = run_study(Study(settings(generations=[0, marks[20]])), tmp_path).runs
    for generations, runs in shorter.groupby("generations"):
        records = history[history["generation"] == generations]
        assert records["run"].tolist() == list(range(30))
        assert records["best_generation"].tolist() == runs["gbest"].tolist()
        for name in ("best_value", "evaluations"):
            assert records[name].tolist() == runs[name].tolist()
        np.testing.assert_allclose(records["mean_value"], runs["mean_value"], rtol=1e-5)
    evaluations = 11 + 10 * history["best_generation"]
    assert history["best_evaluations"].tolist() == evaluations.tolist()


def test_best_genomes_and_solutions_give_the_best_values(unbroken):
    results, problem = load_results(unbroken), jaxga.problems.get("f4")
    solutions = problem.space.decode(np.stack(results.best_genomes))
    np.testing.assert_array_equal(solutions, results.best_solutions)
    values = jax.vmap(problem.objective)(solutions)
    np.testing.assert_allclose(values, results.runs["best_value"], rtol=1e-5)


@pytest.mark.slow
def test_a_mixed_study_keeps_each_runs_columns_and_stop(tmp_path):
    knapsack = {"name": "knapsack", "size": 12, "ga": {"patience": [4]}}
    results = run_study(Study(settings(problem=[{"name": "f4"}, knapsack])), tmp_path)
    branin, packed = results.runs[:30], results.runs[30:]
    assert branin["feasible"].all()
    assert branin["ebest"].notna().all()
    assert packed["ebest"].isna().all()
    assert set(packed["status"]) == {"stagnation"}
    last = results.history.groupby("run")["generation"].max()
    assert last.tolist() == [60] * 30 + (packed["gbest"] + 4).tolist()
    assert [len(x) for x in results.best_solutions] == [2] * 30 + [12] * 30
    written = pd.read_csv(tmp_path / "runs.csv", dtype=str, keep_default_na=False)
    assert written["patience"].tolist() == [""] * 30 + ["4"] * 30


def test_the_results_do_not_depend_on_how_the_generations_are_cut(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr(Pace, "agreed", lambda _: 7)
    results = run_study(Study(SETTINGS), tmp_path)
    assert table(tmp_path) == table(unbroken)
    pd.testing.assert_frame_equal(results.history, load_results(unbroken).history, check_exact=True)


def test_a_lane_that_is_free_takes_the_next_job_while_another_is_busy():
    others_done = threading.Event()

    def slow():
        yield "waited" if others_done.wait(60) else "in step"

    def last():
        yield jax.enable_x64.value
        others_done.set()

    with jax.enable_x64(True):
        items = list(side_by_side([slow(), iter("ab"), iter(""), last()], 2))
    assert [item for _, item in items if item != "waited"] == ["a", "b", True]
    assert sorted(Counter(lane for lane, _ in items).values()) == [1, 3]


@pytest.mark.parametrize("label", ["=1+1", "@SUM(A1)", "-2", '+a,"b"', "../../Étude"])
def test_labels_stay_text_and_name_no_file(tmp_path, label):
    labelled = settings(seeds=1, problem={"name": "f4", "label": label}, experiment={"name": label})
    results = run_study(Study(labelled | {"name": label}), tmp_path / "a" / "out")
    with (tmp_path / "a/out/runs.csv").open(encoding="utf-8", newline="") as file:
        row = next(csv.DictReader(file))
    assert row["problem"] == row["experiment"] == (label if label[0] == "." else "'" + label)
    assert results.runs["problem"][0] == label
    files = {path.name for path in tmp_path.rglob("*") if path.suffix != ".npz"}
    assert files <= {"a", "out", "pieces", "states", "study.json", "runs.csv", ".lock"}


def test_results_that_cannot_fit_in_memory_are_refused_before_anything_is_written(tmp_path):
    with pytest.raises(ValueError, match=r"60,000,000 runs would need about [\d,.]+ GB"):
        run_study(Study(settings(seeds=10**7, history=10_000)), tmp_path / "out")
    assert not (tmp_path / "out").exists()

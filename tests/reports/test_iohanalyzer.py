import json
import math

import numpy as np
import pytest

from jaxga.reports import export_iohanalyzer
from jaxga.studies import ProblemInfo
from tests.reports.awkward import AWKWARD_NAMES
from tests.reports.ioh_reader import read_back
from tests.reports.synthetic import MAXIMIZE, MINIMIZE, from_curves, grid_study


@pytest.mark.parametrize("info", [MINIMIZE, MAXIMIZE])
def test_iohinspector_reads_back_every_run_and_value(tmp_path, info):
    results = grid_study(seeds=3, info=info, problem=["one", "two"], k=[1, 2])
    logs, manager = read_back(export_iohanalyzer(results, tmp_path / "ioh"))

    assert len(logs) == manager.n_runs == len(results.runs)
    assert {f.maximization for f in manager.functions} == {info is MAXIMIZE}
    assert manager.dimensions == (2,)
    for row, run in results.runs.iterrows():
        history = results.history[results.history["run"] == row]
        expected = list(zip([1, *history["evaluations"][1:]], history["best_value"], strict=True))
        log, entry = logs[run["problem"], f"k={run['k']}", run["seed"]]
        assert log == expected
        assert (entry.evals, entry.best.y) == (run["evaluations"], run["best_value"])
        assert entry.best.x == results.best_solutions[row]


def test_only_feasible_improvements_and_the_last_evaluation_are_logged(tmp_path):
    curves = [[9, 4, 4, 4], [1, 1, 7, 6], [math.nan] * 4]
    settings = {"violations": [[0] * 4, [2, 2, 0, 0], [0] * 4], "seeds": [2**40, -1, 0]}
    logs, _ = read_back(export_iohanalyzer(from_curves([(settings, curves)]), tmp_path))
    assert [log for log, _ in logs.values()] == [
        [(1, 9), (20, 4), (40, 4)],
        [(1, math.inf), (30, 7), (40, 6)],
        [(1, math.inf), (40, math.inf)],
    ]
    assert [entry.best.evals for _, entry in logs.values()] == [20, 40, 10]
    (path,) = tmp_path.rglob("*.json")
    strict = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert [run["seed"] for run in strict["scenarios"][0]["runs"]] == settings["seeds"]


def test_names_come_back_as_written_and_stay_out_of_paths(tmp_path):
    names = [*AWKWARD_NAMES, "case", "CASE"]
    settings = [{"problem": "../a.dat", "operator": name} for name in names]
    results = from_curves([(each, [position]) for position, each in enumerate(settings)])
    logs, manager = read_back(export_iohanalyzer(results, tmp_path / "ioh"))
    finals = [logs["../a.dat", f"operator={name}", 0][0][-1][1] for name in names]
    np.testing.assert_array_equal(finals, range(len(names)))
    assert [path.name for path in tmp_path.iterdir()] == ["ioh"]
    assert not any(data_set.experiment_attributes for data_set in manager.data_sets)


def test_a_folder_in_use_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="new or empty folder"):
        export_iohanalyzer(grid_study(), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_dimension_that_the_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ValueError, match="up to 65,535 variables"):
        export_iohanalyzer(grid_study(info=ProblemInfo("minimize", None, 70_000)), tmp_path)

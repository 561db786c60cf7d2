"""Reads an export with iohinspector."""

import pytest


def read_back(folder):
    """Each run's log and entry by (function, algorithm, position), and the DataManager."""
    manager = pytest.importorskip("iohinspector").DataManager()
    manager.add_folder(str(folder))
    data = manager.load(monotonic=False)
    logs = {}
    for data_set in manager.data_sets:
        (scenario,) = data_set.scenarios
        for position, run in enumerate(scenario.runs):
            log = data.filter(data["data_id"] == run.data_id).select("evaluations", "raw_y").rows()
            logs[data_set.function.name, data_set.algorithm.name, position] = log, run
    return logs, manager

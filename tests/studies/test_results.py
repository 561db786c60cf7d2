import hashlib
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxga.studies import ProblemInfo, load_results
from tests.studies.samples import FORMAT_1


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "copy")


def test_a_folder_of_format_1_opens():
    results = load_results(FORMAT_1)
    written = pd.read_csv(FORMAT_1 / "runs.csv")
    pd.testing.assert_frame_equal(results.runs, written, check_dtype=False, rtol=1e-12)
    assert (results.name, results.axes) == ("Format 1", ["problem", "experiment", "crossovers"])
    assert results.environment["format"] == 1
    assert results.study["problem"][0]["ga"]["population"] == 6
    assert results.problems["knapsack"] == ProblemInfo("maximize", 314, 8, None)
    assert results.history["generation"].tolist() == [0, 1, 5, 12] * 12
    last = results.history.groupby("run").last()
    assert last["best_value"].tolist() == results.runs["best_value"].tolist()
    assert (last["best_violation"] == 0).all()
    assert results.best_solutions[5] == pytest.approx([-3.49887, 13.2213], abs=1e-4)
    assert results.best_genomes[6].tolist() == results.best_solutions[6] == [1, 1, 0, 0, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "has format 3, and this jaxga reads up to 2; upgrade"),
        ({"format": None}, "study.json is damaged"),
        ({"seed_sets": []}, "study.json is damaged"),
        ({"seed_sets": [{"first": 0, "count": 10**15}, [107]]}, "study.json is damaged"),
        ({"fingerprint": "another study's"}, "12 of the study's 12 runs are unfinished or damaged"),
    ],
)
def test_a_folder_that_cannot_be_read_says_why(folder, change, message):
    manifest = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(manifest | change))
    with pytest.raises(ValueError, match=message):
        load_results(folder)


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_in_a_piece_is_never_loaded(folder):
    buffer = io.BytesIO()
    np.savez(buffer, seed=np.array([LeavesAMark(folder / "mark")]))
    name = hashlib.sha256(buffer.getvalue()).hexdigest()[:32]
    (folder / "pieces" / f"{name}.npz").write_bytes(buffer.getvalue())
    assert len(load_results(folder).runs) == 12
    assert not (folder / "mark").exists()

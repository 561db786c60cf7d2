"""A study's files: each study has its own, and a folder notices when they change."""

import gc
import sys
import types
import weakref
from collections import OrderedDict

import pytest

from jaxga.studies import Study, run_study
from tests.studies.samples import contents

IMPORTS = {
    "at the top": "import helpers\ndef cost(x):\n    return helpers.VALUE",
    "in the function": "def cost(x):\n    import helpers\n    return helpers.VALUE",
    "by its name": "import importlib\ncost = lambda x: importlib.import_module('helpers').VALUE",
    "through a folder": "from lib.more import VALUE\ncost = lambda x: VALUE",
}


def study_in(folder, files, **problem):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    own = {"objective": "model.py:cost", "variables": {"type": "bits", "size": 4}} | problem
    return Study({"seeds": 2, "generations": 3, "problem": own, "ga": {"population": 4}}, folder)


def value(study, group=0):
    group = study._groups[group]
    with study._sources.importing(group.files):
        return group.algorithm.problem.objective(None)


@pytest.mark.parametrize("model", IMPORTS.values(), ids=list(IMPORTS))
def test_each_study_has_its_own_helpers_and_leaves_no_trace(tmp_path, monkeypatch, model):
    monkeypatch.setitem(sys.modules, "helpers", callers := types.ModuleType("helpers"))
    path = list(sys.path)
    files = {"model.py": model, "lib/more.py": "from helpers import VALUE"}
    studies = [
        study_in(tmp_path / folder, files | {"helpers.py": f"VALUE = {number}"})
        for number, folder in enumerate("aba")
    ]
    assert list(map(value, studies)) == [0, 1, 2]
    assert "helpers.py" in studies[0]._manifest().study["sources"]
    assert (sys.modules["helpers"], sys.path, "lib" in sys.modules) == (callers, path, False)


def test_two_problems_of_one_study_have_their_own_helpers(tmp_path):
    files = {f"{n}/model.py": IMPORTS["in the function"] for n in "12"}
    files |= {f"{n}/helpers.py": f"VALUE = {n}" for n in "12"}
    files["2/model.py"] += "\nprice = cost"
    study = study_in(tmp_path, files, objective=["1/model.py:cost", "2/model.py:price"])
    assert [value(study, 0), value(study, 1)] == [1, 2]


def test_a_folder_that_the_file_puts_on_the_path_is_watched_and_a_library_is_not(tmp_path):
    model = f"import sys\nsys.path.insert(0, {str(tmp_path / 'lib')!r})\nimport tqdm, colorsys\n"
    files = {
        "model.py": model + IMPORTS["in the function"],
        "../lib/helpers.py": "VALUE = 7",
        "tqdm.py": "1 / 0",
        "colorsys.py": "1 / 0",
    }
    study = study_in(tmp_path / "study", files)
    assert value(study) == 7
    assert list(study._manifest().study["sources"]) == ["../lib/helpers.py", "model.py"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"])
def test_python_files_are_read_as_windows_saves_them(tmp_path, encoding):
    files = {"model.py": IMPORTS["at the top"], "helpers.py": "VALUE = len('σ≤é')"}
    saved = {name: text.replace("\n", "\r\n").encode(encoding) for name, text in files.items()}
    assert value(study_in(tmp_path, saved)) == 3


@pytest.mark.slow
def test_a_change_in_an_import_or_in_listed_data_is_refused_until_it_is_undone(tmp_path):
    files = {"model.py": IMPORTS["in the function"], "helpers.py": "VALUE = 1", "prices.csv": "1"}
    run_study(study_in(tmp_path, files), tmp_path / "out")
    listed = {"data_files": "prices.csv"}
    assert run_study(study_in(tmp_path, files, **listed), tmp_path / "out").computed == 0
    before = contents(tmp_path / "out")
    for name, text in (("helpers.py", "VALUE = 2"), ("prices.csv", "2")):
        with pytest.raises(ValueError, match=f"{name} has changed since its runs were computed"):
            run_study(study_in(tmp_path, files | {name: text}, **listed), tmp_path / "out")
    assert contents(tmp_path / "out") == before
    assert run_study(study_in(tmp_path, files, **listed), tmp_path / "out").computed == 0
    with pytest.raises(ValueError, match=r"data_files names the file .*costs\.csv, which does not"):
        study_in(tmp_path, files, data_files=["costs.csv"])


@pytest.mark.slow
def test_a_finished_study_is_forgotten_with_its_compilations(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxga.kernels.programs._RECENT_OWNERS", 0)
    monkeypatch.setattr("jaxga.kernels.programs._recent", OrderedDict())
    study = study_in(tmp_path, {"model.py": "cost = lambda x: x.sum()"})
    objective = weakref.ref(study._groups[0].algorithm.problem.objective)
    run_study(study, tmp_path / "out")
    del study
    gc.collect()
    assert objective() is None

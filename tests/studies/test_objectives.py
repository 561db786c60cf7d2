import re

import jax
import numpy as np
import pytest

from jaxga import Bits, Choice, Integer, Real
from jaxga.spaces import Dict
from jaxga.studies import Study, run_study
from tests.studies.samples import contents

MODEL = """\
from sizes import STRENGTH

def weight(beam):
    return beam["width"] * beam["plates"].astype(float)

def too_weak(beam):
    return STRENGTH - beam["width"] * beam["plates"].astype(float) ** 2

def nothing(x):
    return 0.0
"""
BEAM = {
    "objective": "model.py:weight",
    "constraints": "model.py:too_weak",
    "variables": {
        "width": {"low": 1, "high": 20},
        "plates": {"type": "integer", "low": 1, "high": 12},
    },
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "sizes.py").write_text("STRENGTH = 500")
    top = {"seeds": 3, "generations": 60, "precision": "double"}
    return lambda problem: Study(top | {"problem": problem}, tmp_path)


@pytest.mark.slow
def test_a_constrained_objective_is_solved_in_double_and_a_changed_file_is_noticed(study, tmp_path):
    results = run_study(study(BEAM), tmp_path / "out")
    width, plates = np.transpose(results.best_solutions)
    assert results.runs["problem"].tolist() == ["weight"] * 3
    assert results.runs["feasible"].all()
    assert (width * plates**2 >= 500 - 1e-3).all()
    np.testing.assert_allclose(results.runs["best_value"], width * plates, rtol=1e-14)
    assert results.environment["precision"] == "double"
    assert not jax.config.jax_enable_x64
    assert results.runs["best_value"].max() < 1.3 * 500 / 12

    before = contents(tmp_path / "out")
    (tmp_path / "model.py").write_text(MODEL.replace("** 2", "** 3"))
    with pytest.raises(ValueError, match=r"model\.py has changed"):
        run_study(study(BEAM), tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_a_file_that_turns_on_double_precision_gets_it(tmp_path):
    switch = 'import jax\njax.config.update("jax_enable_x64", True)\n'
    (tmp_path / "double.py").write_text(switch + "def cost(x):\n    return x")
    problem = {"objective": "double.py:cost", "variables": {"low": 0, "high": 1}}
    try:
        study = Study({"seeds": 1, "generations": 1, "problem": problem}, tmp_path)
    finally:
        jax.config.update("jax_enable_x64", False)
    assert study.to_dict()["precision"] == "double"


def test_variables_keep_their_names_order_and_lists_while_the_coding_is_an_axis(study):
    variables = {
        "Z": {"low": [0, 1], "high": [2, 3]},
        "type": {"Type": "Choice", "options": [1, 2, 4]},
        "inner": {
            "low": {"type": "bits", "size": 3},
            "n": {"type": "integer", "low": 0, "high": 9},
        },
        "own": {"low": 1, "high": 2, "bits": 5, "gray": False, "log": True},
    }
    problem = {
        "objective": "model.py:nothing",
        "variables": variables,
        "bits": [8, 9],
        "gray": True,
    }
    assert [group.algorithm.problem.space for group in study(problem)._groups] == [
        Dict(
            {
                "Z": Real([0, 1], [2, 3], bits=bits, gray=True),
                "type": Choice([1, 2, 4]),
                "inner": {"low": Bits(3), "n": Integer(0, 9, gray=True)},
                "own": Real(1, 2, bits=5, log=True),
            }
        )
        for bits in (8, 9)
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "model.py"}, 'problem.objective must be like "model.py:cost"'),
        ({"objective": "nowhere.py:weight"}, "nowhere.py, which does not exist"),
        ({"objective": "model.py:wieght"}, "did you mean 'weight'?"),
        ({"variables": None}, "problem.variables is missing"),
        ({"variables": {"x": {"low": 1}}}, "problem.variables.x.high is missing"),
        ({"variables": {"x": {"low": 2, "high": 1}}}, "problem.variables.x: low"),
        ({"variables": {"type": "choice", "options": ["a"]}}, "options must be finite numbers"),
        ({"direction": "up"}, "Allowed: minimize, maximize"),
        ({"size": 3}, "problem.size goes with problem.name"),
    ],
)
def test_a_bad_objective_is_named(study, changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        study(BEAM | changes)

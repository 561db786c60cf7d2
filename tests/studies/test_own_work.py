"""A study of the user's own operators, algorithms and plain Python."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import jaxga
from jaxga.cli.summary import summary, unequal_budgets
from jaxga.studies import Study, load_results, run_study
from tests.studies.samples import table

MINE = """\
import dataclasses
import jax
import jax.numpy as jnp
import jaxga

def keep(key, genomes, rate, seed=0):
    return genomes

def making(seed):
    return lambda key, genomes, rate: genomes

@dataclasses.dataclass(frozen=True)
class Slow:
    pressure: float = 1.0

    def __call__(self, key, genomes, rate):
        return jaxga.mutation.BitFlip()(key, genomes, rate if self.pressure > 1 else 0 * rate)

ready = Slow(3.0)

def falling(generation, start=0.5):
    return start / (1 + generation.astype(float) if hasattr(generation, "astype") else 1)

def broken(key, genomes, rate):
    return genomes.nothing

@dataclasses.dataclass(frozen=True, eq=False)
class Blind(jaxga.Algorithm):
    draws: int = 5

    @property
    def offspring(self):
        return self.draws

    def propose(self, search, now):
        return self.first(now.keys.ask, self.draws, now.params)

    def update(self, search, evaluated, now):
        return search
"""
ONEMAX = {"name": "onemax", "size": 12}
FLOATS = {"type": "floats", "low": -2, "high": 2, "size": 2}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)

    def build(problem=ONEMAX, model=None, top=None, **ga):
        if model:
            (tmp_path / "model.py").write_text(model)
            problem = {"objective": "model.py:cost"} | problem
        top = {"seeds": 2, "generations": 4} | (top or {})
        return Study(top | {"problem": problem, "ga": ga}, tmp_path)

    return build


@pytest.fixture
def untried(monkeypatch):
    """Tracing takes most of the time that a study of the user's code needs to load."""
    monkeypatch.setattr("jaxga.studies.trials.trace", lambda *_, **__: None)
    monkeypatch.setattr("jaxga.studies.trials.needs_python", lambda _: False)


def cells(study, *names):
    return [tuple(row.columns[name] for name in names) for row in study._rows]


def test_a_part_is_a_function_a_maker_a_class_or_an_instance_with_axes(study, untried):
    mutations = [
        "bit_flip",
        {"name": "mine.py:keep", "seed": [1, 2]},
        {"name": "mine.py:making", "seed": 3},
        {"name": "mine.py:Slow", "pressure": [1.0, 2.0]},
        "mine.py:ready",
    ]
    rate = {"name": "mine.py:falling", "start": 0.25}
    built = study(mutation=mutations, mutation_rate=rate)
    assert built.axes == ["problem", "mutation", "mutation_seed", "pressure"]
    assert cells(built, "mutation", "mutation_seed")[1:3] == [("mine.py:keep", n) for n in (1, 2)]
    _, _, second, made, *slow = (group.algorithm.mutation for group in built._groups)
    assert (second.keywords, made(None, "same", None)) == ({"seed": 2}, "same")
    assert [each.pressure for each in slow] == [1, 2, 3]
    assert built._groups[0].params.mutation_rate(0) == 0.25


def test_a_number_that_two_parts_share_still_reaches_its_own(study, untried):
    built = study(scaling={"name": "rank", "pressure": [1.25, 1.5]}, mutation="mine.py:Slow")
    assert [group.algorithm.scaling.pressure for group in built._groups] == [1.25, 1.5]


@pytest.mark.parametrize(
    ("ga", "message"),
    [
        ({"mutation": "mine.py"}, 'ga.mutation must be like "model.py:cost"'),
        ({"mutation": "mine.py:kep"}, "did you mean 'keep'?"),
        ({"mutation": {"name": "mine.py:keep", "sed": 1}}, "unexpected keyword argument 'sed'"),
        ({"mutation": {"name": "mine.py:Slow", "pressure": [[1]]}}, "must be a number, text"),
        ({"algorithm": {"name": "mine.py:Blind", "drawn": 1}}, "keyword argument 'drawn'"),
        ({"algorithm": "mine.py:making"}, "must give a jaxga.Algorithm"),
        ({"algorithm": "cma"}, "did you mean 'cmaes'?"),
        ({"algorithm": "gomea", "crossover": "uniform"}, "ga.crossover does not apply to gomea"),
        ({"algorithm": {"name": "gomea", "climb": 3}}, "ga.algorithm.climb must be true or false"),
        ({"crossover": "sbx"}, "SBX"),
    ],
)
def test_a_bad_part_is_named(study, ga, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        study(**ga)


def test_a_function_given_as_the_mating_is_named(study):
    with pytest.raises(TypeError, match="mating must be an instance of Mating"):
        study(mating="mine.py:keep")


def test_a_fault_in_an_operator_is_met_when_the_study_loads(study):
    with pytest.raises(AttributeError, match="nothing"):
        study(mutation="mine.py:broken")


def test_keys_go_to_the_algorithms_that_have_them_and_rivals_get_the_gas_evaluations(study):
    algorithms = ["ga", "gomea", {"name": "cmaes", "sigma": [0.1, 0.2]}]
    built = study({"name": "f4"}, algorithm=algorithms, population=10, crossovers=[1, 2])
    assert cells(built, "algorithm", "sigma", "crossovers", "generations") == [
        ("ga", None, 1, 4),
        ("ga", None, 2, 4),
        ("gomea", None, None, 4),
        ("cmaes", 0.1, None, 4),
        ("cmaes", 0.2, None, 4),
    ]
    assert [group.params.max_evaluations for group in built._groups] == [None, 46, 46]
    assert Study(built.to_dict())._rows == built._rows
    assert study(algorithm=["ga", "gomea"], elites=[1, 2]).size == 2 * 3
    alone = study({"name": "f4"}, population=10, crossovers=1)
    assert alone._rows[0].settings == built._rows[0].settings


@pytest.mark.slow
def test_algorithms_spend_equal_evaluations_and_a_users_own_gets_restarts(study, tmp_path):
    rivals = ["ga", "gomea", {"name": "mine.py:Blind", "draws": 3}]
    budget = {"algorithm": rivals, "population": 8, "restart": {"after": 50}}
    results = run_study(study(top={"generations": None}, max_evaluations=90, **budget), tmp_path)
    assert set(results.runs["status"]) == {"budget"}
    assert results.runs["evaluations"].between(90 - 8, 90).all()
    assert results.history.groupby("run").size().min() > 8
    assert not unequal_budgets(results)
    assert "evaluations" in summary(results).splitlines()[2]
    assert jaxga.reports.write_report(tmp_path).exists()
    cut_short = results.runs.assign(evaluations=[85, 85, 40, 41, 89, 89])
    assert unequal_budgets(dataclasses.replace(results, runs=cut_short)).startswith("gomea spent")


@pytest.mark.parametrize(
    ("body", "in_python"),
    [
        ("return (x**2).sum()", False),
        ("return math.sin(x[0])", True),
        ("return x.sum() + np.random.rand()", True),
        ("x[0] = 1; return x.sum()", True),
        ("with contextlib.suppress(Exception): return float(x[0])\n    return 1e6", True),
    ],
)
def test_an_objective_is_compiled_only_if_that_keeps_its_meaning(study, body, in_python):
    model = f"import contextlib, math, numpy as np\ndef cost(x):\n    {body}"
    (group,) = study({"variables": FLOATS}, model)._groups
    assert group.in_python == in_python


def test_plain_python_is_called_once_per_evaluation_through_a_crash_and_growth(study, tmp_path):
    model = """\
import math, pathlib
calls = []
def cost(x):
    value = math.hypot(*x)
    calls.append(value)
    if len(calls) > 8: 1 / 0
    return value
"""
    problem, ga = {"variables": FLOATS}, {"population": 6}
    with pytest.raises(ZeroDivisionError):
        run_study(study(problem, model, **ga), tmp_path / "out")
    mended = model.replace("1 / 0", "pass")
    for generations in (2, 4):
        built = study(problem, mended, {"generations": generations}, **ga)
        results = run_study(built, tmp_path / "out")
    calls = built._groups[0].algorithm.problem.objective.__globals__["calls"]
    assert (len(calls), results.runs["evaluations"].tolist()) == (2 * 2 * 6, [6 * 5] * 2)
    assert results.runs["best_value"].tolist() == pytest.approx(
        np.hypot(*np.transpose(results.best_solutions)), rel=1e-15
    )
    run_study(built, tmp_path / "fresh")
    assert table(tmp_path / "fresh") == table(tmp_path / "out")


def test_the_size_of_the_variables_is_an_axis_and_defaults_follow_each_space(study, untried):
    model = "cost = lambda x: 0.0"
    built = study({"variables": FLOATS | {"size": [4, 10]}}, model)
    assert cells(built, "problem", "size") == [("cost size=4", 4), ("cost size=10", 10)]
    for group, size in zip(built._groups, (4, 10), strict=True):
        plain = jaxga.GA(group.algorithm.problem)
        assert plain.problem.space == jaxga.Floats(-2, 2, size)
        assert (group.algorithm, group.params) == (plain, plain.default_params)
    assert (
        study({"variables": FLOATS | {"size": 10}}, model)._rows[0].settings
        == built._rows[1].settings
    )

    variables = {"x": FLOATS | {"size": [1, 2]}, "order": {"type": "permutation", "size": [3]}}
    mixed = study({"variables": variables}, model)
    assert mixed.axes == ["problem", "x_size", "order_size"]
    assert mixed._problems["cost x_size=2 order_size=3"].dimension == 5
    assert mixed._groups[0].algorithm == jaxga.GA(mixed._groups[0].algorithm.problem)


def test_defaults_that_follow_other_operators_are_never_mistaken_for_each_other(study, tmp_path):
    experiments = [
        {"name": "plain"},
        {"name": "many parents", "ga": {"mating": "mcmp"}},
        {"name": "ranked", "ga": {"scaling": "windowing"}},
    ]
    built = study({"variables": FLOATS, "jit": False}, "cost = sum", {"experiment": experiments})
    assert len({row.settings for row in built._rows}) == 3
    assert built._groups[1].algorithm.crossover == jaxga.crossover.Scanning()
    assert Study(built.to_dict(), tmp_path)._rows == built._rows


def test_an_instance_file_is_found_from_the_study_and_watched(study, tmp_path):
    lines = ["TYPE: TSP", "DIMENSION: 4", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    (tmp_path / "box.tsp").write_text("\n".join([*lines, "1 0 0", "2 3 4", "3 3 0", "4 0 4"]))
    built = study({"name": "tsp", "file": "box.tsp", "optimum": 14})
    assert built._groups[0].algorithm.problem.objective(np.array([0, 2, 1, 3])) == 14
    assert (built._problems["tsp"].optimum, [*built._manifest().study["sources"]]) == (
        14,
        ["box.tsp"],
    )


@pytest.mark.slow
def test_fronts_are_kept_beside_runs_with_one_objective(study, tmp_path):
    model = "cost = lambda x: (x[0], (x**2).sum())\nsame = lambda x: x[0] - x[1]"
    (tmp_path / "model.py").write_text(model)
    two = {
        "objective": "model.py:cost",
        "equalities": "model.py:same",
        "tolerance": 0.01,
        "direction": ["maximize", "minimize"],
        "variables": FLOATS,
    }
    run_study(study([ONEMAX, two], population=8), tmp_path / "out")
    results = load_results(tmp_path / "out")
    assert results.runs["front_size"].tolist() == list(map(len, results.front_values))
    assert [len(each) for each in results.best_solutions] == [12, 12, 0, 0]
    values, x = results.front_values[3], results.front_solutions[3]
    np.testing.assert_allclose(values, np.c_[x[:, 0], (x**2).sum(1)], rtol=1e-5)
    assert len(x) > 1
    assert (np.diff(values, axis=0) > 0).all()
    assert np.abs(x[:, 0] - x[:, 1]).max() <= 0.01
    written = pd.read_csv(tmp_path / "out" / "fronts.csv").set_index("run")
    np.testing.assert_allclose(written.loc[3, ["f1", "f2", "x1", "x2"]], np.c_[values, x])
    assert "points on each run's front" in summary(results)

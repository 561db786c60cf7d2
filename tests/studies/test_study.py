import re
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxga
from jaxga.operators.catalog import OPERATORS
from jaxga.studies import ProblemInfo, Study, load_study, parts, run_study, schema
from tests.studies.samples import SETTINGS, settings

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def cells(study, *names):
    return [tuple(each.columns[name] for name in names) for each in study._rows]


@pytest.mark.parametrize("name", ["f1", "f2", "f3", "f4", "f5", "f6"])
def test_the_papers_functions_default_to_the_papers_settings(name):
    (group,) = Study({"seeds": 1, "generations": 1, "problem": {"name": name}})._groups
    assert (group.algorithm, group.params) == jaxga.paper.setup(name)


def test_other_problems_default_to_the_librarys_settings():
    (group,) = Study({"seeds": 1, "generations": 1, "problem": {"name": "onemax"}})._groups
    assert (group.algorithm, group.params) == (
        jaxga.GA(jaxga.problems.get("onemax")),
        jaxga.Params(),
    )


@pytest.mark.parametrize(
    ("setting", "name"), [(setting, name) for setting in OPERATORS for name in OPERATORS[setting]]
)
def test_every_operator_goes_by_its_name_and_by_its_class_name(setting, name):
    operator = OPERATORS[setting][name]
    for spelling in (name, operator.__name__):
        part = schema.check(settings({setting: spelling}))["ga"][setting]
        part = parts.with_defaults(setting, part, {"ceiling": 1, "parents": 3})
        assert type(parts.build(setting, part, None)) is operator


def test_traced_axes_share_a_ga_and_static_ones_are_grouped():
    ga = {
        "population": [10, 20],
        "scaling": ["windowing", {"name": "offset", "ceiling": [50, 200]}],
        "mutation_rate": [0.01, 0.02],
    }
    study = Study(settings(ga, generations=[5, 10]))
    assert study.size == 5 * 2 * 2 * 3 * 3 * 2 * 2
    assert [
        (g.algorithm.population, type(g.algorithm.scaling).__name__) for g in study._groups
    ] == [
        (10, "Windowing"),
        (10, "Offset"),
        (20, "Windowing"),
        (20, "Offset"),
    ]
    for row in study._rows:
        (group,) = (group for group in study._groups if row.settings in group.members)
        columns = group.columns(np.array([row.settings]))
        assert columns.keys() >= {"crossovers", "couple_selection", "mutation_rate"}
        assert all(column.tolist() == [row.columns[name]] for name, column in columns.items())
    assert set(cells(study, "scaling", "ceiling")) == {
        ("windowing", None),
        ("offset", 50),
        ("offset", 200),
    }


def test_tables_of_one_operator_are_told_apart_and_shared_keys_are_qualified():
    tournaments = [{"name": "tournament"}, {"name": "tournament", "size": 4}]
    problem = {"name": "onemax", "size": [10, 20]}
    study = Study(SETTINGS | {"problem": problem, "ga": {"selection": tournaments}})
    assert study.axes == ["problem", "problem_size", "selection", "selection_size"]
    assert cells(study, "problem", "selection_size") == [
        ("onemax size=10", 2),
        ("onemax size=10", 4),
        ("onemax size=20", 2),
        ("onemax size=20", 4),
    ]
    assert study._problems["onemax size=20"] == ProblemInfo("maximize", 20, 20, None)


def test_experiments_override_problems_which_override_the_study():
    study = Study(
        {
            "seeds": 2,
            "generations": 7,
            "ga": {"elites": 2, "population": 10},
            "problem": [{"name": "f5", "ga": {"elites": 3}, "goal": -0.9}, {"name": "f3"}],
            "experiment": [
                {"name": "plain"},
                {"name": "other", "ga": {"elites": 4}, "problem": {"gray": True}},
                {"name": "later", "generations": 9, "first_seed": 100, "seeds": [5, -1]},
            ],
        }
    )
    assert study.axes == ["problem", "experiment"]
    assert [(g.algorithm.elites, g.algorithm.problem.space.gray) for g in study._groups] == [
        (3, False),
        (4, True),
        (2, False),
        (4, True),
    ]
    assert cells(study, "generations") == [(7,), (7,), (9,)] * 2
    assert study._manifest().runs()["seed"].tolist() == [0, 1, 0, 1, 105, 99] * 2
    assert study._problems["f5"] == ProblemInfo("minimize", -1, 2, -0.9)


def test_restarts_refinement_and_schedules_are_built():
    ga = {
        "restart": [False, {"after": [5, 9]}],
        "refinement": {"optimizer": "Adam", "learning_rate": 0.01, "steps": 3},
        "mutation_rate": {
            "name": "linear_schedule",
            "init_value": 0.5,
            "end_value": 0.0,
            "transition_steps": 10,
        },
    }
    plain, restarting = Study(settings(ga))._groups
    assert (plain.algorithm.restart, restarting.algorithm.restart) == (None, jaxga.Restart(5))
    assert {numbers["after"] for numbers in restarting.members.values()} == {5, 9}
    assert plain.algorithm.refinement.steps == 3
    assert plain.params.mutation_rate(5) == pytest.approx(0.25)


def test_precision_follows_the_caller_unless_the_study_sets_it(monkeypatch):
    def precision(**given):
        return Study(settings(**given)).to_dict()["precision"]

    assert (precision(), precision(precision="highest")) == ("single", "double")
    with jax.enable_x64(True):
        assert (precision(), precision(precision="single")) == ("double", "single")
    monkeypatch.setattr(jax, "default_backend", lambda: "tpu")
    assert precision(precision="highest") == "single"
    with pytest.raises(ValueError, match="TPU"):
        precision(precision="double")


def test_python_and_numpy_containers_count_as_lists():
    ga = {"population": np.int64(11), "crossovers": range(1, 4), "couple_selection": (False, True)}
    assert Study(settings(ga)).to_dict() == Study(SETTINGS).to_dict()


@pytest.mark.parametrize("path", sorted(EXPERIMENTS.glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_studies_are_valid_and_compare_something(path):
    assert len(load_study(path).axes) > 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["couple_selection", "next_steps", "selection_pressure"])
def test_the_shipped_studies_run_and_every_configuration_improves(name, tmp_path):
    shortened = load_study(EXPERIMENTS / f"{name}.toml").to_dict() | {"seeds": 3, "generations": 50}
    results = run_study(Study(shortened), tmp_path)
    assert (results.runs.groupby(results.axes, dropna=False)["gbest"].max() > 0).all()


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (settings(seed=3), "unknown key 'seed'; did you mean 'seeds'?"),
        (
            settings({"populaton": 3}),
            "ga has the unknown key 'populaton'; did you mean 'population'",
        ),
        (settings({"generations": 3}), "'generations': it belongs at the top of the file"),
        (settings({"pop_size": 3}), "did you mean 'population'?"),
        (settings(experiment={"name": "a", "elites": 3}), "write ga.elites = ..."),
        (settings(seeds=range(10**30)), "has over 1,000,000 values"),
        (settings(problem={"name": "f1", "bits": 54}), "bits must be a whole number from 1 to 53"),
        (settings({"population": 10**8}), "population must be a whole number from 2 to 10,000,000"),
        (settings(problem={"name": "sphere", "size": 10**6}), "genome length must be at most"),
        (settings(generations=2**31), "generations must be at most 2,000,000,000"),
        (settings({"target": [1, -1e39]}), "target = -1e+39 is too large without precision"),
        (settings(elites=2), "'elites': it belongs under [ga]"),
        (settings({"ceiling": 3}), 'scaling = { name = "offset", ceiling = ... }'),
        (settings({"Population": 12}), "ga has the key 'population' twice"),
        (settings({"population": "70"}), "ga.population must be a whole number, not the text '70'"),
        (settings({"population": 7.5}), "ga.population must be a whole number, not 7.5"),
        (settings({"population": True}), "ga.population must be a whole number, not true"),
        (settings({"population": 1}), "population must be a whole number from 2"),
        (settings({"crossovers": [1, 0]}), "crossovers must be a whole number from 1"),
        (settings({"crossovers": []}), "ga.crossovers must be a list of at least one value"),
        (
            settings({"crossovers": [2, 2]}),
            "two configurations have problem = 'f4', crossovers = 2",
        ),
        (settings({"couple_selection": "no"}), "ga.couple_selection must be true or false"),
        (settings({"mutation_rate": [0.1, 1.5]}), "mutation_rate must be"),
        (settings({"mutation_rate": "5%"}), "ga.mutation_rate must be a number, not the text '5%'"),
        (settings({"target": float("nan")}), "ga.target must be a finite number"),
        (settings({"selection": "turnament"}), "did you mean 'tournament'?"),
        (settings({"selection": {"size": 3}}), "ga.selection needs one name"),
        (settings({"selection": {"name": "tournament", "sise": 3}}), "did you mean 'size'?"),
        (settings({"scaling": {"name": "rank", "pressure": [2, 3]}}), "ga.scaling: pressure must"),
        (settings({"crossover": {"name": "n_point", "points": 40}}), "from 1 to 35, got 40"),
        (settings({"restart": "restart"}), "ga.restart.after is missing"),
        (settings({"scaling": "offset"}, problem={"name": "nk"}), "ga.scaling.ceiling is missing"),
        (settings(problem={"name": "f7"}), "problem.name has the unknown name 'f7'"),
        (settings(problem={"name": "f1", "size": 3}), "an option of f1 must be one of bits, gray"),
        (
            settings(problem={"name": "f1", "noisy": True}),
            "problem.noisy goes with problem.objective",
        ),
        (settings(problem={"name": ["f1", "f2"], "label": "x"}), "label needs a single"),
        (settings(problem={"name": "f1", "label": "a\nb"}), "problem.label must be one line"),
        (settings(problem={}), "problem needs either a name"),
        (settings(problem="f1"), "problem must be a table, not the text 'f1'"),
        (settings(experiment=[{"generations": 3}]), "experiment.name is missing"),
        (settings(generations=None), "generations is missing"),
        (settings(generations=-1), "generations must be at least 0"),
        (settings(seeds=0), "seeds must be a list, or a count from 1"),
        (settings(seeds=[1, 1]), "seeds must not name a seed twice"),
        (settings(first_seed=2**63 - 2), "first_seed plus the seeds"),
        (settings(seeds=10**8), "a study may have 100,000,000 runs, not 600,000,000"),
        (settings({"elites": range(999), "patience": range(999)}), "a study may have 100,000"),
        (
            settings(
                problem=[{"name": "f1", "label": "a", "bits": [8]}, {"name": "f5", "label": "a"}]
            ),
            "two different problems are called 'a'",
        ),
    ],
)
def test_a_bad_setting_is_named(changed, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Study(changed)

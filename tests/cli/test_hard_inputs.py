"""Inputs that have broken other GA libraries, given as study files.

The means below are over 200 seeds of 50 individuals. Each tolerance is at least five standard
errors, so a correct GA fails one of them with a chance below 1e-5. That a first population lacks
one of four values has a chance of 6e-7 a run, or 1e-4 a study.
"""

from pathlib import Path

import numpy as np
import pytest

from jaxga import problems
from jaxga.studies import load_results
from tests.studies.samples import TOML, table

MODEL = """\
import jax.numpy as jnp

def signs(i):
    return jnp.array([-1.0, 1, -2, 2])[i]

def costs(i):
    return jnp.array([1.0, jnp.nan, 100, jnp.inf])[i]

def flat(i):
    return 5.0

def broken(i):
    return jnp.nan
"""
OFFSETS = 'scaling = { name = "offset", ceiling = [-5, -1, 3, 400] }\n'


@pytest.fixture
def study(jaxga, tmp_path_factory):
    """Runs selection alone on an integer."""
    model = tmp_path_factory.getbasetemp() / "hard_inputs.py"
    model.write_text(MODEL)

    def run(objective, ga="", *, top="seeds = 200\ngenerations = 1", problem="", bounds=(0, 3)):
        Path("study.toml").write_text(f"""\
            {top}
            [problem]
            objective = '{model}:{objective}'
            variables = {{ type = "integer", low = {bounds[0]}, high = {bounds[1]} }}
            {problem}
            [ga]
            population = 50
            elites = 0
            crossover_rate = 0
            mutation_rate = 0
            {ga}
        """)
        out = tmp_path_factory.mktemp("out")
        run.done = jaxga(f"run study.toml --out {out}")
        return load_results(out)

    return run


def test_selection_follows_the_weights_whether_zero_nearly_equal_or_unequal(study):
    runs = study("signs", OFFSETS + "target = -9\ncouple_selection = [false, true]").runs
    means = runs.groupby(["couple_selection", "ceiling"])["mean_value"].mean()
    # The weights are [0, 0, 0, 0], [0, 0, 1, 0], [4, 2, 5, 1] and [401, 399, 402, 398].
    assert means[False].tolist() == pytest.approx([0, -2, -10 / 12, 0], abs=0.15)
    assert (runs[runs["ceiling"] == -1]["mean_value"] == -2).all()
    # Under the first two, all couples have mates of equal fitness.
    assert means[True].tolist()[:2] == pytest.approx([0, -2], abs=0.15)


def test_larger_values_are_drawn_more_often_when_maximising(study):
    runs = study("signs", problem='direction = "maximize"').runs
    # The weights are [1, 3, 0, 4].
    assert runs["mean_value"].mean() == pytest.approx(10 / 8, abs=0.15)


@pytest.mark.slow
def test_the_lower_cost_is_favoured_and_invalid_values_are_counted_but_never_best(study):
    runs = study("costs").runs
    assert (runs[["best_value", "mean_value"]] == 1).all(axis=None)
    assert runs["invalid"].mean() == pytest.approx(25, abs=1.3)


@pytest.mark.slow
def test_an_objective_that_is_nan_everywhere_fails_with_the_reason(study):
    assert set(study("broken").runs["status"]) == {"failed"}
    assert study.done.status == 1
    assert "200 of 200 runs failed, as the objective never gave a finite value" in study.done.err


def test_a_negative_target_is_met_at_the_generation_named(study):
    results = study("signs", OFFSETS + "target = -2", top="seeds = 9\ngenerations = 50")
    assert set(results.runs["status"]) == {"target"}
    assert (results.runs["best_value"] <= -2).all()
    last = results.history.groupby("run")["generation"].max()
    assert last.tolist() == results.runs["gbest"].tolist()


@pytest.mark.slow
def test_of_tied_solutions_the_first_stays_and_they_reach_every_integer_from_1_to_90(study):
    results = study("flat", top="seeds = 2000\ngenerations = [0, 5]", bounds=(1, 90))
    # Without elites, drift would replace most of the first individuals within five generations.
    assert results.best_solutions[:2000] == results.best_solutions[2000:]
    assert (results.runs["gbest"] == 0).all()
    np.testing.assert_allclose(results.history["mean_value"], 5, rtol=1e-6)
    assert {integer for (integer,) in results.best_solutions} == set(range(1, 91))


@pytest.mark.slow
def test_a_hundred_thousand_generations_keep_no_more_than_a_hundred(study):
    results = study("costs", top="seeds = 1\ngenerations = [100, 100_000]")
    assert results.history.groupby("run").size().tolist() == [33, 33]
    assert results.runs["evaluations"].tolist() == [50 * 101, 50 * 100_001]


def test_eleven_individuals_keep_their_elite_through_total_mutation(jaxga):
    Path("study.toml").write_text(TOML + "mutation_rate = 1\ncrossover_rate = 1")
    jaxga("run study.toml --out out")
    results = load_results("out")
    history = results.history
    assert (history["evaluations"] == 11 + 10 * history["generation"]).all()
    assert history.groupby("run")["best_value"].is_monotonic_decreasing.all()
    objective = problems.get("f4").objective
    values = [objective(np.float32(x)) for x in results.best_solutions]
    np.testing.assert_allclose(values, results.runs["best_value"], rtol=1e-5)


@pytest.mark.parametrize(
    "scaling",
    ["windowing", *(pytest.param(s, marks=pytest.mark.slow) for s in ("linear", "sigma", "rank"))],
)
def test_the_best_solution_has_the_best_value_under_any_scaling(study, scaling):
    results = study("signs", f'scaling = "{scaling}"', problem='direction = "maximize"')
    assert results.best_solutions == [[3]] * 200
    assert (results.runs["best_value"] == 2).all()


def test_five_generations_and_five_more_after_ctrl_c_are_ten(jaxga, monkeypatch):
    def ctrl_c(*_):
        raise KeyboardInterrupt

    Path("study.toml").write_text(TOML.replace("= 60", "= 10"))
    jaxga("run study.toml --out whole")
    with monkeypatch.context() as patch:
        strides = iter([lambda: 4, lambda: 5])
        patch.setattr("jaxga.batch.driver.Pace.agreed", lambda *_: next(strides, ctrl_c)())
        assert jaxga("run study.toml --out parts").status == 130
    assert list(Path("parts/checkpoints").iterdir())
    assert jaxga("run study.toml --out parts").status == 0
    assert table(Path("parts")) == table(Path("whole"))

"""A sweep goes to the reports as it is, and gives what a study of the same runs gives."""

import dataclasses
import pickle

import pandas as pd
import pytest

import jaxga
from jaxga import reports
from jaxga.studies import Study, run_study
from tests.reports.ioh_reader import read_back

GA = jaxga.GA(jaxga.problems.get("onemax", size=24), population=12)
RATES = [0.0, 0.04]


def sweep(**options):
    params = jaxga.Params(target=23)
    return jaxga.sweep(GA, params, seeds=12, generations=15, mutation_rate=RATES, **options)


@pytest.fixture(scope="module")
def bare():
    return sweep()


@pytest.fixture(scope="module")
def recorded():
    return sweep(history=True)


def test_a_sweep_is_summarised_and_compared_as_a_study_is(bare, recorded, tmp_path):
    settings = {"seeds": 12, "generations": 15, "problem": {"name": "onemax", "size": 24}}
    ga = {"population": 12, "target": 23, "mutation_rate": RATES}
    study = run_study(Study(settings | {"ga": ga}), tmp_path)
    assert 0 < reports.summarize(study)["success"][1] < 1
    for results in (bare, pickle.loads(pickle.dumps(recorded))):
        for analysis in (reports.summarize, reports.compare_configurations):
            pd.testing.assert_frame_equal(analysis(results), analysis(study), check_dtype=False)


def test_an_easier_goal_is_timed_by_the_history_or_else_by_the_last_improvement(bare, recorded):
    exact, bound = (reports.summarize(each, goals={"onemax": 1}) for each in (recorded, bare))
    assert list(exact["ert"]) == [12, 12]
    assert list(bound["ert"]) == list((12 + 11 * bare["gbest"]).reshape(2, 12).mean(1))


def test_the_page_has_curves_if_the_sweep_has_a_history(bare, recorded, tmp_path):
    page = reports.write_report(tmp_path / "bare", results=bare).read_text(encoding="utf-8")
    assert "<strong>mutation_rate=0.04</strong>" in page
    assert "history=True" in page
    reports.write_report(tmp_path / "recorded", results=recorded)
    drawn = {path.parts[-3] for path in tmp_path.glob("*/figures/onemax-convergence.svg")}
    assert drawn == {"recorded"}


def test_a_sweep_is_exported_with_its_solutions(recorded, tmp_path):
    logs, _ = read_back(reports.export_iohanalyzer(recorded, tmp_path))
    log, entry = logs["onemax", "mutation_rate=0.04", 11]
    assert dict(log)[recorded["evaluations"][-1]] == sum(entry.best.x) == recorded["best_value"][-1]


def test_a_sweep_that_was_stopped_before_any_run_ended_is_refused(bare):
    with pytest.raises(ValueError, match="finished none"):
        reports.summarize(dataclasses.replace(bare, best_genomes=bare.best_genomes[:0]))

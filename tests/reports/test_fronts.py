import dataclasses

import moocore
import numpy as np
import pytest

from jaxga import reports
from jaxga.reports.study_report import study_page
from jaxga.studies import ProblemInfo
from tests.reports.synthetic import from_curves

SEEDS = 12


def study(directions=("minimize", "maximize"), lost=0):
    """Fronts on a sphere, further out for k=1 than for k=2, whose first `lost` runs found none."""
    rng, count = np.random.default_rng(0), len(directions)
    signs = np.where(np.array(directions) == "minimize", 1, -1)
    points = np.abs(rng.normal(size=(2, SEEDS, 30, count)))
    points /= np.linalg.norm(points, axis=-1, keepdims=True)
    points[0] *= 1.05
    points[1, :lost] /= 100  # far the best, were they feasible
    curves = np.zeros((SEEDS, 2))
    violations = np.broadcast_to(np.arange(SEEDS)[:, None] < lost, curves.shape)
    results = from_curves(
        [({"k": 1}, curves), ({"k": 2, "violations": violations}, curves)],
        info=ProblemInfo(list(directions), None, 5),
    )
    return dataclasses.replace(
        results,
        runs=results.runs.drop(columns=["best_value", "gbest"]).assign(front_size=30),
        history=results.history[["run", "generation", "evaluations", "diversity"]],
        front_values=list((signs * points).reshape(-1, 30, count)),
    )


def test_the_summary_has_moocores_indicators_of_the_feasible_runs():
    results = study(lost=2)
    summary = reports.summarize(results, reference_points={"p": [1.2, -1.5]})
    assert summary["reference_point"].tolist() == [(1.2, -1.5)] * 2
    assert (summary["infeasible"].tolist(), summary["failed"].tolist()) == ([0, 2], [0, 0])

    fronts, maximise = results.front_values, [False, True]
    groups = fronts[:SEEDS], fronts[SEEDS + 2 :]
    pooled = moocore.filter_dominated(np.vstack([*groups[0], *groups[1]]), maximise=maximise)
    extent = np.ptp(pooled, axis=0)
    for row, own in zip(summary.itertuples(), groups, strict=True):
        volumes = [moocore.hypervolume(front, [1.2, -1.5], maximise=maximise) for front in own]
        gaps = [moocore.igd_plus(f / extent, pooled / extent, maximise=maximise) for f in own]
        assert [row.mean, row.hypervolume] == pytest.approx([np.mean(volumes)] * 2)
        assert row.igd_plus == pytest.approx(np.mean(gaps))


def test_the_nearer_front_wins_by_both_indicators_unless_it_is_infeasible():
    for lost, verdict in ((0, "better"), (SEEDS, "worse")):
        tests = reports.compare_configurations(study(lost=lost)).query("changed == 'k'")
        assert tests["indicator"].tolist() == ["hypervolume", "IGD+"]
        assert tests["verdict"].tolist() == [verdict] * 2


@pytest.mark.parametrize(
    "objectives", [2, *(pytest.param(count, marks=pytest.mark.slow) for count in (3, 7))]
)
def test_the_page_states_the_reference_point_and_draws_the_fronts(objectives, tmp_path):
    results = study(("minimize", *["maximize"] * (objectives - 1)), lost=1)
    page = reports.write_page(study_page(results), tmp_path).read_text()
    assert f"reference point {reports.summarize(results)['reference_point'][0]}" in page
    assert ("median attainment surface" in page) == (objectives <= 3)
    assert "k=2" in (tmp_path / "figures" / "p-fronts.svg").read_text()
    assert len(list(tmp_path.glob("tables/p-*.md"))) == 4


def test_a_study_in_which_no_run_found_a_front_has_a_page(tmp_path):
    results = study()
    results = dataclasses.replace(
        results,
        runs=results.runs.assign(status="failed", front_size=0),
        front_values=[front[:0] for front in results.front_values],
    )
    assert "none found a solution" in reports.write_page(study_page(results), tmp_path).read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reference_points": [1, 1]}, "must map problem names"),
        ({"reference_points": {"q": [1, 1]}}, "key of reference_points"),
        ({"reference_points": {"p": 1.1}}, "must be 2 numbers"),
        ({"reference_points": {"p": [1, np.nan]}}, "finite"),
        ({"goals": {"p": 1}}, "several objectives"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        reports.summarize(study(), **arguments)


def test_fronts_are_not_exported_as_if_they_were_best_values(tmp_path):
    with pytest.raises(ValueError, match="one objective"):
        reports.export_iohanalyzer(study(), tmp_path)

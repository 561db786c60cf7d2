import math
from dataclasses import replace

import numpy as np
import pytest

from jaxga.reports import compare_configurations, summarize
from jaxga.reports.configurations import group_runs
from jaxga.reports.contrasts import against_best
from jaxga.studies import ProblemInfo, Study
from tests.reports.synthetic import MAXIMIZE, from_curves, grid_study
from tests.stats.simulation import assert_rate

NAN = math.nan
LUCK = np.random.default_rng(0).normal(0, 100, 12)


def one_setting(results):
    tests = compare_configurations(results)
    return tests[tests["changed"].notna()]


def test_failed_and_infeasible_runs_are_counted_but_not_averaged():
    settings = {"violations": [[0], [0], [0], [0], [2], [0]]}
    row = summarize(from_curves([(settings, [1, 2, 6, NAN, -50, math.inf])])).iloc[0]
    assert list(row[["runs", "failed", "infeasible"]]) == [6, 2, 1]
    assert list(row[["mean", "median", "best", "worst"]]) == [3, 2, 1, 6]
    assert row["success"] == 0


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_running_time_counts_until_the_target_is_first_met(direction, sign):
    curves = sign * np.array([[9, 2, 1, 0], [9, 9, 2, 2], [9, 8, 7, 6]])
    results = from_curves([({}, curves)], info=ProblemInfo(direction, None, 2, target=sign * 2.0))
    row = summarize(results).iloc[0]
    assert row["success"] == pytest.approx(2 / 3)
    assert row["ert"] == (20 + 30 + 40) / 2
    assert (row["best"], row["worst"]) == (0, sign * 6)
    assert summarize(results, goals={"p": sign * 0.5})["ert"][0] == 3 * 40


def test_an_infeasible_value_does_not_meet_the_target():
    results = from_curves([({"violations": [[1, 1, 0]]}, [[-5, -4, 0]])])
    assert summarize(results)["ert"][0] == 30


def test_a_run_that_stopped_at_its_rounded_target_succeeded():
    stopped = ({"status": "target"}, [[1, float(np.float32(0.1))]])
    results = from_curves([stopped], info=ProblemInfo("minimize", None, 2, target=0.1))
    assert summarize(results)["success"][0] == 1
    assert summarize(results, goals={"p": 0.05})["success"][0] == 0


def test_the_goal_is_the_studys_or_a_swept_target_or_the_optimum():
    swept = from_curves([({"target": target}, [1, 3]) for target in (0.5, 2.0)])
    assert list(summarize(swept)["success"]) == [0, 0.5]
    with_goal = replace(swept, problems={"p": ProblemInfo("minimize", 0.0, 2, target=3.0)})
    assert list(summarize(with_goal)["success"]) == [1, 1]
    assert summarize(from_curves([({}, [5e-5, 2e-4])]))["success"][0] == 0.5
    assert "success" not in summarize(from_curves([({}, [1, 2])], info=MAXIMIZE))


def test_bad_arguments_are_named():
    results = from_curves([({"problem": "sphere"}, [1])])
    with pytest.raises(ValueError, match="did you mean 'sphere'"):
        summarize(results, goals={"spere": 1})
    with pytest.raises(ValueError, match=r"goals\['sphere'\] must be a finite number"):
        summarize(results, goals={"sphere": NAN})
    with pytest.raises(TypeError, match="goals must map"):
        summarize(results, goals=0.1)
    with pytest.raises(TypeError, match="load_results"):
        summarize("folder")


@pytest.mark.parametrize(
    ("direction", "verdict", "effect"), [("minimize", "worse", -1), ("maximize", "better", 1)]
)
def test_runs_are_paired_by_seed_not_by_row(direction, verdict, effect):
    backwards = ({"k": 2, "seeds": range(11, -1, -1)}, LUCK[::-1] + 1)
    results = from_curves([({"k": 1}, LUCK), backwards], info=ProblemInfo(direction, None, 2))
    test = one_setting(results).iloc[0]
    assert list(test[["k", "reference", "verdict", "effect"]]) == [2, "k=1", verdict, effect]
    assert test["difference"] == pytest.approx(1)


def test_configurations_without_a_shared_seed_are_not_paired():
    apart = ({"k": 2, "seeds": range(100, 112)}, LUCK + 1)
    test = one_setting(from_curves([({"k": 1}, LUCK), apart])).iloc[0]
    assert (test["paired"], test["verdict"]) == (False, "unclear")


def test_a_configuration_that_mostly_fails_is_not_the_best():
    results = from_curves([({"k": 1}, [0] + [NAN] * 11), ({"k": 2}, [5] * 12)])
    test = compare_configurations(results).iloc[-1]
    assert list(test[["k", "reference", "verdict"]]) == [1, "k=2", "worse"]


def test_each_setting_is_changed_alone_and_corrected_with_the_others():
    tests = one_setting(grid_study(k=[1, 2, 3], gray=[False, True]))
    assert list(zip(tests["k"], tests["gray"], tests["reference"], strict=True)) == [
        (2, False, "k=1, gray=false"),
        (2, True, "k=1, gray=true"),
        (3, False, "k=1, gray=false"),
        (3, True, "k=1, gray=true"),
        (1, True, "k=1, gray=false"),
        (2, True, "k=2, gray=false"),
        (3, True, "k=3, gray=false"),
    ]
    assert tests["p_holm"].min() == pytest.approx(7 * tests["p_value"].min())


def test_an_axis_that_follows_from_another_is_no_obstacle():
    settings = [{"generations": 10, "experiment": "E1"}, {"generations": 20, "experiment": "E2"}]
    tests = one_setting(from_curves([(each, LUCK) for each in settings]))
    assert list(tests["changed"]) == ["experiment"]


def test_a_setting_that_only_some_operators_have():
    settings = [("wheel", NAN), ("tournament", 2), ("tournament", 4)]
    results = from_curves([({"selection": name, "size": size}, LUCK) for name, size in settings])
    assert len(summarize(results)) == 3
    tests = one_setting(results)
    assert list(zip(tests["size"], tests["reference"], strict=True)) == [
        (2, "selection=wheel"),
        (4, "selection=wheel"),
        (4, "selection=tournament, size=2"),
    ]


def test_labels_have_the_arguments_that_no_axis_shows():
    selection = ["proportional", {"name": "tournament", "size": [2, 4]}]
    selection += [{"name": "truncation", "fraction": 0.25}]
    settings = {"seeds": 1, "generations": 1, "problem": {"name": "onemax", "size": [8, 9]}}
    study = Study(settings | {"ga": {"selection": selection}}).to_dict()
    cells = [("proportional", NAN), ("tournament", 2), ("tournament", 4), ("truncation", NAN)]
    rows = [{"problem": "onemax size=8", "selection": a, "selection_size": b} for a, b in cells]
    (problem,) = group_runs(replace(from_curves([(row, [1]) for row in rows]), study=study))
    assert [problem.label(each) for each in problem.configurations] == [
        "selection=proportional",
        "selection=tournament, selection_size=2",
        "selection=tournament, selection_size=4",
        "selection=truncation(fraction=0.25)",
    ]


def test_picking_the_best_of_equals_does_not_make_it_look_better():
    def any_alarm(runs):
        (problem,) = group_runs(from_curves([({"k": k}, x) for k, x in enumerate(runs)]))
        contrasts = against_best(problem)
        first = min(contrasts, key=lambda contrast: contrast.outcome["p_value"]).outcome
        assert first["p_holm"] == pytest.approx(min(1, math.comb(6, 2) * first["p_value"]))
        return any(contrast.outcome["verdict"] != "unclear" for contrast in contrasts)

    studies = np.random.default_rng(1).normal(size=(60, 6, 15))
    assert_rate([any_alarm(runs) for runs in studies], 0, 0.05)

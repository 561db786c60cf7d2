import math
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pytest

from jaxga.reports import Figure, Section, Table, write_page
from jaxga.reports.study_report import study_page
from tests.reports.synthetic import MAXIMIZE, from_curves, grid_study

pytestmark = pytest.mark.filterwarnings("error")

LUCK = np.random.default_rng(0).normal(0, 1, 20)


def blocks(section, kind):
    found = {}
    for block in section.blocks:
        if isinstance(block, Section):
            found |= blocks(block, kind)
        elif isinstance(block, kind):
            found[block.name] = block
    return found


def markdown(results):
    return {name: t.to_markdown() for name, t in blocks(study_page(results), Table).items()}


def drawn(results, name):
    figure = matplotlib.figure.Figure()
    blocks(study_page(results), Figure)[f"p {name}"].draw(figure)
    return [axes for axes in figure.axes if axes.get_visible()]


def test_convergence_is_the_median_in_a_band_of_quartiles():
    curves = [[10 + run, run] for run in (1, 2, 3, 4, 9)]
    (axes,) = drawn(from_curves([({}, curves)], info=MAXIMIZE), "convergence")
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), [[0, 13], [1, 3]])
    corners = {tuple(corner) for corner in axes.collections[0].get_paths()[0].vertices}
    assert corners == {(0, 12), (0, 14), (1, 2), (1, 4)}


def test_a_run_that_stopped_early_keeps_its_last_value():
    results = from_curves([({}, [[9, 1, 1], [9, 2, 2], [9, 8, 7]])])
    (axes,) = drawn(replace(results, history=results.history.drop([2, 5])), "convergence")
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), [[0, 9], [1, 2], [2, 2]])


def test_a_curve_starts_once_most_runs_are_feasible():
    violations = [[1, 0, 0], [1, 0, 0], [0, 1, 0]]
    (axes,) = drawn(from_curves([({"violations": violations}, [[1, 5, 4]] * 3)]), "convergence")
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), [math.nan, 5, 4])


def test_unequal_populations_are_drawn_against_evaluations():
    results = grid_study(population=[10, 20])
    results.history.loc[results.history["run"] >= 8, "evaluations"] *= 2
    (axes,) = drawn(results, "diversity")
    assert [line.get_xdata()[0] for line in axes.lines] == [10, 20]


def test_runs_that_recorded_other_generations_are_drawn_in_step():
    results = from_curves([({}, [[9, 5, 3, 1]] * 3)], generations=np.array([0, 2, 4, 8]))
    results.history.loc[[5, 6, 9, 10], ["generation", "best_value"]] = [[1, 8], [3, 4]] * 2
    (axes,) = drawn(results, "convergence")
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), [[0, 9], [2, 8], [4, 4], [8, 1]])


def test_algorithms_are_drawn_against_evaluations():
    (axes,) = drawn(grid_study(algorithm=["ga", "gomea"]), "convergence")
    assert axes.lines[0].get_xdata()[0] == 10


def test_logarithmic_axes_say_so():
    for name in ("convergence", "distributions"):
        (axes,) = drawn(from_curves([({}, [[1e4, 1e-3], [1e4, 10]])]), name)
        labels = [axes.get_xlabel(), *(text.get_text() for text in axes.figure.texts)]
        assert [x for x in labels if "log" in x] == ["best value's gap to the optimum (log scale)"]


def test_curves_differ_by_more_than_colour():
    (axes,) = drawn(grid_study(seeds=1, k=range(8)), "convergence")
    assert len({(line.get_linestyle(), line.get_marker()) for line in axes.lines}) == 8


def test_a_grid_is_drawn_in_panels_with_a_colour_per_value():
    panels = drawn(grid_study(seeds=1, mode=["a", "b", "c"], k=[1, 2, 3, 4]), "convergence")
    assert [axes.get_title() for axes in panels] == ["mode=a", "mode=b", "mode=c"]
    (colours,) = {tuple(line.get_color() for line in axes.lines) for axes in panels}
    assert len(set(colours)) == 4


def test_distributions_put_the_best_first():
    results = from_curves([({"k": 1}, [1, 2, 3]), ({"k": 2}, [4, 5, 9])], info=MAXIMIZE)
    (axes,) = drawn(results, "distributions")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["2", "1"]
    assert list(axes.lines[0].get_xdata()) == [5, 2]


def test_tables_show_the_figures_and_verdicts():
    results = from_curves([({"k": 1}, [4] * 8), ({"k": 2}, [0] * 7 + [math.nan])])
    tables = markdown(results)
    assert "| 1 | 8 | 0 | 4 [4, 4] | 4 [4, 4] | 4 | 4 |" in tables["p final values"]
    assert "| 2 | 8 | 1 | 0 [0, 0] |" in tables["p final values"]
    assert "| 2 | 0.88 [0.47, 1.00] | 11.4 " in tables["p success"]
    assert "| 2 | unclear | -4 [-4, -4] | 0.56 |" in tables["p tests k"]


@pytest.mark.parametrize(
    ("second", "outcome"),
    [
        (LUCK + 1, "**k=1**"),
        (LUCK[::-1] + 0.1, "none: 2 configurations are in contention"),
        # The first has the better mean by one lucky run, and loses on every other seed.
        (LUCK - 0.1 + 99 * (LUCK.min() == LUCK), "none: 2 configurations are in contention"),
    ],
)
def test_a_winner_is_named_only_if_the_tests_find_all_others_worse(second, outcome):
    tables = markdown(
        from_curves([({"k": k}, x) for k, x in enumerate([LUCK, second, LUCK + 50], 1)])
    )
    assert f"| p | {outcome} | 3 |" in tables["overview"]
    assert ("**" in tables["p final values"]) == ("**" in outcome)


@pytest.mark.parametrize(
    ("spent", "status", "outcome"),
    [
        ([200, 100], "budget", "none: the leader had more evaluations"),
        ([105, 100], "budget", "**algorithm=a**"),
        ([100, 200], "budget", "**algorithm=a**"),
        ([200, 100], "stagnation", "**algorithm=a**"),
    ],
)
def test_a_larger_budget_wins_nothing(spent, status, outcome):
    results = from_curves(
        [({"algorithm": "a"}, LUCK), ({"algorithm": "b", "status": status}, LUCK + 1)]
    )
    results.runs["evaluations"] = np.repeat(spent, len(LUCK))
    tables = markdown(results)
    assert f"| p | {outcome} |" in tables["overview"]
    assert ("| Evaluations |" in tables["p final values"]) == (status == "budget" and 200 in spent)


def test_hundreds_of_configurations_are_all_in_the_tables_and_the_best_in_the_figures(tmp_path):
    page = study_page(grid_study(seeds=1, rate=np.arange(300) / 1000))
    assert len(blocks(page, Table)["p final values"].rows) == 300
    assert "best 8 of the 300" in blocks(page, Figure)["p convergence"].caption
    assert write_page(page, tmp_path).stat().st_size < 500_000


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([3], [4], "unclear"),
        ([[0, 0]] * 3, [[0, 0]] * 3, "unclear"),
        ([[math.nan] * 2] * 2, [[math.nan] * 2] * 2, "none found a solution"),
        ([[1.7e308, 1e300], [1e308, -1.7e308]], [[1, 1e-320], [1e-300, 0]], "-1.7e308"),
        ([[1, -math.inf], [1, 0]], [[math.inf] * 2] * 2, "-inf"),
    ],
    ids=["one seed and generation", "constant", "all failed", "extreme", "infinite"],
)
def test_degenerate_results_are_reported_without_a_warning(tmp_path, first, second, expected):
    page = study_page(from_curves([({"k": 1}, first), ({"k": 2}, second)]))
    html = write_page(page, tmp_path).read_text(encoding="utf-8")
    assert f">{expected}<" in html
    assert ">nan" not in html

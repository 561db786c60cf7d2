import itertools
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from jaxga import paper
from jaxga.studies import load_study
from jaxga.studies.schedule import recorded_generations
from scripts.readings import report, rules

MARKS = recorded_generations(3625, 32)
QUARTER = MARKS[20]
# FPCS runs are never cut short, so their earlier records must not count.
UNFINISHED = np.where(MARKS[-1] > MARKS, 9, 1)


@pytest.fixture(scope="module")
def grid():
    return load_study(rules.GRID)


def results_of(readings):
    """Runs at the published means, but for a factor on Ebest under PS and one on both."""
    runs, history = [], []
    for (name, ceiling, (on_ps, on_both)), selection, seed in itertools.product(
        readings, (False, True), range(4)
    ):
        ebest, gbest, epop = (rules.PUBLISHED[m, selection] for m in ("ebest", "gbest", "epop"))
        factor = on_both * (UNFINISHED if selection else on_ps(MARKS)) * (1 + (seed - 1.5) / 100)
        record = {"generation": MARKS, "best_value": ebest * factor, "best_generation": gbest}
        history.append(pd.DataFrame({"run": len(runs)} | record))
        runs.append((name, ceiling, selection, seed, epop if ceiling else np.nan))
    columns = ["experiment", "ceiling", "couple_selection", "seed", "epop"]
    runs = pd.DataFrame(runs, columns=columns).astype({"ceiling": float})
    return SimpleNamespace(runs=runs, history=pd.concat(history, ignore_index=True))


@pytest.fixture(scope="module")
def readings():
    same, worse, cut = lambda g: 1, lambda g: 0.3, lambda g: np.where(g > QUARTER, 0.3, 1)
    return rules.readings_of(
        results_of(
            [
                ("ours", 100, (worse, 1)),
                ("ours", None, (same, 1.2)),
                ("A1", 10, (same, 5)),
                ("A2", 50, (cut, 1)),
                ("A2", 100, (worse, 0.9)),
            ]
        )
    )


def test_halving_and_fitting_are_judged_apart(readings):
    assert [each.halves for each in readings] == [False, True, True, False, False]
    assert [each.fits for each in readings] == [False, True, False, True, False]
    assert [each.distance for each in readings[:3]] == pytest.approx([1 / 0.3, 1.2, 5])
    assert readings[3].nearest_length <= QUARTER
    assert readings[1].ratio.value == pytest.approx(0.0621 / 0.1148, rel=0.01)


def test_a_readings_own_scale_changes_its_ebest_alone():
    halved = rules.readings_of(
        results_of([("A2", ceiling, (lambda g: 1, 0.5)) for ceiling in (50, 100, None)])
    )
    rescaled = rules.on_own_scale(halved)
    assert [each.distance for each in rescaled] == pytest.approx([1, 2])
    assert rescaled[0].ratio == halved[0].ratio


def test_the_promising_readings_run_again_unchanged_on_other_seeds(grid, readings):
    chosen = rules.promising(readings)
    assert [each.key for each in chosen] == [("A2", 50), ("ours", None), ("ours", 100), ("A1", 10)]
    again = rules.confirmation(grid, chosen)
    assert again.size == 4 * 12 * 48
    assert all(
        any(
            new.settings == old.settings
            for old in grid._rows
            if old.columns["experiment"] == new.columns["experiment"]
        )
        for new in again._rows
    )
    assert not set(again._manifest().runs()["seed"]) & set(grid._manifest().runs()["seed"])


def test_the_array_is_orthogonal_and_starts_from_our_reading(grid):
    rows = [row[1:] for row in report._settings(grid.to_dict()).rows[:16]]
    for first, second in itertools.combinations(zip(*rows, strict=True), 2):
        pairs = Counter(zip(first, second, strict=True))
        assert len(pairs) == len(set(first)) * len(set(second)) >= 4
        assert len(set(pairs.values())) == 1
    assert grid._groups[0].algorithm.problem.space == paper.setup("f1")[0].problem.space


def test_the_page_counts_only_what_holds_again(grid, readings):
    changes = [
        ("ours", None, (lambda g: 1, 1.4)),
        ("A2", 50, (lambda g: 0.3 + (g <= QUARTER) * 0.7, 1)),
    ]
    screen = SimpleNamespace(study=grid.to_dict(), environment={})
    again = rules.readings_of(results_of(changes))
    page = report.page(screen, readings, again, rules.on_own_scale(again))
    outcome, afterwards, _ = page.blocks[0].blocks
    assert "0 fit, and 0 fit again" in afterwards  # a ceiling of 50 doubles Ebest
    assert "2 halve the error and 2 fit" in outcome
    assert "Of the 2 that ran again, 1 are confirmed to halve it and 1 to fit" in outcome

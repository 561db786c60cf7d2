"""The rules of the study of where MCPC, FPCS and MCMP pay, on made-up runs."""

import numpy as np
import pytest

from jaxga import stats
from jaxga.studies import load_study
from scripts.payoff import rules
from scripts.payoff.rules import PLAIN, Cell, Change, Sample

REAL, LUCKY, HARMFUL = Change(3), Change(2, True), Change(6)


def made_up(seed, shifts):
    """A maximised problem whose strong row is better by 5 throughout."""
    generator = np.random.default_rng(seed)
    changes = {change for pair in rules.PAIRS for change in pair if not change.scanning}
    return {
        Cell("onemax", row, change): Sample(
            generator.normal(level + (row == "weak") * shifts.get(change, 0), 1, 40), -1
        )
        for row, level in (("weak", 0), ("strong", 5))
        for change in sorted(changes)
    }


@pytest.fixture(scope="module")
def screened():
    first = made_up(0, {REAL: 2, LUCKY: 3, HARMFUL: -2})
    return first, rules.screen(first)


def test_a_gain_counts_only_if_it_holds_on_fresh_seeds(screened):
    first, tests = screened
    fresh = made_up(1, {REAL: 2})
    tests = rules.confirm(tests, fresh)
    found = tests[tests["verdict"] != "unclear"].fillna({"fresh_verdict": ""})
    assert {row.cell.change: (row.verdict, row.fresh_verdict) for row in found.itertuples()} == {
        REAL: ("gain", "gain"),
        LUCKY: ("gain", "unclear"),
        HARMFUL: ("loss", ""),
    }
    assert tests["p_holm"].min() == pytest.approx(22 * tests["p_value"].min())

    [final] = rules.finals(tests, first, fresh).itertuples()
    assert (final.cell.change, final.verdict) == (REAL, "loss")
    assert final.reference == Cell("onemax", "strong", PLAIN)


def test_the_gains_and_the_best_plain_ga_run_again_on_other_seeds(screened):
    first, tests = screened
    design = load_study(rules.DESIGN)
    weak, strong = (part.to_dict() for part in rules.confirmations(design, tests, first))
    keys = ("selection", "crossovers", "couple_selection")
    assert [[part["problem"][0]["ga"][key] for key in keys] for part in (weak, strong)] == [
        [[{"name": "proportional"}], [1, 2, 3], [False, True]],
        [[{"name": "tournament", "size": 8}], [1], [False]],
    ]
    assert weak["first_seed"] >= design.to_dict()["seeds"]


def test_the_design_has_the_power_that_it_states():
    assert 95 <= stats.seeds_needed(0.5, 1, alpha=0.05 / 387) <= 100

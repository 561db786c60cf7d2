"""Watching a search, stopping it, and sparing the objective."""

import itertools
import math
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import jaxga
from jaxga import limits
from jaxga.batch.cache import Cache
from jaxga.optimize import watch
from tests.optimize.bowl import BUDGET, Counted, bowl, minimize, outcome

DICE = jaxga.Integer(1, 6, size=3)


def test_a_callback_sees_every_generation_and_changes_nothing():
    seen = []
    result = minimize(callback=seen.append, history=True)
    assert outcome(result)[:-1] == outcome(minimize())[:-1]
    assert [each.nit for each in seen] == list(range(result.nit + 1))
    assert [each.nfev for each in seen] == result.history["evaluations"].tolist()
    assert [each.fun for each in seen] == result.history["best_value"].tolist()
    assert all(each.fun == bowl(each.x) and each.status == "running" for each in seen)
    assert len(seen[3].history["generation"]) == 4


def test_a_true_return_stops_the_search():
    objective = Counted()
    result = minimize(objective, callback=lambda so_far: so_far.nit == 3)
    assert (result.nit, result.status, result.success) == (3, "callback", True)
    assert (result.nfev, result.fun) == (len(objective.seen), min(objective.values))


@pytest.fixture
def hourly(monkeypatch):
    """An objective each of whose calls takes an hour."""
    objective = Counted()
    clock = types.SimpleNamespace(monotonic=lambda: 3600 * len(objective.seen))
    monkeypatch.setattr(watch, "time", clock)
    monkeypatch.setattr("jaxga.batch.progress.time", clock)
    return objective


@pytest.mark.parametrize("hours", [0, 3, 37])
def test_the_time_limit_stops_within_a_generation(hourly, hours):
    result = minimize(hourly, seconds=3600 * hours, jit=False)
    assert result.nfev == len(hourly.seen) == max(hours, 1)
    assert (result.status, result.fun) == ("seconds", min(hourly.values))


def test_progress_shows_the_best_and_the_time_left(hourly, capsys):
    minimize()
    assert capsys.readouterr() == ("", "")
    result = minimize(hourly, progress=True, callback=lambda so_far: so_far.nfev > 100)
    last = capsys.readouterr().err.split("\r")[-1]
    assert f"{result.nfev} of 1,003 evaluations, best {result.fun:.6g}" in last
    hours = int(last.split(", ")[-1].split(":")[0])
    assert hours == pytest.approx(BUDGET - result.nfev, abs=1)


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError, StopIteration, SystemExit])
@pytest.mark.parametrize("calls", [1, 3, 203])
def test_an_exception_carries_every_value_so_far(kind, calls):
    objective = Counted(until=calls, error=kind)
    with pytest.raises(kind) as caught:
        minimize(objective)
    result = caught.value.result
    assert (result.nfev, result.status, result.success) == (calls, "interrupted", False)
    assert result.fun == bowl(result.x) == min(objective.values)


def test_an_exception_before_any_value_carries_an_empty_result():
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(Counted(until=0), history=True)
    assert (caught.value.result.x, caught.value.result.nfev) == (None, 0)


def test_a_vectorized_objective_gets_the_same_search_in_batches():
    shapes = []

    def bowls(rows):
        shapes.append(rows.shape)
        return np.sum((rows - [2, 3]) ** 2, axis=1)

    result = minimize(bowls, vectorized=True)
    assert outcome(result) == outcome(minimize())
    assert sum(rows for rows, _ in shapes) == result.nfev
    assert len(shapes) <= result.nit + 1
    assert outcome(minimize(lambda rows: bowls(rows)[:, None], vectorized=True)) == outcome(result)
    with pytest.raises(ValueError, match="a value for each of its"):
        minimize(lambda rows: rows.sum(), vectorized=True)


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "status"), [(200, "budget"), (1000, "exhausted")])
def test_no_solution_is_evaluated_twice(budget, status):
    objective = Counted(lambda dice: abs(dice - [2, 5, 3]).sum())
    result = jaxga.minimize(objective, DICE, evaluations=budget)
    assert result.nfev == len(objective.seen) == len(set(objective.seen)) == min(budget, 216)
    assert (result.status, result.success, result.fun) == (status, True, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "repeats"),
    [({"cache": False}, True), ({"method": "ga"}, True), ({"method": "ga", "cache": True}, False)],
)
def test_the_released_ga_has_a_cache_only_if_asked(options, repeats):
    objective = Counted(sum)
    result = jaxga.minimize(objective, DICE, evaluations=200, **options)
    assert 190 < result.nfev == len(objective.seen)
    assert (len(set(objective.seen)) < result.nfev) == repeats


def test_the_cache_forgets_its_oldest_answers(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CACHED", 3)
    cache = Cache()
    for number in range(5):
        cache.add(bytes([number]), number)
    assert [cache.get(bytes([number])) for number in range(5)] == [None, None, 2, 3, 4]


def root(x):
    return math.sqrt(x[0] - x[1]) + x[1] ** 2


@pytest.mark.parametrize("manner", ["plain", "vectorized", "executor"])
def test_constraints_first_keeps_the_objective_from_infeasible_points(manner):
    objective = Counted(root)
    with ThreadPoolExecutor(1) as pool:
        result = minimize(
            (lambda rows: list(map(objective, rows))) if manner == "vectorized" else objective,
            constraints=lambda x: x[1] - x[0],
            constraints_first=True,
            vectorized=manner == "vectorized",
            executor=pool if manner == "executor" else None,
        )
    assert result.nfev == len(objective.seen) == BUDGET
    assert (result.success, result.invalid) == (True, 0)
    assert result.fun == root(result.x) == min(objective.values) < 0.2


@pytest.mark.slow
def test_constraints_first_ends_when_nothing_is_feasible():
    options = {"constraints": lambda x: 11 - x[0], "constraints_first": True, "history": True}
    result = minimize(Counted(until=0, error=AssertionError), **options)
    assert (result.nfev, result.feasible, result.x[0]) == (0, False, 10)
    assert math.isnan(result.fun)
    assert np.isnan(result.history["best_value"]).all()


def test_the_first_integers_are_spread_evenly():
    """Random codes would give two of the six faces twice as often as the others."""
    counts = np.zeros(7, int)
    for seed in range(100):
        objective = Counted(sum)
        jaxga.minimize(objective, DICE, evaluations=200, seed=seed, callback=lambda _: True)
        np.add.at(counts, list(itertools.chain(*objective.seen)), 1)
    np.testing.assert_allclose(counts[1:], counts.sum() / 6, rtol=0.25)

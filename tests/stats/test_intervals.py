import math

import numpy as np
import pytest
import scipy.stats

from jaxga import stats
from tests.stats.simulation import assert_rate

LOCATIONS = [stats.mean, stats.median]
SKEWED = np.random.default_rng(0).exponential(size=30)


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


@pytest.mark.parametrize(("estimator", "truth"), [(stats.mean, 1.0), (stats.median, math.log(2))])
@pytest.mark.parametrize(("confidence", "rates"), [(0.95, (0.92, 0.95)), (0.5, (0.47, 0.52))])
def test_intervals_cover_the_truth_on_skewed_data(estimator, truth, confidence, rates):
    samples = np.random.default_rng(1).exponential(size=(300, 40))
    assert_rate([covers(estimator(x, confidence=confidence), truth) for x in samples], *rates)


def test_running_time_of_a_memoryless_search_is_covered_although_runs_are_cut_off():
    times = np.random.default_rng(2).geometric(1 / 1000, size=(300, 40))
    estimates = [stats.expected_running_time(np.minimum(t, 1000), t <= 1000) for t in times]
    assert_rate([covers(estimate, 1000) for estimate in estimates], 0.92, 0.95)
    assert np.median([estimate.high / estimate.low for estimate in estimates]) < 2.5


@pytest.mark.parametrize("runs", [400, 4000])
def test_interval_of_a_normal_mean_has_the_textbook_width(runs):
    values = np.random.default_rng(3).normal(5, 2, runs)
    value, low, high = stats.mean(values)
    assert value == pytest.approx(values.mean())
    assert high - low == pytest.approx(2 * 1.96 * values.std() / runs**0.5, rel=0.1)


@pytest.mark.parametrize("wins", [0, 1, 7, 20])
def test_success_rate_has_the_exact_interval(wins):
    expected = scipy.stats.binomtest(wins, 20).proportion_ci(0.9)
    estimate = stats.success_rate(np.arange(20) < wins, confidence=0.9)
    assert estimate == pytest.approx((wins / 20, *expected))


def test_running_time_charges_failures_to_the_successes():
    value, low, high = stats.expected_running_time([100, 300, 1000, 1000], [1, 1, 0, 0])
    assert value == 1200
    assert 100 <= low < value
    assert high == math.inf  # one resample in 16 holds no success


def test_running_time_without_a_success_is_infinite():
    estimate = stats.expected_running_time([10, 10], [False, False])
    np.testing.assert_equal(estimate, (math.inf, math.nan, math.nan))


@pytest.mark.parametrize("estimator", LOCATIONS)
@pytest.mark.parametrize(
    ("values", "expected"),
    [([], [math.nan] * 3), ([3], [3, math.nan, math.nan]), ([0.1] * 7, [0.1] * 3)],
)
def test_no_runs_one_run_and_equal_runs(estimator, values, expected):
    np.testing.assert_equal(list(estimator(values)), expected)


@pytest.mark.parametrize("estimator", LOCATIONS)
@pytest.mark.parametrize(
    "values",
    [[0] * 19 + [50], [0, 1], [1, 1, 1, 1 + 2**-52], [-1.7e308, 1.7e308, 1.7e308], [0, 0, 5e-324]],
)
def test_ties_and_extremes_give_an_interval_within_the_data(estimator, values):
    value, low, high = estimator(values)
    assert min(values) <= low <= value <= high <= max(values)


@pytest.mark.parametrize("estimator", LOCATIONS)
@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_does_not_matter(estimator, unit):
    np.testing.assert_allclose(np.array(estimator(SKEWED * unit)) / unit, estimator(SKEWED))


def test_the_order_of_runs_does_not_matter():
    assert stats.mean(SKEWED) == stats.mean(SKEWED[::-1])
    assert stats.median(SKEWED) == stats.median(SKEWED[::-1])
    spent, hits = np.ceil(100 * SKEWED), SKEWED < 1
    forwards = stats.expected_running_time(spent, hits)
    assert forwards == stats.expected_running_time(spent[::-1], hits[::-1])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: stats.mean([1, math.nan]), ValueError, "values must be finite"),
        (lambda: stats.median([[1, 2]]), ValueError, "values must be one-dimensional"),
        (lambda: stats.mean(["1"]), TypeError, "values must hold real numbers"),
        (lambda: stats.mean([1], confidence=95), ValueError, "confidence must be above 0"),
        (lambda: stats.success_rate([0.5]), ValueError, "succeeded must hold True or False"),
        (lambda: stats.expected_running_time([1], [1, 0]), ValueError, "equally long"),
        (lambda: stats.expected_running_time([0], [1]), ValueError, "evaluations must be above"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()

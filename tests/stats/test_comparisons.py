import math

import numpy as np
import pytest
import scipy.stats

from jaxga import stats
from tests.stats.simulation import assert_rate


def test_a_small_case_by_hand():
    # Differences 1, 2, 3, 4, -0.5 and 0: the zero drops out, and the loss has the lowest rank.
    result = stats.compare([11, 22, 33, 44, 49.5, 60], [10, 20, 30, 40, 50, 60])
    assert result.p_value == pytest.approx(2 * 2 / 2**5)
    assert result.effect == pytest.approx((14 - 1) / 15)
    assert result.difference.value == pytest.approx(9.5 / 6)
    assert result.deviation == pytest.approx(np.std([1, 2, 3, 4, -0.5, 0], ddof=1))


def test_a_small_case_without_shared_seeds():
    result = stats.compare([1, 2, 3, 5], [4, 6, 7], paired=False)
    assert result.p_value == pytest.approx(2 * 2 / math.comb(7, 3))
    assert result.effect == pytest.approx((1 - 11) / 12)
    assert result.difference.low < result.difference.value < result.difference.high < 0
    assert result.difference.value == pytest.approx(11 / 4 - 17 / 3)


@pytest.mark.parametrize(("seeds", "tied"), [(20, False), (20, True), (70, True)])
def test_false_alarms_stay_at_five_percent_when_seeds_are_shared(seeds, tied):
    rng = np.random.default_rng(0)
    runs = rng.lognormal(size=(400, 1, seeds)) + rng.exponential(size=(400, 2, seeds))
    alarms = [stats.compare(a, b).p_value < 0.05 for a, b in (runs.round() if tied else runs)]
    assert_rate(alarms, 0.035, 0.05)


def test_false_alarms_and_coverage_without_shared_seeds():
    runs = np.random.default_rng(1).exponential(size=(300, 70))
    results = [stats.compare(x[:30], x[30:], paired=False) for x in runs]
    assert_rate([result.p_value < 0.05 for result in results], 0.04, 0.05)
    assert_rate([r.difference.low < 0 < r.difference.high for r in results], 0.92, 0.95)


def test_false_alarms_stay_below_five_percent_when_runs_only_succeed_or_fail():
    seeds = 57
    p_values = [
        stats.compare(np.arange(seeds) < wins, np.arange(seeds) >= wins).p_value
        for wins in range(seeds + 1)
    ]
    chances = scipy.stats.binom.pmf(range(seeds + 1), seeds, 0.5)
    assert 0.02 < chances[np.array(p_values) < 0.05].sum() <= 0.05


def test_pairing_sees_a_shift_that_the_seeds_own_spread_hides():
    rng = np.random.default_rng(2)
    luck = rng.normal(0, 100, 30)
    a, b = luck + rng.normal(2, 1, 30), luck
    assert stats.compare(a, b).p_value < 1e-4
    assert stats.compare(a, b, paired=False).p_value > 0.5


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("values", [[2.0], [2.0] * 9, [math.inf] * 9])
def test_equal_runs_show_nothing(paired, values):
    result = stats.compare(values, values, paired=paired)
    assert (result.p_value, result.effect) == (1, 0)


@pytest.mark.parametrize("paired", [True, False])
def test_one_seed_shows_nothing(paired):
    result = stats.compare([1], [3], paired=paired)
    assert result.p_value == 1
    np.testing.assert_equal(result.difference, (-2, math.nan, math.nan))


@pytest.mark.parametrize("paired", [True, False])
def test_failed_runs_lose_the_test_and_stay_out_of_the_means(paired):
    result = stats.compare([math.inf] * 18 + [0, 0], [1] * 20, paired=paired)
    assert result.p_value < 0.001
    assert result.effect > 0.7
    assert result.difference.value == -1


def test_huge_values_do_not_overflow():
    a = np.arange(1, 11)
    huge, plain = stats.compare(a * 1e300, -a * 1e300), stats.compare(a, -a)
    assert huge.deviation == pytest.approx(plain.deviation * 1e300)
    assert huge.p_value == plain.p_value


def test_holm_by_hand():
    adjusted = stats.holm([0.04, 0.01, 0.03, 0.005, 0.9, 0.6])
    np.testing.assert_allclose(adjusted, [0.12, 0.05, 0.12, 0.03, 1, 1])
    np.testing.assert_allclose(stats.holm([0.01, 0.001], family=10), [0.09, 0.01])
    assert stats.holm([]).shape == (0,)


def test_holm_bounds_the_chance_of_any_false_alarm():
    families = np.random.default_rng(3).uniform(size=(4000, 20))
    assert_rate([stats.holm(p).min() < 0.05 for p in families], 0.048, 0.05)


@pytest.mark.parametrize("difference", [0.5, 1.0])
def test_the_seeds_needed_give_the_power_asked_for(difference):
    seeds = stats.seeds_needed(3 * difference, 3.0)
    runs = np.random.default_rng(4).normal(difference, 1, size=(400, seeds))
    assert_rate([stats.compare(x, np.zeros(seeds)).p_value < 0.05 for x in runs], 0.78, 0.82)


@pytest.mark.parametrize(("difference", "power", "alpha"), [(0.2, 0.8, 0.05), (-0.1, 0.95, 0.001)])
def test_seeds_needed_are_those_of_a_t_test_over_the_rank_tests_efficiency(
    difference, power, alpha
):
    seeds = stats.seeds_needed(difference, 1, power=power, alpha=alpha) * 3 / math.pi
    critical = scipy.stats.t.isf(alpha / 2, seeds - 1)
    achieved = scipy.stats.nct.sf(critical, seeds - 1, abs(difference) * seeds**0.5)
    assert achieved == pytest.approx(power, abs=0.003)


def test_even_a_certain_difference_needs_six_seeds():
    assert stats.seeds_needed(1, 0) == 6
    assert stats.compare([1] * 6, [0] * 6).p_value < 0.05 < stats.compare([1] * 5, [0] * 5).p_value


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.compare([1, 2], [1]), "paired=False"),
        (lambda: stats.compare([1], [math.nan]), "b holds NaN"),
        (lambda: stats.compare([], []), "a must hold at least one run"),
        (lambda: stats.holm([math.nan]), "p_values must lie between 0 and 1"),
        (lambda: stats.holm([0.1, 0.2], family=1), "family must be a whole number of at least 2"),
        (lambda: stats.seeds_needed(0, 1), "difference must not be 0"),
        (lambda: stats.seeds_needed(1, -1), "deviation must be"),
        (lambda: stats.seeds_needed(1e-300, 1e300), "too small"),
        (lambda: stats.seeds_needed(1, 1, power=0.01), "power must be above alpha"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

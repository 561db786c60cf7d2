"""Checks of how often something happens in a seeded simulation."""

from scipy import stats

FALSE_ALARM_RATE = 1e-4


def assert_rate(outcomes, low, high):
    """Fails on at most one seed in 10,000 if the true rate lies between `low` and `high`."""
    count, trials = sum(outcomes), len(outcomes)
    fewest = stats.binom.ppf(FALSE_ALARM_RATE / 2, trials, low)
    most = stats.binom.isf(FALSE_ALARM_RATE / 2, trials, high)
    assert fewest <= count <= most, f"{count} of {trials} is outside {fewest:.0f} to {most:.0f}"

"""How many seeds a comparison needs."""

import math

from scipy import stats

from jaxga.checks import real_number
from jaxga.stats.samples import open_fraction

# On normal data a rank test does with n runs what the t-test does with 3n / pi.
RANK_TEST_EFFICIENCY = 3 / math.pi


def seeds_needed(
    difference: float, deviation: float, *, power: float = 0.8, alpha: float = 0.05
) -> int:
    """The seeds per configuration with which `compare` sees a true `difference` of means.

    `deviation` is the standard deviation of the per-seed differences, as in `Comparison.deviation`
    from a pilot study, and `power` is the chance of a p-value below `alpha`. For one of m tests
    under Holm's correction, pass `alpha / m`. The count assumes roughly normal differences.
    """
    difference = abs(real_number("difference", difference))
    deviation = real_number("deviation", deviation, 0)
    if difference == 0:
        raise ValueError("difference must not be 0: no number of seeds can show it")
    open_fraction("alpha", alpha)
    if open_fraction("power", power) <= alpha:
        raise ValueError(f"power must be above alpha ({alpha}), not {power!r}")

    # Guenther (1981): the normal-theory count, plus a term for having to estimate the deviation.
    critical = float(stats.norm.isf(alpha / 2))
    root = float(critical + stats.norm.ppf(power)) * (deviation / difference)
    seeds = (root * root + critical**2 / 2) / RANK_TEST_EFFICIENCY
    if not math.isfinite(seeds):
        raise ValueError(f"difference {difference!r} is too small beside deviation {deviation!r}")
    # Even if every one of n seeds agrees, the p-value is 2 / 2^n.
    fewest = math.floor(math.log2(2 / alpha)) + 1
    return max(math.ceil(seeds), fewest)

"""Tests between two configurations, and the correction for making many."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from jaxga.checks import whole_number
from jaxga.stats.intervals import UNKNOWN, Estimate, bootstrap, mean
from jaxga.stats.samples import magnitude, open_fraction, sample

MOST_PAIRS_FOR_EXACT_TEST = 50


@dataclass(frozen=True)
class Comparison:
    """How sample `a` stands to sample `b`.

    Attributes:
        difference: The mean of `a` less the mean of `b`, over finite values.
        deviation: The standard deviation of the difference between one run of each.
        effect: The rank-biserial correlation, from -1 (`a` is lower whenever they differ) to 1.
        p_value: Two-sided, and not corrected for other tests.
    """

    difference: Estimate
    deviation: float
    effect: float
    p_value: float


def compare(
    a: ArrayLike, b: ArrayLike, *, paired: bool = True, confidence: float = 0.95
) -> Comparison:
    """Test whether two configurations differ.

    Runs that share a seed share random numbers, so by default `a[i]` and `b[i]` are taken to come
    from one seed, and the test is Wilcoxon's signed-rank test. With `paired=False` it is the
    Mann-Whitney test. Give a failed run as the infinity on the bad side: it then loses to every
    finite run in the test, and is left out of the difference of means.
    """
    first, second = sample("a", a), sample("b", b)
    open_fraction("confidence", confidence)
    for name, values in (("a", first), ("b", second)):
        if len(values) == 0:
            raise ValueError(f"{name} must hold at least one run")
        if np.isnan(values).any():
            raise ValueError(f"{name} holds NaN; give a failed run as the infinity on the bad side")
    if paired and len(first) != len(second):
        raise ValueError(
            f"paired samples must be equally long, not {len(first)} and {len(second)}; "
            "pass paired=False for runs that share no seeds"
        )
    both = np.concatenate([first, second])
    scale = magnitude(both[np.isfinite(both)])
    test = _paired if paired else _independent
    scaled = test(first / scale, second / scale, confidence)
    difference = Estimate(*(x * scale for x in scaled.difference))
    return Comparison(difference, scaled.deviation * scale, scaled.effect, scaled.p_value)


def holm(p_values: ArrayLike, *, family: int | None = None) -> np.ndarray:
    """Holm's adjusted p-values, in the order given.

    Rejecting those below alpha makes the chance of any false alarm at most alpha, however the
    tests depend on each other. If these tests were picked from a larger set after looking at the
    data, give the size of that set as `family`.
    """
    raw = sample("p_values", p_values)
    if not ((raw >= 0) & (raw <= 1)).all():
        raise ValueError("p_values must lie between 0 and 1")
    size = len(raw) if family is None else whole_number("family", family, len(raw))
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * (size - np.arange(len(raw))))
    return np.minimum(adjusted, 1.0)


def _paired(a: np.ndarray, b: np.ndarray, confidence: float) -> Comparison:
    finite = np.isfinite(a) & np.isfinite(b)
    differences = a[finite] - b[finite]
    difference = mean(differences, confidence=confidence)
    deviation = float(np.std(differences, ddof=1)) if len(differences) > 1 else math.nan

    untied = a[a != b] - b[a != b]
    if len(untied) == 0:
        return Comparison(difference, deviation, effect=0.0, p_value=1.0)
    signed_ranks = np.sign(untied) * stats.rankdata(np.abs(untied))
    effect = float(signed_ranks.sum() / np.abs(signed_ranks).sum())
    return Comparison(difference, deviation, effect, _signed_rank_p_value(signed_ranks))


def _signed_rank_p_value(signed_ranks: np.ndarray) -> float:
    pairs = len(signed_ranks)
    if np.ptp(np.abs(signed_ranks)) == 0:
        # With every rank tied this is the sign test, for which the normal curve is too lenient.
        return float(stats.binomtest(int((signed_ranks > 0).sum()), pairs).pvalue)
    # SciPy's own choice enumerates the signs of small tied samples, which takes far longer.
    method = "exact" if pairs <= MOST_PAIRS_FOR_EXACT_TEST else "asymptotic"
    return float(stats.wilcoxon(signed_ranks, method=method).pvalue)


def _independent(a: np.ndarray, b: np.ndarray, confidence: float) -> Comparison:
    effect, p_value = 0.0, 1.0
    if (a != a[0]).any() or (b != a[0]).any():
        test = stats.mannwhitneyu(a, b)
        effect, p_value = float(2 * test.statistic / (len(a) * len(b)) - 1), float(test.pvalue)

    a, b = np.sort(a[np.isfinite(a)]), np.sort(b[np.isfinite(b)])
    if min(len(a), len(b)) == 0:
        return Comparison(UNKNOWN, math.nan, effect, p_value)
    value = float(_difference_of_means(a, b))
    if min(len(a), len(b)) == 1:
        return Comparison(Estimate(value, math.nan, math.nan), math.nan, effect, p_value)
    difference = Estimate(value, *bootstrap((a, b), _difference_of_means, confidence))
    return Comparison(difference, math.sqrt(a.var(ddof=1) + b.var(ddof=1)), effect, p_value)


def _difference_of_means(a: np.ndarray, b: np.ndarray, axis: int = -1) -> np.ndarray:
    return a.mean(axis) - b.mean(axis)

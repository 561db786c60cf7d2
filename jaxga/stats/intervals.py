"""Estimates with confidence intervals."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from jaxga.stats.samples import finite_sample, magnitude, open_fraction, outcomes

RESAMPLES = 1999
# BCa's jackknife is quadratic in the runs, and its correction fades as they grow.
MOST_RUNS_FOR_BCA = 2000
VALUES_PER_BATCH = 2**17  # stays in the cache


class Estimate(NamedTuple):
    """A value and its confidence interval. What the runs cannot tell is NaN."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def mean(values: ArrayLike, *, confidence: float = 0.95) -> Estimate:
    """The mean, with a bias-corrected and accelerated (BCa) bootstrap interval."""
    array = np.sort(finite_sample("values", values))
    method = "BCa" if len(array) <= MOST_RUNS_FOR_BCA else "percentile"
    return _location(array, np.mean, confidence, method)


def median(values: ArrayLike, *, confidence: float = 0.95) -> Estimate:
    """The median, with a percentile bootstrap interval: BCa is undefined under heavy ties."""
    return _location(np.sort(finite_sample("values", values)), np.median, confidence, "percentile")


def success_rate(succeeded: ArrayLike, *, confidence: float = 0.95) -> Estimate:
    """The share of runs that succeeded, with an exact (Clopper-Pearson) interval."""
    hits = outcomes("succeeded", succeeded)
    open_fraction("confidence", confidence)
    if len(hits) == 0:
        return UNKNOWN
    wins, losses, tail = hits.sum(), (~hits).sum(), (1 - confidence) / 2
    low = stats.beta.ppf(tail, wins, losses + 1) if wins else 0.0
    high = stats.beta.isf(tail, wins + 1, losses) if losses else 1.0
    return Estimate(float(hits.mean()), float(low), float(high))


def expected_running_time(
    evaluations: ArrayLike, succeeded: ArrayLike, *, confidence: float = 0.95
) -> Estimate:
    """Evaluations per success: the cost of restarting until a run reaches the target.

    `evaluations` holds what each run spent until it reached the target, or in all if it did not.
    Without a success the value is infinite and has no interval.
    """
    spent, hits = finite_sample("evaluations", evaluations), outcomes("succeeded", succeeded)
    open_fraction("confidence", confidence)
    if len(spent) != len(hits):
        raise ValueError(
            f"evaluations and succeeded must be equally long, not {len(spent)} and {len(hits)}"
        )
    if (spent <= 0).any():
        raise ValueError("evaluations must be above 0")
    if len(spent) == 0:
        return UNKNOWN
    if not hits.any():
        return Estimate(math.inf, math.nan, math.nan)
    value = float(spent.sum() / hits.sum())
    if len(spent) == 1:
        return Estimate(value, math.nan, math.nan)

    # The reciprocal stays finite in resamples that hold no success.
    def successes_per_evaluation(hits: np.ndarray, spent: np.ndarray, axis: int) -> np.ndarray:
        return hits.sum(axis) / spent.sum(axis)

    order = np.lexsort((hits, spent))
    low, high = bootstrap(
        (hits[order], spent[order]), successes_per_evaluation, confidence, paired=True
    )
    return Estimate(value, 1 / high, 1 / low if low > 0 else math.inf)


def bootstrap(
    samples: tuple[np.ndarray, ...],
    statistic: Callable[..., np.ndarray],
    confidence: float,
    *,
    method: str = "percentile",
    paired: bool = False,
) -> tuple[float, float]:
    """SciPy's bootstrap, with a fixed seed so that the same runs give the same interval."""
    low, high = stats.bootstrap(
        samples,
        statistic,
        n_resamples=RESAMPLES,
        batch=max(1, VALUES_PER_BATCH // max(map(len, samples))),
        vectorized=True,
        paired=paired,
        confidence_level=confidence,
        method=method,
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(low), float(high)


def _location(
    ordered: np.ndarray, statistic: Callable[..., np.ndarray], confidence: float, method: str
) -> Estimate:
    open_fraction("confidence", confidence)
    if len(ordered) == 0:
        return UNKNOWN
    middle = float(ordered[len(ordered) // 2])
    if len(ordered) == 1:
        return Estimate(middle, math.nan, math.nan)
    if ordered[0] == ordered[-1]:
        return Estimate(middle, middle, middle)
    # Scaled so that BCa's cubes stay in range, and shifted so that it can tell apart runs which
    # differ only in their last digits.
    scale = magnitude(ordered)
    shift = middle / scale
    centred = ordered / scale - shift
    interval = bootstrap((centred,), statistic, confidence, method=method)
    return Estimate(*(float(x + shift) * scale for x in (statistic(centred), *interval)))

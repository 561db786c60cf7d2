"""The paper's eight claims, each as bounds on quantities that the runs measure."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxga.paper.design import CROSSOVERS, FPCS, FUNCTIONS, PS, SERIES
from jaxga.paper.findings import Findings
from jaxga.paper.means import Means, bootstrapped_means, published_means
from jaxga.stats import Estimate

CONFIDENCE = 0.99
# Midway between halving the error and leaving it as it is.
HALVED = 0.75
# A few runs in a thousand miss f5's hole, and they decide which of its means is the larger.
SERIES_TO_RANK_F5 = 100

SUPPORTED, CONTRADICTED, INCONCLUSIVE = "supported", "contradicted", "inconclusive"


class Check(NamedTuple):
    """A claim holds that `quantity` lies from `low` to `high`. Judging it takes `series`."""

    quantity: str
    values: np.ndarray
    low: float = -math.inf
    high: float = math.inf
    series: int = SERIES


class Outcome(NamedTuple):
    """`ours` is None if the folder lacks the runs, and `paper` if the paper lacks the figures."""

    check: Check
    paper: float | None
    ours: Estimate | None

    @property
    def verdict(self) -> str:
        if self.ours is None:
            return INCONCLUSIVE
        if self.check.low <= self.ours.low and self.ours.high <= self.check.high:
            return SUPPORTED
        outside = self.ours.high < self.check.low or self.ours.low > self.check.high
        return CONTRADICTED if outside else INCONCLUSIVE


class Judgement(NamedTuple):
    claim: str
    outcomes: list[Outcome]

    @property
    def verdict(self) -> str:
        verdicts = {outcome.verdict for outcome in self.outcomes}
        return next(word for word in (CONTRADICTED, INCONCLUSIVE, SUPPORTED) if word in verdicts)


def judge(findings: Findings) -> list[Judgement]:
    ours, paper = bootstrapped_means(findings.samples, findings.itime), published_means()

    def outcome(check: Check, as_published: Check) -> Outcome:
        figure = float(as_published.values[0])
        enough = findings.samples.series >= check.series and not np.isnan(check.values).any()
        estimate = estimate_of(check.values, CONFIDENCE) if enough else None
        return Outcome(check, None if math.isnan(figure) else figure, estimate)

    with np.errstate(divide="ignore", invalid="ignore"):
        return [
            Judgement(claim, list(map(outcome, checks(ours), checks(paper))))
            for claim, checks in CLAIMS.items()
        ]


def estimate_of(values: np.ndarray, confidence: float) -> Estimate:
    """From a value and then its resamples, by their percentiles."""
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    return Estimate(float(values[0]), *np.quantile(values[1:], tails, method="nearest").tolist())


def _fpcs_over_ps(mean: Means, problem: str, metric: str) -> np.ndarray:
    return mean(problem, metric, FPCS) / mean(problem, metric, PS)


def _halved_error(mean: Means) -> Iterator[Check]:
    ratios = mean.by_k("f1", "ebest", FPCS) / mean.by_k("f1", "ebest", PS)
    for k, ratio in zip(CROSSOVERS, ratios, strict=True):
        yield Check(f"Ebest on f1 at k = {k}, FPCS / PS", ratio, high=HALVED)
    # Without a margin, no number of runs could support a tie.
    yield Check("Ebest on f6, FPCS / PS", _fpcs_over_ps(mean, "f6", "ebest"), high=1.1)


def _best_at_middling_k(mean: Means) -> Iterator[Check]:
    for problem in ("f1", "f5", "f6"):
        inner, outer = (
            mean.by_k(problem, "ebest", FPCS, ks).min(0) for ks in ((2, 3, 4), (1, 5, 6))
        )
        yield Check(
            f"Lowest Ebest on {problem} under FPCS, k = 2 to 4 / other k",
            inner / outer,
            high=1,
            series=SERIES_TO_RANK_F5 if problem == "f5" else SERIES,
        )


def _more_generations(mean: Means) -> Iterator[Check]:
    def change(problem: str, metric: str) -> np.ndarray:
        longest, shortest = (mean(problem, metric, FPCS, experiment=name) for name in ("E4", "E1"))
        return longest / shortest

    yield Check("Ebest on f1 under FPCS, E4 / E1", change("f1", "ebest"), high=1)
    for problem in ("f1", "f5"):
        yield Check(f"Gbest on {problem} under FPCS, E4 / E1", change(problem, "gbest"), low=1)


def _later_best(mean: Means) -> Iterator[Check]:
    for problem in ("f1", "f5"):
        yield Check(f"Gbest on {problem}, FPCS / PS", _fpcs_over_ps(mean, problem, "gbest"), low=1)


def _population_error(mean: Means) -> Iterator[Check]:
    others = np.max([mean(name, "epop", FPCS) for name in FUNCTIONS if name != "f5"], axis=0)
    yield Check("Epop on f1, FPCS / PS", _fpcs_over_ps(mean, "f1", "epop"), low=1.5)
    yield Check("Epop under FPCS, f5 / the highest other", mean("f5", "epop", FPCS) / others, low=1)
    yield Check("Epop on f5, FPCS / PS", _fpcs_over_ps(mean, "f5", "epop"), high=1)


def _easy_and_hard(mean: Means) -> Iterator[Check]:
    # The power of ten that parts the two groups in Table 2.
    for problem in ("f2", "f3", "f4"):
        yield Check(f"Ebest on {problem} under FPCS", mean(problem, "ebest", FPCS), high=0.01)
    for problem in ("f1", "f5", "f6"):
        yield Check(f"Ebest on {problem} under FPCS", mean(problem, "ebest", FPCS), low=0.01)


def _best_cells_of_f5(mean: Means) -> Iterator[Check]:
    overall = _fpcs_over_ps(mean, "f5", "ebest")
    yield Check("Ebest on f5, FPCS / PS", overall, low=1, series=SERIES_TO_RANK_F5)
    named = mean.by_k("f5", "ebest", FPCS, (3, 6))
    others = np.vstack([mean.by_k("f5", "ebest", PS), mean.by_k("f5", "ebest", FPCS, (1, 2, 4, 5))])
    yield Check(
        "Ebest on f5, the worse of FPCS at k = 3 and 6 / the best other cell",
        named.max(0) / others.min(0),
        high=1,
        series=SERIES_TO_RANK_F5,
    )


def _added_time(mean: Means) -> Iterator[Check]:
    yield Check("Itime on this machine", mean("f1", "itime", FPCS), low=1, high=4, series=1)


CLAIMS = {
    "On f1, FPCS has about half the Ebest of PS at every k; on f6 it is no worse": _halved_error,
    "FPCS does best with k from 2 to 4": _best_at_middling_k,
    "Longer runs have a lower Ebest on f1, and a later Gbest on f1 and f5": _more_generations,
    "On f1 and f5, Gbest comes later under FPCS than under PS": _later_best,
    "FPCS raises Epop greatly on f1, and lowers it on f5, where it is highest": _population_error,
    "The easy functions are f2, f3 and f4, and the hard ones f1, f5 and f6": _easy_and_hard,
    "On f5, PS wins overall, yet FPCS with k = 3 and 6 has the two best cells": _best_cells_of_f5,
    "FPCS takes 1 to 4% longer than PS": _added_time,
}

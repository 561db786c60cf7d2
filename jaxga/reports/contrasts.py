"""Which configurations are tested against which, and what comes of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jaxga import stats
from jaxga.reports.configurations import Configuration, ProblemRuns, group_runs
from jaxga.reports.indicators import ReferencePoints
from jaxga.reports.summary import Figures, records_to_frame
from jaxga.reports.sweeps import Results, as_study

ALPHA = 0.05
NOT_APPLICABLE = -1
# Budgets within this factor count as equal, as whole generations rarely fill one exactly.
EQUAL_BUDGETS = 1.1

Pair = tuple[Configuration, Configuration, str | None]


@dataclass(frozen=True)
class Contrast:
    """A test of `subject` against `reference`. `changed` is the one axis they differ in, if so."""

    subject: Configuration
    reference: Configuration
    changed: str | None
    outcome: Figures


def compare_configurations(
    results: Results, *, reference_points: ReferencePoints | None = None
) -> pd.DataFrame:
    """A row per test of the report, at full precision.

    The settings are those of the configuration under test, and `reference` describes the other.
    `changed` is the one setting in which they differ, or missing in tests against the best.
    Fronts are tested twice, and `indicator` says whether by hypervolume or by IGD+.
    """
    return records_to_frame(
        [
            {
                "problem": problem.name,
                **contrast.subject.settings,
                "reference": problem.label(contrast.reference),
                "changed": contrast.changed,
                **({"indicator": problem.quantity} if problem.yardstick else {}),
                **contrast.outcome,
            }
            for runs in group_runs(as_study(results), reference_points)
            for problem in runs.by_each_measure()
            for contrast in (*one_setting_changed(problem), *against_best(problem))
        ]
    )


def one_setting_changed(problem: ProblemRuns) -> list[Contrast]:
    """Each configuration against the one that has an axis at its first value instead."""
    pairs = list(_neighbours(problem))
    return _test(pairs, family=len(pairs))


def against_best(problem: ProblemRuns) -> list[Contrast]:
    """The data picked the best, so the correction counts every pair it could have led to."""
    best, *others = problem.ranked()
    return _test([(other, best, None) for other in others], math.comb(len(others) + 1, 2))


def winner(contrasts: list[Contrast]) -> Configuration | None:
    """The reference of `against_best`, if it beats every other without more evaluations."""
    beaten = all(each.outcome["verdict"] == "worse" for each in contrasts)
    fair = not any(outspends(each.reference, each.subject) for each in contrasts)
    return contrasts[0].reference if contrasts and beaten and fair else None


def outspends(first: Configuration, second: Configuration) -> bool:
    """Whether `first` had clearly more evaluations than `second` was given."""
    spent = first.budget or first.runs["evaluations"].mean()
    return second.budget is not None and bool(spent > EQUAL_BUDGETS * second.budget)


def _neighbours(problem: ProblemRuns) -> Iterator[Pair]:
    configurations = problem.configurations
    codes = np.empty((len(configurations), len(problem.axes)), np.int64)
    for column, axis in enumerate(problem.axes):
        levels = np.array([each.settings[axis] for each in configurations], object)
        codes[:, column], _ = pd.factorize(levels)
    for column, axis in enumerate(problem.axes):
        references = np.flatnonzero(codes[:, column] == 0)
        others = np.delete(codes, column, axis=1)
        candidates = others[references]
        for subject in np.flatnonzero(codes[:, column] > 0):
            # A setting that one side lacks, as an operator lacks another's numbers, matches any.
            own = others[subject]
            alike = (candidates == own) | (candidates == NOT_APPLICABLE) | (own == NOT_APPLICABLE)
            for reference in references[alike.all(axis=1)]:
                yield configurations[subject], configurations[reference], axis


def _test(pairs: list[Pair], family: int) -> list[Contrast]:
    outcomes = [_compare(subject, reference, ALPHA / family) for subject, reference, _ in pairs]
    adjusted = stats.holm([outcome["p_value"] for outcome in outcomes], family=family)
    for outcome, p_value in zip(outcomes, adjusted, strict=True):
        verdict = "better" if outcome["effect"] > 0 else "worse"
        outcome |= {"p_holm": p_value, "verdict": verdict if p_value < ALPHA else "unclear"}
    return [Contrast(*pair, outcome) for pair, outcome in zip(pairs, outcomes, strict=True)]


def _compare(subject: Configuration, reference: Configuration, alpha: float) -> Figures:
    a, b = subject.losses, reference.losses
    shared, in_a, in_b = np.intersect1d(
        subject.runs["seed"], reference.runs["seed"], return_indices=True
    )
    paired = len(shared) > 0
    if paired:
        a, b = a[in_a], b[in_b]
    comparison = stats.compare(subject.sign * a, subject.sign * b, paired=paired)
    return {
        "paired": paired,
        "seeds": min(len(a), len(b)),
        "difference": comparison.difference,
        "effect": -subject.sign * comparison.effect,
        "p_value": comparison.p_value,
        "seeds_needed": _seeds_needed(comparison, alpha),
    }


def _seeds_needed(comparison: stats.Comparison, alpha: float) -> float:
    try:
        return float(
            stats.seeds_needed(comparison.difference.value, comparison.deviation, alpha=alpha)
        )
    except ValueError:  # no difference, or too few runs for a deviation
        return math.nan

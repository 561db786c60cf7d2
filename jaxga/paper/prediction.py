"""What mean another study of 20 series could give, judging from our runs.

The studies are simulated from the runs themselves, as no normal curve fits them: on f5 nearly
every run has an Ebest under 0.05, and a few have 50.
"""

import functools
from typing import NamedTuple

import numpy as np

from jaxga.paper.design import EXPERIMENTS, SERIES
from jaxga.paper.published import Cell, Published

STUDIES = 20_000
FEWEST_SERIES = SERIES
# The verdict on a figure whose two-sided p is at least this.
VERDICTS = {"yes": 0.05, "unlikely": 0.001, "no": 0.0}
# Ebest of a run that never finds f5's hole. Our runs may well hold no such run, so each cell gets
# half of one: Jeffreys' prior for a rate.
MISSED_HOLE = 50.0
UNSEEN_MISSES = 0.5


class Prediction(NamedTuple):
    """95% of studies fall from `low` to `high`. `p_value` is that of the published figure."""

    low: float
    high: float
    p_value: float

    @property
    def verdict(self) -> str:
        return next(word for word, least in VERDICTS.items() if self.p_value >= least)


def predict(cell: Cell, runs: dict[str, np.ndarray], figure: Published) -> Prediction | None:
    """None unless `runs` has enough series of every experiment that the figure is a mean of."""
    if tuple(runs) != cell.experiments or min(map(len, runs.values())) < FEWEST_SERIES:
        return None
    misses = UNSEEN_MISSES / len(runs) if (cell.problem, cell.metric) == ("f5", "ebest") else 0.0
    means = np.mean(
        [
            np.append(values, MISSED_HOLE).take(_draws(len(values), misses, experiment)).mean(0)
            for experiment, values in runs.items()
        ],
        axis=0,
    )
    rounding = 0.5 * 10.0**-figure.decimals
    tail = min(np.mean(means <= figure.value + rounding), np.mean(means >= figure.value - rounding))
    low, high = np.quantile(means, [0.025, 0.975], method="nearest")
    return Prediction(float(low), float(high), min(2 * float(tail), 1.0))


@functools.lru_cache(maxsize=3 * len(EXPERIMENTS))
def _draws(count: int, misses: float, experiment: str) -> np.ndarray:
    """Which of `count` runs each series of each study repeats; `count` itself is a missed hole.

    The draws come from Pólya's urn, where a drawn run goes back with a copy. That widens the
    spread by what is unknown about the law that our own runs came from.
    """
    generator = np.random.default_rng(EXPERIMENTS.index(experiment))
    draws = np.zeros((SERIES, STUDIES), np.intp)
    for series in range(SERIES):
        ball = generator.uniform(0, series + count + misses, STUDIES).astype(np.intp)
        copied = draws[np.minimum(ball, series), np.arange(STUDIES)]
        draws[series] = np.where(ball < series, copied, ball - series)
    return draws

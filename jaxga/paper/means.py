"""Means over the paper's cells, as arrays that carry their own uncertainty through arithmetic."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from jaxga.paper import published
from jaxga.paper.design import CROSSOVERS, EXPERIMENTS
from jaxga.paper.published import ALL, Cell
from jaxga.paper.samples import Samples

RESAMPLES = 4999


class Means:
    """Each array holds a mean and then its resamples, if any. It is NaN if runs are lacking."""

    def __init__(self, of_cell: Callable[[Cell], np.ndarray]) -> None:
        self._of_cell = functools.cache(of_cell)

    def __call__(
        self,
        problem: str,
        metric: str,
        selection: bool,
        crossovers: Sequence[int] = CROSSOVERS,
        experiment: str = ALL,
    ) -> np.ndarray:
        """The mean over some k."""
        return self.by_k(problem, metric, selection, crossovers, experiment).mean(0)

    def by_k(
        self,
        problem: str,
        metric: str,
        selection: bool,
        crossovers: Sequence[int] = CROSSOVERS,
        experiment: str = ALL,
    ) -> np.ndarray:
        cells = [Cell(problem, metric, selection, k, experiment) for k in crossovers]
        return np.stack([self._of_cell(cell) for cell in cells])


def published_means() -> Means:
    figures = published.by_cell()
    return Means(lambda cell: np.array([figures[cell].value if cell in figures else np.nan]))


def bootstrapped_means(samples: Samples, itime: dict[int, np.ndarray] | None) -> Means:
    """Whole series are resampled, which keeps together the runs that share a seed."""
    generator = np.random.default_rng(0)
    picks = {name: resamples(generator, samples.series) for name in EXPERIMENTS}
    rounds = resamples(generator, len(itime[1]) if itime else 1)

    def of_cell(cell: Cell) -> np.ndarray:
        if cell.metric == "itime":
            if itime:
                return np.median(itime[cell.crossovers][rounds], axis=1)
        elif tuple(runs := samples.of(cell)) == cell.experiments:
            return np.mean([values[picks[name]].mean(1) for name, values in runs.items()], axis=0)
        return np.full(1 + RESAMPLES, np.nan)

    return Means(of_cell)


def resamples(generator: np.random.Generator, count: int) -> np.ndarray:
    """Rows of indices: first the sample itself, then resamples of it."""
    return np.vstack([np.arange(count), generator.integers(count, size=(RESAMPLES, count))])

"""Each published figure beside ours."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxga import stats
from jaxga.paper import itime, published
from jaxga.paper.design import EXPERIMENTS
from jaxga.paper.prediction import FEWEST_SERIES, Prediction, predict
from jaxga.paper.published import Cell, Published
from jaxga.paper.samples import Samples


class Finding(NamedTuple):
    """`prediction` is None where the published figure cannot be judged."""

    published: Published
    ours: stats.Estimate
    prediction: Prediction | None

    @property
    def verdict(self) -> str | None:
        return self.prediction.verdict if self.prediction else None


class Findings:
    """Worked out when first asked for, as the printed tables need under half of them."""

    def __init__(self, runs: pd.DataFrame, timings: pd.DataFrame | None) -> None:
        self.samples = Samples(runs)
        self.itime = None if timings is None else itime.percentages(timings)
        self._known: dict[Cell, Finding | None] = {}

    def of(self, source: str) -> dict[Cell, Finding]:
        """For those cells of a table or figure that we have runs of."""
        figures = published.by_source()[source]
        for cell in figures.keys() - self._known.keys():
            self._known[cell] = self._find(cell, figures[cell])
        return {cell: finding for cell in figures if (finding := self._known[cell])}

    def verdicts(self, sources: Iterable[str]) -> Counter[str]:
        """How many figures have each verdict. One that stands in two sources counts once."""
        findings = {cell: each for source in sources for cell, each in self.of(source).items()}
        return Counter(each.verdict for each in findings.values() if each.verdict)

    def caveats(self) -> list[str]:
        """Why some figures have no verdict."""
        caveats = []
        if self.samples.series < FEWEST_SERIES:
            caveats.append(f"No figure is judged: that takes at least {FEWEST_SERIES} series.")
        if tuple(self.samples.experiments) != EXPERIMENTS:
            caveats.append(
                "Table 2 and Figures 9 to 15 are not judged: the paper's are means of E1 to E4, "
                f"and ours only of {', '.join(self.samples.experiments)}."
            )
        return caveats

    def _find(self, cell: Cell, figure: Published) -> Finding | None:
        if cell.metric == "itime":
            if self.itime is None:
                return None
            return Finding(figure, stats.median(self.itime[cell.crossovers]), None)
        if not (runs := self.samples.of(cell)):
            return None
        # Averaged by series first, or the gaps between experiments would pass for noise.
        ours = stats.mean(np.mean(list(runs.values()), axis=0))
        return Finding(figure, ours, predict(cell, runs, figure))

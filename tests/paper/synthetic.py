"""Made-up runs, for testing the analysis without running a GA."""

import itertools

import numpy as np
import pandas as pd

from jaxga.paper import itime, published
from jaxga.paper.design import CROSSOVERS, EXPERIMENTS, FPCS, FUNCTIONS, PS
from jaxga.paper.published import Cell

# For the cells that the paper leaves out. They agree with its claims.
UNPUBLISHED = {"ebest": 0.2, "epop": 10.0, "gbest": 1000.0}


def paper_like_runs(series=100, functions=FUNCTIONS, experiments=EXPERIMENTS):
    """Runs whose mean in each cell is the published one, and which scatter by 5%."""
    figures, generator, blocks = published.by_cell(), np.random.default_rng(0), []
    for problem, experiment, k, selection in itertools.product(
        functions, experiments, CROSSOVERS, (PS, FPCS)
    ):
        block = {"problem": problem, "experiment": experiment}
        block |= {"crossovers": k, "couple_selection": selection}
        for metric, default in UNPUBLISHED.items():
            cell = Cell(problem, metric, selection, k, experiment)
            figure = figures.get(cell) or figures.get(cell._replace(experiment="all"))
            noise = generator.normal(0, 0.05, series)
            block[metric] = (figure.value if figure else default) * (1 + noise - noise.mean())
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def scaled(runs, where, metric, factor):
    return runs.assign(**{metric: runs[metric].mask(runs.eval(where), runs[metric] * factor)})


def timings(percent):
    rows = [
        (number, k, 2.0, 2.0 + (percent + (number - 4.5) / 100) / 50)
        for number in range(itime.ROUNDS)
        for k in CROSSOVERS
    ]
    return pd.DataFrame(rows, columns=itime.COLUMNS)

"""Our means against those of an independent implementation in C, on a few runs of each cell."""

import itertools
import sys

import jax
import numpy as np
import pandas as pd
import pytest

from jaxga import paper
from jaxga.batch.engine import Engine
from jaxga.paper.design import CROSSOVERS, FUNCTIONS, GENERATIONS, SELECTIONS
from scripts import reference

SERIES = 5
HARD = ("f1", "f5", "f6")
# In resamples of a 250-series replication, 2 in 1,000 sets of such runs pass this somewhere.
LIMIT = 4.5


def independent_runs(function):
    """Every run has a seed of its own, as those that share one are correlated."""
    engine, parts = Engine(*paper.setup(function)), []
    cells = list(itertools.product(CROSSOVERS, SELECTIONS)) * SERIES
    for generations in GENERATIONS.values():
        runs = pd.DataFrame(cells, columns=["crossovers", "couple_selection"])
        for _, batch in runs.groupby(runs.index // engine.width):
            columns = {name: batch[name].to_numpy() for name in batch}
            states = engine.start(generations + batch.index, columns)
            summary = engine.summarize(engine.advance(states, columns, [generations])[0], columns)
            parts.append(batch.assign(**{name: summary[name] for name in reference.METRICS}))
    return pd.concat(parts).assign(problem=function)


@pytest.mark.slow
@pytest.mark.parametrize(
    "function",
    [name if name in HARD else pytest.param(name, marks=pytest.mark.slow) for name in FUNCTIONS],
)
def test_the_means_agree_within_sampling_error(function):
    with jax.enable_x64():
        cells = reference.compare(independent_runs(function))
    assert cells["n"].tolist() == [SERIES * len(GENERATIONS)] * 36
    over_k = cells.groupby(["metric", "couple_selection"])["t"].sum() / np.sqrt(len(CROSSOVERS))
    assert (over_k.abs() < LIMIT).all(), over_k


def test_a_cell_that_differs_is_singled_out():
    table = pd.read_csv(reference.REFERENCE).set_index([*reference.SETTINGS, "metric"])
    signs = itertools.islice(itertools.cycle((-1, 1)), 100)
    runs = pd.concat([(table["mean"] + sign * table["sd"]).unstack() for sign in signs])
    runs = runs.reset_index()
    shifted = runs.eval("problem == 'f3' and couple_selection and crossovers == 2")
    runs.loc[shifted, "epop"] += 0.5 * table["sd"]["f3", True, 2, "epop"]
    (found,) = reference.compare(runs).query("p_holm < 0.05").itertuples()
    assert (found.problem, found.metric, found.crossovers) == ("f3", "epop", 2)
    assert found.t == pytest.approx(0.5 / np.sqrt(1 / 100 + 1 / 400), rel=0.01)


@pytest.mark.slow
def test_the_script_refuses_a_folder_without_every_experiment(replicated, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reference", str(replicated[1])])
    with pytest.raises(SystemExit, match="2"):
        reference.main()
    assert "all of E1 to E4" in capsys.readouterr().err

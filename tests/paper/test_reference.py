"""Our means against those of an independent implementation in C.

reference.csv has its mean and standard deviation for each cell, over 100 runs of each of E1 to E4.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jaxga.paper.design import paper_study
from jaxga.studies import run_study

REFERENCE = pd.read_csv(Path(__file__).with_name("reference.csv"))
# Ebest on f5 is left out: a few runs in a thousand fail, and make its mean far from normal.
COMPARED = [("f1", "ebest"), ("f1", "epop"), ("f1", "gbest"), ("f5", "epop"), ("f5", "gbest")]
FALSE_ALARMS = 0.001  # for the whole file, by the normal approximation
LIMIT = stats.norm.isf(FALSE_ALARMS / (2 * 2 * len(COMPARED)))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    study = paper_study(["f1", "f5"], series=5)
    return run_study(study, tmp_path_factory.mktemp("reference")).runs


@pytest.mark.parametrize("selection", [False, True])
@pytest.mark.parametrize(("problem", "metric"), COMPARED)
def test_the_mean_over_k_agrees_within_sampling_error(runs, problem, metric, selection):
    chosen = "problem == @problem and couple_selection == @selection"
    ours, theirs = runs.query(chosen)[metric], REFERENCE.query(f"{chosen} and metric == @metric")
    variance = np.mean(theirs["sd"] ** 2) * (1 / len(ours) + 1 / theirs["runs"].sum())
    assert abs(ours.mean() - theirs["mean"].mean()) < LIMIT * np.sqrt(variance)

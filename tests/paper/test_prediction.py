import numpy as np
import pytest
from scipy import stats

from jaxga.paper.design import EXPERIMENTS
from jaxga.paper.prediction import predict
from jaxga.paper.published import Cell, Published

ONE, ALL = Cell("f1", "epop", True, 1, "E1"), Cell("f1", "epop", True, 1)
EASOM = Cell("f5", "ebest", True, 1, "E1")


def normal(count):
    values = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return values / values.std()


@pytest.mark.parametrize("series", [20, 1000])
@pytest.mark.parametrize("cell", [ONE, ALL])
def test_the_range_allows_for_their_series_and_for_ours(cell, series):
    runs = {name: normal(series) + 100 * EXPERIMENTS.index(name) for name in cell.experiments}
    low, high, _ = predict(cell, runs, Published(0, 5))
    variance = (20 + series) / (20 * (series + 1)) / len(runs)  # that of Pólya's urn
    # The tolerance is over 5 standard errors of 20,000 simulated studies.
    assert (high - low) / 2 == pytest.approx(1.96 * variance**0.5, rel=0.04)
    assert (high + low) / 2 == pytest.approx(np.mean(list(runs.values())), abs=0.02)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("errors", "verdict"), [(1.7, "yes"), (2.5, "unlikely"), (4.5, "no")])
def test_verdicts_go_by_both_tails(errors, verdict, sign):
    figure = Published(sign * errors / 20**0.5, 5)
    assert predict(ONE, {"E1": normal(5000)}, figure).verdict == verdict


def test_a_figure_stands_for_all_that_rounds_to_it():
    runs = {"E1": np.full(20, 4e-6)}
    assert predict(ONE, runs, Published(0, 5)).verdict == "yes"
    assert predict(ONE, runs, Published(0, 6)).verdict == "no"


def test_rare_failures_give_a_binomial_tail():
    runs = {"E1": np.where(np.arange(10_000) < 100, 50.0, 0.0)}
    two_failures = predict(EASOM, runs, Published(5.0, 6))
    # A normal curve gives 0.00005. The tolerance is over 4 standard errors.
    assert two_failures.p_value == pytest.approx(2 * stats.binom.sf(1, 20, 0.01), rel=0.25)
    assert two_failures.low == 0


def test_a_failure_on_f5_is_possible_though_none_of_our_runs_failed():
    runs, one_failure = {"E1": np.linspace(0, 0.04, 20)}, Published(2.514529, 6)
    assert predict(EASOM, runs, one_failure).verdict == "yes"
    assert predict(EASOM._replace(problem="f1"), runs, one_failure).verdict == "no"


def test_too_few_series_or_experiments_are_not_judged():
    assert predict(ONE, {"E1": normal(19)}, Published(0, 5)) is None
    assert predict(ALL, {name: normal(20) for name in EXPERIMENTS[:3]}, Published(0, 5)) is None

import pytest

from jaxga.paper import claims
from jaxga.paper.findings import Findings
from tests.paper.synthetic import paper_like_runs, scaled, timings

RUNS = paper_like_runs()
FPCS_ON = "couple_selection and problem == '{}'".format


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr("jaxga.paper.means.RESAMPLES", 199)


def verdicts(runs, seconds=timings(3)):  # noqa: B008
    return {n: each.verdict for n, each in enumerate(claims.judge(Findings(runs, seconds)), 1)}


def test_runs_like_the_papers_support_all_eight():
    assert verdicts(RUNS) == dict.fromkeys(range(1, 9), "supported")


def test_the_papers_own_figures_meet_every_bound():
    outcomes = [each for claim in claims.judge(Findings(RUNS, None)) for each in claim.outcomes]
    published = [each for each in outcomes if each.paper is not None]
    assert len(published) == len(outcomes) - 2  # it has no PS on f6, and Epop only on f1 and f5
    assert all(each.check.low <= each.paper <= each.check.high for each in published)
    assert outcomes[0].paper == pytest.approx(0.06175 / 0.10829)


@pytest.mark.parametrize(
    ("claim", "where", "metric", "factor"),
    [
        (1, FPCS_ON("f1") + " and crossovers == 6", "ebest", 1.6),
        (1, FPCS_ON("f6"), "ebest", 3),
        (2, FPCS_ON("f1") + " and crossovers == 5", "ebest", 0.5),
        (3, FPCS_ON("f5") + " and experiment == 'E1'", "gbest", 2),
        (3, FPCS_ON("f1") + " and experiment == 'E1'", "ebest", 0.6),
        (4, FPCS_ON("f5"), "gbest", 0.8),
        (5, FPCS_ON("f1"), "epop", 0.5),
        (5, FPCS_ON("f3"), "epop", 5),
        (6, FPCS_ON("f4"), "ebest", 10),
        (6, FPCS_ON("f6"), "ebest", 0.1),
        (7, "not couple_selection and problem == 'f5'", "ebest", 10),
        (7, "not couple_selection and problem == 'f5' and crossovers == 2", "ebest", 0.35),
    ],
)
def test_each_claim_falls_to_runs_that_break_it(claim, where, metric, factor):
    found = verdicts(scaled(RUNS, where, metric, factor))
    assert [number for number in found if found[number] != "supported"] == [claim]
    assert found[claim] == "contradicted"


@pytest.mark.parametrize(
    ("percent", "verdict"), [(0.5, "contradicted"), (4, "inconclusive"), (9, "contradicted")]
)
def test_the_cost_of_fpcs_is_judged_by_its_interval(percent, verdict):
    assert verdicts(RUNS, timings(percent))[8] == verdict


@pytest.mark.parametrize(
    ("selection", "supported"),
    [
        ({"series": 19}, []),
        ({"series": 20}, [1, 3, 4, 5, 6]),
        ({"functions": ["f1", "f5"]}, [3, 4, 7]),
        ({"experiments": ["E1", "E4"]}, [3]),
    ],
)
def test_a_claim_is_inconclusive_without_its_runs(selection, supported):
    found = verdicts(paper_like_runs(**selection), None)
    assert found == {n: "supported" if n in supported else "inconclusive" for n in range(1, 9)}

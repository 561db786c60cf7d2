"""The measure behind docs/quality.md, and a few runs of it on tuning seeds."""

import numpy as np
import pytest

import jaxga
from jaxga import problems
from scripts.benchmarks import quality_budget
from scripts.benchmarks.peers import quality
from scripts.benchmarks.peers.meter import BudgetSpentError, Meter


def test_the_meter_scores_only_feasible_solutions_within_the_budget():
    problem = jaxga.Problem(
        lambda bits: bits.sum(), jaxga.Bits(4), "maximize", 3, constraints=lambda b: b.sum() - 3
    )
    meter = Meter(problem, evaluations=2)
    costs = meter.penalized_costs(np.array([[1, 1, 1, 1], [1, 0, 0, 0], [1, 1, 1, 0]]))
    assert (costs.tolist(), meter.error) == ([1, -1, -3], 2)
    with pytest.raises(BudgetSpentError):
        meter.penalized_costs(np.ones((1, 4)))


@pytest.mark.parametrize("peer", quality.PEERS)
def test_each_peer_spends_its_budget_and_searches_the_right_way(peer):
    pytest.importorskip(peer.lower())
    for problem in (problems.get("sphere", instance=1), problems.get("onemax", instance=1)):
        meter, guesses = Meter(problem, 2500), Meter(problem, 10**6)
        quality.run(peer, meter, seed=0)
        assert meter.remaining <= 0

        random = np.random.default_rng(0)
        for _ in range(50):
            guesses.costs_and_violations(
                random.random((200, 100)) < 0.5
                if meter.binary
                else random.uniform(-5.12, 5.12, (200, 10))
            )
        assert meter.error < guesses.error


@pytest.mark.slow
def test_the_defaults_solve_rastrigin_at_the_papers_budget():
    errors = [quality_budget.ebest("f6", moved=True, seed=seed) for seed in range(3)]
    assert 0 <= min(errors) <= max(errors) <= quality_budget.GOALS["f6"]

import itertools

import ioh
import jax
import numpy as np
import pytest

from jaxga import problems

EVERY_GENOME = np.array(list(itertools.product([False, True], repeat=10)))


def over_every_genome(function):
    return np.asarray(jax.jit(jax.vmap(function))(EVERY_GENOME))


@pytest.mark.parametrize(
    ("name", "ioh_name", "scale"),
    [("onemax", "OneMax", 1), ("leading_ones", "LeadingOnes", 1), ("trap", "ConcatenatedTrap", 5)],
)
def test_values_agree_with_ioh(name, ioh_name, scale):
    reference = ioh.get_problem(ioh_name, 1, 10, ioh.ProblemClass.PBO)
    expected = scale * np.array(reference(EVERY_GENOME.astype(int).tolist()))
    np.testing.assert_allclose(over_every_genome(problems.get(name, size=10).objective), expected)


def test_royal_road_scores_only_whole_blocks():
    objective = problems.get("royal_road", size=9, block=3).objective
    assert objective(np.array([1, 1, 1, 0, 1, 1, 1, 1, 0], bool)) == 3


def test_nk_is_the_mean_of_each_bits_table_entry():
    landscape = problems.get("nk", size=10, neighbors=2).objective
    bits = "1101000110"
    entries = [landscape.table[i, int((bits * 2)[i : i + 3], 2)] for i in range(10)]
    value = landscape(np.array([bit == "1" for bit in bits]))
    assert float(value) == pytest.approx(np.mean(entries) / 2**16)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("onemax", {}),
        ("leading_ones", {}),
        ("royal_road", {"block": 2}),
        ("trap", {}),
        ("nk", {"neighbors": 0}),
        ("nk", {"neighbors": 3}),
        ("nk", {"neighbors": 8}),
        ("knapsack", {}),
    ],
)
def test_the_optimum_is_the_best_of_all_feasible_genomes(name, options):
    problem = problems.get(name, size=10, instance=2, **options)
    values = over_every_genome(problem.objective)
    if problem.constraints:
        values = np.where(over_every_genome(problem.constraints) <= 0, values, 0)
    assert problem.direction == "maximize"
    assert values.max() == pytest.approx(problem.optimum)
    assert values[-1] < values.max()


def test_a_knapsack_with_an_item_that_cannot_fit():
    assert problems.get("knapsack", size=1).optimum == 0

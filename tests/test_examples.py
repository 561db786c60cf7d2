import runpy
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import minimum_spanning_tree

import jaxga


def load(name):
    path = Path(__file__).parents[1] / "experiments" / f"{name}.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.mark.slow
def test_the_knapsack_is_feasible_and_near_the_exact_optimum():
    example = load("knapsack")
    result = example.main()
    limit = LinearConstraint(example.WEIGHTS, ub=example.CAPACITY)
    optimum = -milp(-example.PROFITS, integrality=1, bounds=(0, 1), constraints=limit).fun
    assert example.WEIGHTS[result.x].sum() <= example.CAPACITY
    assert example.PROFITS[result.x].sum() == result.fun >= 0.98 * optimum


@pytest.mark.slow
def test_few_features_classify_held_out_rows():
    chosen, accuracy = map(np.asarray, load("feature_selection").main())
    assert chosen.shape == (5, 30)
    assert chosen.sum(axis=1).max() <= 10
    assert accuracy.mean() > 0.92


def test_pruning_keeps_to_each_allowance_and_the_network_still_fits():
    example = load("pruning")
    with jax.numpy_dtype_promotion("standard"):  # Optax's Adam needs it
        masks, losses = map(np.asarray, example.main())
    assert np.all(masks.sum(axis=1) <= np.arange(32, 7, -2))
    assert losses[-1] < 0.1 * example.Y.var()


@pytest.mark.slow
def test_the_black_box_beats_its_default_settings():
    example = load("black_box")
    result = example.main()
    assert result.nfev <= 100
    assert example.accuracy(result.x) == result.fun > example.accuracy({}) + 0.1


@pytest.mark.slow
def test_the_truss_is_near_the_front_that_theory_gives(tmp_path):
    result = load("truss").main(tmp_path / "truss.svg")
    volume, stress = result.fun.T
    # Fully stressed bars at a drop of 2 m make this 400, until the thicker reaches 100 cm².
    excess = (volume * stress / 400)[stress > 9]
    assert 1 - 1e-5 < excess.min() <= np.median(excess) < 1.05
    assert stress.min() < 9 < 95 < stress.max() <= 100
    assert "stress" in (tmp_path / "truss.svg").read_text()


@pytest.mark.slow
def test_the_tour_is_short_and_is_drawn(tmp_path):
    tour = load("tour").main(picture=tmp_path / "tour.svg")
    distances = jaxga.problems.tsp(size=40).objective.distances
    length = distances[tour, np.roll(tour, 1)].sum()
    assert sorted(tour) == list(range(40))
    # No tour is shorter than a spanning tree, and on random cities the best is about 1.2 times it.
    assert length < 1.35 * minimum_spanning_tree(distances).sum()
    assert f"Length {length:,.0f}" in (tmp_path / "tour.svg").read_text()


@pytest.mark.slow
def test_the_evolved_network_holds_the_pendulum_up_from_new_angles():
    example = load("pendulum")
    heights = jax.vmap(example.heights, (None, 0))(example.main(), np.float32([1, 2.5, 3.5, 5]))
    assert heights[:, -40:].min() > 0.9

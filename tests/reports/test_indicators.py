import itertools
import math

import numpy as np
import pytest

from jaxga.reports.indicators import Yardstick, median_attainment

NONE = np.empty((0, 2))


def test_the_measures_of_a_case_worked_by_hand():
    # The second objective is maximised. The pooled front spans 10 by 100.
    ends, middle, behind = [[0, 0], [10, 100]], [[4, 70]], [[7, 30], [-np.inf, -5]]
    yardstick = Yardstick.of([ends, middle, behind, NONE], ["minimize", "maximize"])
    np.testing.assert_allclose(yardstick.signs * yardstick.reference, [11, -10])
    volumes = [yardstick.hypervolume(front) for front in (ends, middle, behind, NONE)]
    np.testing.assert_allclose(volumes, [11 * 10 + 1 * 100, 7 * 80, 4 * 40, 0])
    shortfalls = [yardstick.igd_plus(front) for front in (ends, middle, behind, NONE)]
    np.testing.assert_allclose(shortfalls, [0.6 / 3, 0.7 / 3, (0.7 + 0.5 + 0.7) / 3, math.nan])

    given = Yardstick.of([ends, middle], ["minimize", "maximize"], [5, 50])
    assert [given.hypervolume(front) for front in (ends, middle)] == [0, 20]


def test_a_pooled_front_of_one_point_still_tells_runs_apart():
    best, other = [[1, 7]], [[1.5, 7]]
    yardstick = Yardstick.of([best, other], ["minimize"] * 2)
    assert yardstick.hypervolume(best) > yardstick.hypervolume(other)
    assert [yardstick.igd_plus(front) for front in (best, other)] == [0, 1]


def test_the_estimate_for_many_objectives_is_near_the_volume():
    sizes = np.geomspace(1e-3, 1e4, 8)
    # Each point halves the unit cube in its own objective, and together they miss one corner.
    front = np.eye(8) / 2 * sizes
    yardstick = Yardstick.of([front], ["minimize"] * 8, sizes)
    assert not yardstick.exact
    assert yardstick.hypervolume(front) == pytest.approx((1 - 0.5**8) * sizes.prod(), rel=0.02)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize(("runs", "empty"), [(1, 0), (4, 0), (7, 0), (7, 2), (6, 3), (7, 4)])
def test_the_median_surface_bounds_what_half_of_the_runs_reach(objectives, runs, empty):
    rng = np.random.default_rng(runs)
    fronts = [rng.integers(0, 7, (4 * (run >= empty), objectives)) * 1.0 for run in range(runs)]
    grid = np.array(list(itertools.product(range(7), repeat=objectives)))

    def reached(points):
        return (points[:, None] <= grid[None]).all(2).any(0)

    expected = sum(map(reached, fronts)) >= runs / 2
    np.testing.assert_array_equal(reached(median_attainment(fronts)), expected)

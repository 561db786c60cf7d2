import itertools

import moocore
import numpy as np
import pytest

import jaxga
from jaxga.optimize.front import stacked

DENSITY = {"steel": 7.8, "aluminium": 2.7, "oak": 0.7}
STRENGTH = {"steel": 400, "aluminium": 250, "oak": 40}


def lightness_and_strength(x):
    if x["layers"] == 5:
        return 0, float("nan")
    return -DENSITY[x["material"]] * x["layers"], STRENGTH[x["material"]] * x["layers"]


def test_a_python_objective_gets_its_exact_front_decoded_and_sorted():
    space = {"material": jaxga.Choice(list(DENSITY)), "layers": jaxga.Integer(1, 8)}
    result = jaxga.maximize(
        lightness_and_strength,
        space,
        objectives=2,
        constraints=lambda x: x["layers"] - 6,
        evaluations=1000,
    )
    allowed = itertools.product(DENSITY, [1, 2, 3, 4, 6])
    every = [lightness_and_strength(dict(zip(space, each, strict=True))) for each in allowed]
    exact = np.unique(moocore.filter_dominated(np.array(every), maximise=True), axis=0)
    np.testing.assert_array_equal(result.fun, exact)
    assert (result.success, result.method, list(result.x)) == (True, "nsga2", list(space))
    rows = [dict(zip(space, each, strict=True)) for each in zip(*result.x.values(), strict=True)]
    np.testing.assert_array_equal(list(map(lightness_and_strength, rows)), result.fun)


def test_a_vector_without_objectives_names_the_argument():
    with pytest.raises((TypeError, ValueError), match="objectives="):
        jaxga.minimize(lambda x: (x[0], -x[0]), [(0, 1)])


def test_options_that_an_array_would_change_stay_in_a_list():
    for options in ([1, 0.5], [False, 2], ["a", "b"], [(1, 2), (3, 4)], [np.ones(1), np.ones(2)]):
        assert all(a is b for a, b in zip(stacked(options), options, strict=True))
    assert stacked([{"a": np.ones(3), "b": 1}] * 2)["a"].shape == (2, 3)

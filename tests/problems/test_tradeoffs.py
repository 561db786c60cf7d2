import jax
import numpy as np
import pytest
from pymoo.problems import get_problem

from jaxga import problems

CASES = [
    *((name, {}, {}) for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "tnk")),
    ("zdt4", {"size": 3}, {"n_var": 3}),
    ("dtlz1", {}, {"n_var": 7}),
    *((name, {}, {"n_var": 12}) for name in ("dtlz2", "dtlz3", "dtlz4")),
    ("dtlz1", {"objectives": 2, "size": 2}, {"n_obj": 2, "n_var": 2}),
    ("dtlz2", {"objectives": 5}, {"n_obj": 5, "n_var": 14}),
]


@pytest.mark.parametrize(("name", "options", "their_options"), CASES)
def test_bounds_values_and_constraints_are_pymoos(name, options, their_options):
    ours, theirs = problems.get(name, **options), get_problem(name, **their_options)
    assert (ours.name, ours.maximize) == (name, (False,) * theirs.n_obj)
    assert len({ours, problems.get(name, **options)}) == 1
    assert ours.space.length == theirs.n_var
    np.testing.assert_allclose(ours.space.low, theirs.xl, atol=1e-20)
    np.testing.assert_allclose(ours.space.high, theirs.xu)

    shares = np.random.default_rng(0).random((50, theirs.n_var))
    # DTLZ4 is flat but for the top of its range.
    x = theirs.xl + np.vstack([shares, 1 - shares / 50, shares.round()]) * (theirs.xu - theirs.xl)
    values, constraints = theirs.evaluate(x, return_values_of=["F", "G"])
    with jax.enable_x64(True):
        np.testing.assert_allclose(jax.jit(jax.vmap(ours.objective))(x), values, 1e-9, 1e-11)
        if name == "tnk":
            np.testing.assert_allclose(jax.vmap(ours.constraints)(x), constraints, 1e-9, 1e-11)
    assert jax.eval_shape(ours.objective, x[0]).dtype == np.float32


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("zdt1", {"size": 1}, "size"),
        ("zdt1", {"size": 10**12}, "size"),
        ("zdt1", {"objectives": 3}, "option of zdt1"),
        ("dtlz2", {"objectives": 1}, "objectives"),
        ("dtlz2", {"objectives": 32}, "objectives"),
        ("dtlz2", {"objectives": 4, "size": 3}, "size"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        problems.get(name, **options)

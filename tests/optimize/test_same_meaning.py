"""Compiling an objective never changes its meaning, and nothing that is handed in is rounded."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga.batch import solutions
from tests.optimize.bowl import BOUNDS, bowl, minimize, outcome

slow = pytest.mark.slow


@slow
@pytest.mark.parametrize("options", [{}, {"jit": True}, {"method": "ga"}])
def test_an_objective_that_swallows_the_tracers_error_is_called_from_python(options):
    def guarded(x):
        try:
            return jnp.asarray((float(x[0]) - 2) ** 2 + (float(x[1]) - 3) ** 2)
        except Exception:
            return 1e6

    result = minimize(guarded, **options)
    as_it_was_called = jnp.asarray if options.get("jit") else np.asarray
    assert result.fun == guarded(as_it_was_called(result.x)) < 1e-3


@slow
def test_a_branch_that_tracing_lost_is_found_at_the_end():
    def guarded(x):
        with contextlib.suppress(Exception):
            if bowl(x) < 1e-4:
                return jnp.asarray(50.0)
        return jnp.sum((x - np.float32([2, 3])) ** 2)

    result = minimize(guarded)
    assert np.float32(1e-4) <= result.fun == guarded(result.x) < 1e-2


@slow
def test_a_chaotic_objective_stays_compiled_and_reports_pythons_value():
    calls = []

    def chaotic(x):
        calls.append(x)
        y = x[0] / 15 + 0.34
        for _ in range(40):
            y = 3.9 * y - 3.9 * y * y
        return abs(y)

    result = minimize(chaotic, [(0, 9)], jit=True)
    assert len(calls) < 20
    assert result.fun == chaotic(jnp.asarray(result.x))


@slow
@pytest.mark.parametrize("jit", [True, False])
def test_no_function_sees_anothers_edits(jit):
    def objective(x):
        x["a"] = x["a"] / 100
        return -x["a"]

    def constraints(x):
        x["a"] = x["a"] - 3
        return x["a"]

    result = minimize(objective, {"a": jaxga.Real(0, 10)}, constraints=constraints, jit=jit)
    assert result.feasible
    assert result.x["a"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("options", [[1, 0.5, 3], [False, 2], [0.1, 0.2], [2**70, 1], ["a", (1,)]])
def test_a_choice_gives_the_options_themselves(options):
    picked = solutions.split(jaxga.Choice(options), np.arange(len(options)))
    assert [(type(each), each) for each in picked] == [(type(each), each) for each in options]
    [several] = solutions.split(jaxga.Choice(options, size=2), np.array([[0, 1]]))
    assert several.tolist() == options[:2]


@slow
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "ga"}, {"method": "ga", "jit": True}, {"method": "ga", "population": 1003}],
)
def test_the_answer_is_never_worse_than_a_start(options):
    calls = []

    def objective(x):
        calls.append(x)
        return ((x - 3) ** 2).sum()

    result = minimize(objective, [(-1e9, 1e9)] * 2, x0=[[7, 7], [3, 3]], history=True, **options)
    assert (result.x.tolist(), result.fun) == ([3, 3], 0)
    assert not result.history["best_value"].any()
    assert result.nfev <= 1003
    assert options.get("jit") or result.nfev == len(calls)


@slow
def test_wide_bounds_keep_the_precision_of_floats():
    result = minimize(bowl, [(-1e9, 1e9)] * 2, evaluations=3000)
    np.testing.assert_allclose(result.x, [2, 3], rtol=1e-12)


@pytest.mark.parametrize("wrap", [np.atleast_1d, np.atleast_2d, lambda value: [value]])
def test_an_array_of_one_element_is_that_number(wrap):
    assert outcome(minimize(lambda x: wrap(bowl(x)))) == outcome(minimize())


def test_a_vector_is_refused_with_the_argument_that_takes_one():
    with pytest.raises(ValueError, match="give objectives=2"):
        minimize(lambda x: (x[0], x[1]), BOUNDS)


OPTIONS = [0.1, 3, False]
LEAVES = [
    lambda: (-2, 7),
    lambda: jaxga.Floats(-1, 1, size=2),
    lambda: jaxga.Real(0, 10),
    lambda: jaxga.Integer(-3, 9, size=2),
    lambda: jaxga.Choice(OPTIONS),
    lambda: jaxga.Bits(3),
]
MODES = [
    {"jit": True},
    {"jit": False},
    {},
    {"vectorized": True},
    {"executor": ThreadPoolExecutor(1)},
]


def draw_space(random, depth=0):
    names = random.permutation(["width", "depth", "a"])[: random.integers(2, 4)].tolist()
    if list(names) == sorted(names):
        names.reverse()
    nested = names[random.integers(len(names))] if depth == 0 else None
    return {n: draw_space(random, 1) if n == nested else random.choice(LEAVES)() for n in names}


def form(x):
    return [(name, form(part)) for name, part in x.items()] if isinstance(x, dict) else None


def parts(x):
    """The leaves, in the order in which a function meets them."""
    return [leaf for part in x.values() for leaf in parts(part)] if isinstance(x, dict) else [x]


@slow
@pytest.mark.parametrize("seed", range(10))
def test_functions_mean_the_same_in_every_mode(seed):
    """Each mode meets two drawn spaces. The objective depends on the order of keys, and edits."""
    random, mode = np.random.default_rng(seed), MODES[seed % len(MODES)]
    space, xp = draw_space(random), np if "vectorized" in mode else jnp
    weights, limit = random.normal(size=9).tolist(), random.uniform(1, 3)
    bend = random.choice([abs, xp.square, xp.sin])
    forms = []

    def total(x, lead=()):
        forms.append(form(x))
        terms = [xp.asarray(part, np.float32).reshape(*lead, -1).sum(-1) for part in parts(x)]
        for name in list(x):  # neither the other function nor the result may notice
            if isinstance(x[name], dict):
                x[name].clear()
            del x[name]
        return sum(
            bend(term - weight) * weight for term, weight in zip(terms, weights, strict=False)
        )

    def objective(x):
        return total(x, [len(parts(x)[0])] if "vectorized" in mode else [])

    options = {"evaluations": 60, "seed": seed, "constraints": lambda x: total(x) - 50 * limit}
    result = jaxga.minimize(objective, space, **options, **mode)
    assert all(each == form(space) for each in [*forms, form(result.x)])
    for leaf, part in zip(parts(space), parts(result.x), strict=True):
        assert not isinstance(part, jax.Array)
        assert not isinstance(leaf, jaxga.Choice) or any(part is each for each in OPTIONS)
    assert result.fun == pytest.approx(float(total(result.x)), rel=1e-6)
    assert result.feasible == (result.fun <= 50 * limit)
    assert mode.get("jit", not mode) == (len(forms) < result.nfev)

"""Searches through ask and tell. Those with one space and budget share a compilation."""

import math
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize

import jaxga
from tests.manual import ROOT
from tests.optimize.bowl import BOUNDS, BUDGET, bowl, minimize


def same(first, second):
    return (first.x.tolist(), first.fun, first.nfev) == (second.x.tolist(), second.fun, second.nfev)


def path(*arguments, **options):
    """Every point that a search tries. Its answer would not do, as most seeds find the optimum."""
    seen = []
    minimize(lambda x: seen.append(x.tolist()) or bowl(x), *arguments, **options)
    return seen


def test_every_call_is_counted_and_gets_a_numpy_array_within_bounds():
    seen = []
    result = minimize(lambda x: seen.append(x) or bowl(x))
    assert BUDGET - 7 < result.nfev == len(seen) <= BUDGET
    assert all(type(x) is np.ndarray and x.dtype == np.float64 for x in seen)
    assert np.all((np.array(seen) >= [-5, 0]) & (np.array(seen) <= [10, 15]))
    assert result.fun == bowl(result.x) == min(map(bowl, seen)) < 1e-3
    assert (result.success, result.status, result.history) == (True, "budget", None)


def test_the_seed_alone_decides_the_result():
    first = path(seed=5)
    assert first == path(seed=5, jit=False)
    assert first == path(np.array(BOUNDS), seed=5)
    assert first == path(scipy.optimize.Bounds([-5, 0], [10, 15]), seed=5)
    assert first == path(zip([-5, 0], [10, 15], strict=True), seed=np.uint8(5))
    for other in (-5, 5 + 2**32, 5 - 2**63, 2**63 - 1):
        assert first != path(seed=other)


TIES = """
import jaxga

def tied():
    seen, space = [], {"b": jaxga.Choice(["x", "y", "z"]), "a": jaxga.Integer(0, 99, size=2)}
    result = jaxga.minimize(lambda x: seen.append(x) or 5, space, evaluations=60)
    return str([seen, result.x])
"""


@pytest.mark.slow
def test_tied_values_give_the_same_run_in_processes_that_hash_differently(monkeypatch):
    runs = set()
    for salt in "12":
        monkeypatch.setenv("PYTHONHASHSEED", salt)
        command = [sys.executable, "-c", TIES + "print(tied())"]
        runs.add(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)
    [run] = runs
    assert run.count(b"'b'") == 61


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_values_keep_double_precision_and_the_objective_keeps_the_callers(scale):
    def objective(x):
        assert not jax.enable_x64.value
        return scale * (1e6 + bowl(x))

    np.testing.assert_allclose(minimize(objective).x, [2, 3], atol=0.03)


@pytest.mark.parametrize(
    "kind", [int, np.uint8, np.float16, np.longdouble, np.array, Fraction, Decimal]
)
def test_any_kind_of_real_number_will_do(kind):
    def steps(x):
        return min(int(10 * bowl(x)), 255)

    assert same(minimize(lambda x: kind(steps(x))), minimize(lambda x: float(steps(x))))


@pytest.mark.parametrize("value", [2**53 + 1, np.int64(2**53 + 1), np.array(2**64 - 1), -(10**400)])
def test_integers_are_never_rounded(value):
    assert minimize(lambda x: 2**53 - int(x[0] > 9)).fun == 2**53 - 1
    with pytest.raises(ValueError, match="cannot hold exactly"):
        minimize(lambda x: value)


def test_a_variable_with_equal_bounds_is_fixed():
    seen = []
    result = minimize(lambda x: seen.append(x[0]) or -x[1], [(0.1, 0.1), (-1e300, 1e-300)])
    assert set(seen) == {0.1}
    assert result.x[1] == 1e-300


@pytest.mark.parametrize("bad", [math.nan, math.inf, np.ma.masked])
@pytest.mark.slow
def test_invalid_values_are_counted_and_never_best(bad):
    values = []

    def objective(x):
        values.append(bad if x[0] < 3 else bowl(x))
        return values[-1]

    result = minimize(objective)
    assert result.invalid == sum(value is bad for value in values) > 0
    assert result.success
    assert result.fun == pytest.approx(1, abs=0.05)
    assert f"{result.invalid} of" in result.message


def test_nan_everywhere_fails_with_the_reason():
    result = minimize(lambda x: math.nan)
    assert (result.success, result.feasible, result.status) == (False, False, "failed")
    assert result.x is None
    assert math.isnan(result.fun)
    assert result.invalid == result.nfev <= BUDGET
    assert "NaN" in result.message


def test_a_known_solution_is_not_lost():
    def needle(x):
        return -float(np.allclose(x, [1.234, 5.678], rtol=0, atol=1e-5))

    assert minimize(needle).fun == 0
    assert minimize(needle, x0=[1.234, 5.678]).fun == -1


def test_an_objective_may_overwrite_its_argument():
    def vandal(x):
        value = bowl(x)
        x[:] = 0
        return value

    assert same(minimize(vandal), minimize(bowl))


def test_data_may_be_any_object():
    assert minimize(lambda x, word: abs(x[0] - len(word)), data="four").fun < 0.01


@pytest.mark.parametrize("kind", [KeyError, StopIteration, AttributeError, TypeError])
@pytest.mark.parametrize("calls_before", [0, 40])
def test_an_exception_reaches_the_caller_intact(kind, calls_before):
    error, calls = kind("mine"), []

    def objective(x):
        if len(calls) == calls_before:
            raise error
        calls.append(x)
        return 0.0

    with pytest.raises(kind) as caught:
        minimize(objective)
    assert caught.value is error
    assert caught.traceback[-1].name == "objective"


def test_threads_do_the_calls_and_change_nothing():
    threads = set()
    with ThreadPoolExecutor(2) as pool:
        result = minimize(lambda x: threads.add(threading.get_ident()) or bowl(x), executor=pool)
        with pytest.raises(ZeroDivisionError):
            minimize(lambda x: 1 / 0, executor=pool)
    assert threading.get_ident() not in threads
    assert same(result, minimize(bowl))


def test_processes_change_nothing():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert same(minimize(np.linalg.norm, executor=pool), minimize(np.linalg.norm))


def test_jax_objectives_that_are_impure_or_untraceable_stay_in_python():
    random, calls = np.random.default_rng(0), []

    def impure(x):
        calls.append(x)
        return jnp.asarray(x[0] + random.normal())

    assert minimize(impure).nfev <= len(calls)
    assert minimize(lambda x: jnp.asarray(x[0] if x[0] > 0 else -x[0])).fun < 0.01


def test_constraints_decide_feasibility():
    result = minimize(bowl, constraints=lambda x: [4 - x[0], x[1] - 10])
    assert result.success
    assert result.x[0] >= 4
    assert result.fun == pytest.approx(4, abs=0.1)

    result = minimize(bowl, constraints=lambda x: 11 - x[0])
    assert (result.success, result.feasible, result.x[0]) == (False, False, 10)
    assert "No feasible solution" in result.message


@pytest.mark.slow
def test_mixed_spaces_arrive_as_python_values():
    space = {
        "kernel": jaxga.Choice(["linear", None, ("rbf", 2)]),
        "tree": {"depth": jaxga.Integer(1, 90), "rate": jaxga.Real(1e-4, 1, log=True)},
    }

    def score(x):
        depth, rate = x["tree"]["depth"], x["tree"]["rate"]
        assert (type(depth), type(rate)) == (int, float)
        assert 1 <= depth <= 90
        return (x["kernel"] == ("rbf", 2)) - abs(depth - 90) - abs(math.log10(rate) + 2)

    x0 = [{"kernel": None, "tree": {"depth": 1, "rate": 1.0}}]
    result = jaxga.maximize(score, space, evaluations=BUDGET, x0=x0)
    assert result.x == {
        "kernel": ("rbf", 2),
        "tree": {"depth": 90, "rate": pytest.approx(0.01, 0.05)},
    }
    assert result.fun == score(result.x)


def test_noisy_objectives_get_fresh_keys_only_if_they_take_one():
    keys, seen = [], []

    def keyed(x, key):
        keys.append(tuple(jax.random.key_data(key).tolist()))
        return bowl(x)

    def unkeyed(x, scale=1.0):
        seen.append(tuple(x))
        return scale * bowl(x)

    options = {"evaluations": 100, "noisy": True}
    assert jaxga.minimize(keyed, BOUNDS, **options).nfev == len(set(keys)) == len(keys)
    # The GA evaluates its survivors again.
    result = jaxga.minimize(unkeyed, BOUNDS, method="ga", **options)
    assert result.nfev == len(seen) <= 100
    assert len(set(seen)) < len(seen) / 2


@pytest.mark.parametrize(
    ("value", "error"),
    [(None, TypeError), ("1", TypeError), (1j, TypeError), (np.ones(2), ValueError)],
)
def test_a_value_that_is_not_one_real_number_is_refused(value, error):
    with pytest.raises(error, match="objective must return one real number"):
        minimize(lambda x: value)


@pytest.mark.parametrize("answer", [True, None, [], [None, -1.0]])
def test_constraints_that_are_not_numbers_are_refused(answer):
    with pytest.raises(TypeError, match="at most 0"):
        minimize(bowl, constraints=lambda x: answer)


@pytest.mark.parametrize("unknown", [math.nan, np.ma.masked])
def test_a_constraint_without_a_value_is_violated(unknown):
    result = minimize(bowl, constraints=lambda x: [-1, unknown if x[0] < 4 else 0])
    assert result.feasible
    assert result.x[0] >= 4

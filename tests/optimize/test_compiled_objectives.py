import contextlib
import math

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga

BOUNDS = [(-5, 10), (0, 15)]
EVALUATED = []


def sunken_bowl(x, centre):
    jax.debug.callback(EVALUATED.append, x)
    return bowl(x, centre)


def bowl(x, centre):
    return jnp.sum((x - centre) ** 2) - 7


def minimize(centre=(2, 3), **options):
    rules = {"evaluations": 1003, "target": -100, "patience": 1000} | options
    return jaxga.minimize(bowl, BOUNDS, data=np.float32(centre), **rules)


def test_a_negative_target_is_met_in_the_generation_that_is_named():
    result = minimize(target=-6.99, history=True)
    best = result.history["best_value"]
    assert (result.success, result.status) == (True, "target")
    assert best[-2] > -6.99 >= best[-1] == result.fun
    assert f"generation {result.nit}." in result.message
    assert result.fun == pytest.approx(float(bowl(result.x, np.float32([2, 3]))))


def test_a_missed_target_is_no_success():
    result = minimize()
    assert (result.success, result.feasible, result.status) == (False, True, "budget")
    assert "not reached" in result.message


def test_patience_counts_generations_without_improvement():
    result = minimize(patience=3, history=True)
    best = result.history["best_value"]
    assert result.status == "stagnation"
    assert best[-5] > best[-4] == best[-1]


def test_a_history_covers_every_generation_and_changes_nothing():
    plain, recorded = minimize(), minimize(history=True)
    history = recorded.history
    assert (plain.x.tolist(), plain.nfev) == (recorded.x.tolist(), recorded.nfev)
    assert set(history) == {"generation", "evaluations", "best_value", "mean_value", "diversity"}
    assert history["generation"].tolist() == list(range(plain.nit + 1))
    assert history["evaluations"][-1] == plain.nfev
    assert np.all(np.diff(history["best_value"]) <= 0)
    assert np.all(history["mean_value"] >= history["best_value"] - 1e-5)
    assert history["diversity"][0] > 0.4 > history["diversity"][-1]


@contextlib.contextmanager
def compilations():
    events = []

    def listener(event, seconds, **_):
        events.extend([event] if "backend_compile" in event else [])

    jax.monitoring.register_event_duration_secs_listener(listener)
    yield events
    jax.monitoring.unregister_event_duration_listener(listener)


def test_new_data_and_seeds_do_not_compile_the_search_again():
    minimize()
    with compilations() as events:
        result = minimize(centre=(-1, 9), seed=1)
        assert not events
        jax.jit(lambda: jnp.int32(len(BOUNDS)))()
        assert events
    assert result.x.dtype == np.float32
    np.testing.assert_allclose(result.x, [-1, 9], atol=0.03)


def test_nan_everywhere_fails():
    result = minimize(centre=(math.nan, 0))
    assert (result.status, result.success, result.x) == ("failed", False, None)


def test_the_count_is_true_with_the_papers_operators_and_an_odd_population():
    EVALUATED.clear()
    result = jaxga.minimize(
        sunken_bowl,
        BOUNDS,
        data=np.float32([2, 3]),
        evaluations=200,
        jit=True,
        history=True,
        population=11,
        elites=1,
        scaling=jaxga.scaling.Offset(100),
        selection=jaxga.selection.Proportional(),
        crossover=jaxga.crossover.OnePoint(),
        mutation=jaxga.mutation.BitFlip(),
        replacement=jaxga.replacement.Generational(),
        restart=None,
        crossovers=3,
        couple_selection=True,
        crossover_rate=1,
        mutation_rate=1,
    )
    jax.effects_barrier()
    assert result.nfev == len(EVALUATED) == 191
    assert np.all(np.diff(result.history["best_value"]) <= 0)


@pytest.mark.slow
def test_refinement_stays_within_the_budget():
    def objective(x):
        return jnp.sum((x.at[0].add(-1.0) - 2) ** 2)

    refinement = jaxga.Memetic(optax.sgd(0.002), steps=10, every=2)
    result = jaxga.minimize(objective, BOUNDS, evaluations=100, refinement=refinement)
    assert result.fun < 1e-6
    assert 5 + 2 * result.nit < result.nfev <= 100


@pytest.mark.slow
def test_integer_noisy_objectives_with_constraints():
    def ones(bits, key):
        return 10 * bits.at[:].get().sum(dtype=jnp.int32) + jax.random.randint(key, (), 0, 2)

    result = jaxga.maximize(
        ones, jaxga.Bits(12), constraints=lambda bits: bits.sum() - 9, noisy=True, evaluations=2000
    )
    assert result.feasible
    assert result.x.sum() == 9
    assert type(result.fun) is int
    assert result.fun in (90, 91)


def test_an_integer_target_that_single_precision_would_round_is_refused():
    with pytest.raises(ValueError, match="target 16777217 does not fit in float32"):
        jaxga.maximize(lambda x: x, jaxga.Integer(2**24, 2**24), target=2**24 + 1, jit=True)

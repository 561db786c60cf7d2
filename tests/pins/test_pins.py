"""A seed keeps the run that it had in the first release, and that release's states go on."""

from pathlib import Path

import numpy as np
import pytest

import jaxga
from tests.pins import cases

HERE = Path(__file__).parent
QUICK = ("the_papers_algorithm", "restart_plus_self_adaptive_constraints", "ask_and_tell")
# These are quotients, which a machine may round its own way. No run depends on them.
ROUNDED = ("mean_value", "diversity", "ebest", "epop")


def pins(name, prefix=""):
    with np.load(HERE / "results" / f"{name}.npz") as stored:
        return {field: stored[field] for field in stored if field.startswith(prefix)}


def assert_as_pinned(found, pinned):
    assert pinned
    for field, expected in pinned.items():
        assert field in found
        if field.endswith(ROUNDED):
            np.testing.assert_allclose(found[field], expected, 2e-6, err_msg=field, strict=True)
        else:
            np.testing.assert_array_equal(found[field], expected, err_msg=field, strict=True)


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in cases.CASES]
)
def test_a_seed_keeps_its_run(name):
    assert_as_pinned(cases.CASES[name](), pins(name))


def test_every_stored_result_has_its_case():
    assert {path.stem for path in (HERE / "results").iterdir()} == set(cases.CASES)


@pytest.mark.slow
def test_a_released_state_goes_on_as_if_it_had_never_stopped():
    state = jaxga.load_state(HERE / "states" / "restarting.npz")
    state = cases.RESTARTING.run(state, cases.SAVED_PARAMS, cases.GENERATIONS - cases.SAVED_AT)
    pinned = pins("restart_plus_self_adaptive_constraints", "0.state")
    assert_as_pinned(cases.named("0.state", state), pinned)


def test_a_released_state_takes_its_first_tell():
    state = jaxga.load_state(HERE / "states" / "untold.npz")
    assert_as_pinned(cases.told(state, rounds=8), pins("ask_and_tell"))


@pytest.mark.slow
def test_a_released_state_of_a_noisy_restart_loads_whole_and_goes_on():
    """The release lost the best at such a restart, so the run that follows is not pinned."""
    path = HERE / "states" / "noisy_restarting.npz"
    state = jaxga.load_state(path)
    with np.load(path) as stored:
        saved = {f"state.{name}": stored[name] for name in stored if name in cases.STATE_FIELDS}
    assert_as_pinned(cases.named("state", state), saved)

    later = cases.NOISY_RESTARTING.run(state, cases.SAVED_PARAMS, 10)
    assert later.generation == cases.SAVED_AT + 10
    assert later.evaluations >= state.evaluations + 10 * 8
    assert abs(later.best_value - cases.weighted_float(later.best_genome)) <= 4

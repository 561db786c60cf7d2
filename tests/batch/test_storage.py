from pathlib import Path

import jax
import numpy as np
import pytest

import jaxga
from jaxga.core.run import flattened
from tests.core.tables import ONEMAX
from tests.laws import assert_identical

# Generation 5 of seed 0. It is never written again: every release must read it.
FORMAT_1 = Path(__file__).with_name("state_format1.npz")
GA = jaxga.GA(ONEMAX, 6, mating=jaxga.mating.SelfAdaptive(), restart=jaxga.Restart(4))
PARAMS = jaxga.Params(2, True, 0.5, 0.05)


def ends(order):
    return order[:2] * order[-2:]


# The same for this algorithm.
FORMAT_2 = Path(__file__).with_name("state_format2.npz")
NSGA = jaxga.NSGA2(jaxga.Problem(ends, jaxga.Permutation(7), ["minimize", "maximize"]), 6)


def test_a_state_of_format_1_goes_on_as_its_seed_always_has():
    first = GA.init(jax.random.key(0), PARAMS)
    assert_identical(jaxga.load_state(FORMAT_1), GA.run(first, PARAMS, 5))
    assert_identical(GA.run(jaxga.load_state(FORMAT_1), PARAMS, 5), GA.run(first, PARAMS, 10))


def test_a_state_of_format_2_opens_whole_and_goes_on():
    state = jaxga.load_state(FORMAT_2)
    with np.load(FORMAT_2) as stored:
        assert stored["jaxga_state_format"] == 2
        arrays = flattened(state)
        assert {*arrays, "jaxga_state_format"} == {*stored}
        assert all(np.array_equal(array, stored[name]) for name, array in arrays.items())
    assert state.memory
    assert state.best_value is None
    later = NSGA.run(state, NSGA.default_params, 5)
    assert (later.generation, later.evaluations) == (10, 66)
    assert np.array_equal(later.values, jax.vmap(ends)(later.population))


def test_a_failed_save_leaves_the_older_file_whole(tmp_path, monkeypatch):
    def fill_the_disk(file, **arrays):
        file.write(b"half")
        raise OSError("No space left on device")

    state, path = jaxga.load_state(FORMAT_1), tmp_path / "state"
    jaxga.save_state(path, state)
    monkeypatch.setattr(np, "savez_compressed", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        jaxga.save_state(path, state)
    assert list(tmp_path.iterdir()) == [path]
    assert_identical(jaxga.load_state(path), state)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"jaxga_state_format": 3}, "from a newer jaxga"),
        ({"values": np.zeros(6)}, "saved in double precision"),
        ({"values": np.array([{}])}, "is damaged"),  # a pickle, which is never loaded
        ({"stranger": 1}, "is damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(tmp_path, changes, message):
    with np.load(FORMAT_1) as arrays:
        np.savez(tmp_path / "state.npz", **dict(arrays) | changes)
    with pytest.raises(ValueError, match=message):
        jaxga.load_state(tmp_path / "state.npz")


@pytest.mark.parametrize("kept", [0, 100, -30])
def test_a_file_cut_short_is_refused(tmp_path, kept):
    (tmp_path / "state.npz").write_bytes(FORMAT_1.read_bytes()[:kept])
    with pytest.raises(ValueError, match="is damaged"):
        jaxga.load_state(tmp_path / "state.npz")

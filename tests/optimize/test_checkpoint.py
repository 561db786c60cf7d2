import dataclasses
import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga.optimize import strategy
from jaxga.optimize.plan import Stage
from tests.manual import ROOT
from tests.optimize.bowl import BOUNDS, Counted, bowl, minimize, outcome

FIXTURE = Path(__file__).with_name("checkpoint_format1.sqlite")
SHORT = {"evaluations": 150, "history": True}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs" / "search.checkpoint"


def interrupted(path, calls, **options):
    with pytest.raises(KeyboardInterrupt):
        minimize(objective := Counted(until=calls), checkpoint=path, **options)
    return objective


def in_pieces(path, search, calls):
    """The result of `search`, interrupted after every so many calls, and all those calls."""
    seen = []
    for _ in range(100):
        objective = Counted(until=calls)
        try:
            return search(lambda x, call=objective: call(x), checkpoint=path), seen
        except KeyboardInterrupt:
            continue
        finally:
            seen += objective.seen
    pytest.fail("the search does not get on")


def test_an_interrupted_search_goes_on_and_repeats_nothing(path):
    whole = Counted()
    expected = minimize(whole, **SHORT)
    first, second = interrupted(path, 53, **SHORT), Counted(until=1000)
    result = minimize(second, checkpoint=path, **SHORT)
    assert outcome(result) == outcome(expected)
    # An objective that is not the very same is asked about one old solution.
    assert second.seen[0] in first.seen
    assert first.seen + second.seen[1:] == whole.seen

    third = Counted(until=1000)
    assert outcome(minimize(third, checkpoint=path, **SHORT)) == outcome(expected)
    assert not third.seen


def test_a_search_that_only_ever_has_time_for_one_call_still_ends(path):
    options = {"evaluations": 20, "jit": False}
    counts = [minimize(checkpoint=path, seconds=0, **options).nfev for _ in range(30)]
    assert sorted(set(counts)) == list(range(1, 21))
    assert outcome(minimize(checkpoint=path, **options)) == outcome(minimize(**options))


def several_stages(task):
    cmaes = jaxga.CMAES(task.problem)
    params = cmaes.default_params
    outcome = yield Stage(
        "a", cmaes, params, task.known, lambda run: run["generation"] > 4, every=3
    )
    assert (outcome.state["generation"], outcome.spent) == (6, task.evaluations - outcome.left)
    yield Stage("b", cmaes, dataclasses.replace(params, max_evaluations=20))
    while True:
        yield Stage("a", cmaes, dataclasses.replace(params, patience=2), outcome.best_genome[None])


def test_stages_share_one_budget_best_history_and_checkpoint(path, monkeypatch):
    monkeypatch.setattr(strategy, "stages", several_stages)
    result = minimize(objective := Counted(), **SHORT)
    history = result.history
    assert (result.method, result.nfev, len(set(objective.seen))) == ("a+b", 150, 150)
    assert history["generation"].tolist() == list(range(result.nit + 1))
    best = np.minimum.accumulate(objective.values)
    assert history["best_value"].tolist() == best[history["evaluations"] - 1].tolist()

    resumed, seen = in_pieces(path, lambda f, **more: minimize(f, **SHORT, **more), 11)
    assert (outcome(resumed), seen) == (outcome(result), objective.seen)

    best = minimize(patience=5, **SHORT).history["best_value"]
    assert best[-7] > best[-6] == best[-1]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed"),
        ({"evaluations": 151}, "evaluations"),
        ({"bounds": [(-5, 10), (0, 16)]}, "space"),
        ({"x0": [0, 0]}, "x0"),
        ({"constraints": lambda x: x[0]}, "constraints"),
        ({"objective": lambda x: bowl(x) + 1}, "what its objective"),
    ],
)
def test_the_checkpoint_of_another_search_is_refused_and_left_whole(path, change, named):
    minimize(checkpoint=path, callback=lambda so_far: so_far.nit == 2, **SHORT)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"another search, which differs in {named}"):
        minimize(checkpoint=path, **SHORT | change)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_change_in_what_the_objective_closes_over_is_noticed(path):
    def shifted(by):
        return lambda x: bowl(x - by)

    minimize(shifted(np.zeros(2)), checkpoint=path, seconds=0, **SHORT)
    with pytest.raises(ValueError, match="another search"):
        minimize(shifted(np.ones(2)), checkpoint=path, **SHORT)


def test_a_file_that_holds_no_value_is_used_for_any_search(path):
    interrupted(path, 0, seed=1)
    assert outcome(minimize(checkpoint=path, **SHORT)) == outcome(minimize(**SHORT))


@pytest.mark.parametrize("kind", ["text", "byte", "half", "database", "newer"])
def test_other_files_are_refused_and_left_whole(tmp_path, kind):
    path, sound = tmp_path / "file", FIXTURE.read_bytes()
    contents = {"text": b"notes\n", "byte": b"\n", "half": sound[: len(sound) // 2], "newer": sound}
    path.write_bytes(contents.get(kind, b""))
    if command := {"database": "CREATE TABLE mine (x)", "newer": "PRAGMA user_version = 2"}.get(
        kind
    ):
        database = sqlite3.connect(path, isolation_level=None)
        database.execute(command)
        database.close()
    before = path.read_bytes()
    with pytest.raises(ValueError, match="newer jaxga" if kind == "newer" else "not a checkpoint"):
        minimize(checkpoint=path)
    assert path.read_bytes() == before


def test_two_searches_cannot_share_a_file(path):
    with pytest.raises(OSError, match="in use by another search"):
        minimize(checkpoint=path, callback=lambda _: minimize(checkpoint=path))


def stored_search(objective, **options):
    """The call that wrote the fixture, which was interrupted after 45 calls."""
    space = {"dice": jaxga.Integer(1, 6, size=4), "side": jaxga.Choice(["left", "right", None])}
    settings = {"method": "ga", "cache": True, "history": True, "evaluations": 100, "seed": 7}
    return jaxga.minimize(
        objective, space, constraints=lambda x: x["dice"][0] - 4, **settings, **options
    )


def stored_objective(x):
    return abs(x["dice"] - [5, 1, 4, 2]).sum() + (x["side"] is None)


def test_format_1_is_taken_up(tmp_path):
    objective = Counted(stored_objective)
    result = stored_search(objective, checkpoint=shutil.copy(FIXTURE, tmp_path))
    expected = stored_search(stored_objective)
    assert len(objective.seen) == 1 + expected.nfev - 45
    assert outcome(result)[1:] == outcome(expected)[1:]


KILLED = """
import json, os, signal, sys
from tests.optimize.bowl import bowl, minimize, outcome

calls = []

def objective(x):
    calls.append(x)
    if len(calls) == int(os.environ["FATAL"]):
        os.kill(os.getpid(), signal.SIGKILL)
    return bowl(x)

result = minimize(objective, checkpoint=sys.argv[1], history=True)
print(json.dumps([len(calls), outcome(result)]))
"""


@pytest.mark.slow
def test_after_a_kill_at_most_one_batch_is_repeated(path, monkeypatch):
    def run(fatal):
        monkeypatch.setenv("FATAL", str(fatal))
        return subprocess.run([sys.executable, "-c", KILLED, path], cwd=ROOT, capture_output=True)

    assert run(500).returncode == -9
    calls, result = json.loads(run(0).stdout)
    expected = minimize(history=True)
    assert result == list(outcome(expected))
    assert 0 < 500 + calls - expected.nfev <= np.diff(expected.history["evaluations"]).max()


@pytest.mark.slow
def test_a_compiled_search_goes_on_too(path):
    def search(**options):
        return jaxga.minimize(lambda x: jnp.sum((x - 3) ** 2), BOUNDS, evaluations=500, **options)

    assert search(checkpoint=path, callback=lambda so_far: so_far.nit == 9).nit == 9
    seen = []
    assert outcome(search(checkpoint=path, callback=seen.append)) == outcome(search())
    assert seen[0].nit == 10

"""Nothing is lost: interruptions, damage, and folders that must be left alone."""

import errno
import json
import os

import filelock
import pandas as pd
import pytest

from jaxga.batch.driver import Pace
from jaxga.studies import Study, load_results, run_study, runner, schedule
from tests.studies.samples import SETTINGS, contents, settings, table

ALL_WORK = 30 * 60


@pytest.fixture(autouse=True)
def short_calls(monkeypatch):
    monkeypatch.setattr(Pace, "agreed", lambda _: 25)


def narrow_batches(monkeypatch, width):
    """As on fewer devices."""
    batches = schedule.batches
    monkeypatch.setattr(runner.schedule, "batches", lambda runs, _: batches(runs, width))


def interrupt(study, folder, work, limit):
    work.limit = limit
    with pytest.raises(KeyboardInterrupt):
        run_study(study, folder)
    work.limit = float("inf")


def assert_same(folder, unbroken):
    assert table(folder) == table(unbroken)
    history, expected = load_results(folder).history, load_results(unbroken).history
    pd.testing.assert_frame_equal(history, expected, check_exact=True)
    assert not [*folder.glob("checkpoints"), *folder.rglob("*.partial")]


def test_interruptions_inside_runs_and_changes_of_width_waste_nothing(
    unbroken, tmp_path, work, monkeypatch
):
    interrupt(Study(SETTINGS), tmp_path, work, limit=100)
    with pytest.raises(ValueError, match="30 of the study's 30 runs are unfinished"):
        load_results(tmp_path)
    narrow_batches(monkeypatch, 7)
    for _ in range(3):
        interrupt(Study(SETTINGS), tmp_path, work, limit=work.generations + 150)
    run_study(Study(SETTINGS), tmp_path)
    assert work.generations == ALL_WORK
    assert_same(tmp_path, unbroken)


@pytest.mark.slow
def test_noise_restarts_inherited_counts_schedules_and_stops_all_survive_a_break(tmp_path, work):
    (tmp_path / "noisy.py").write_text(
        "import jax\ndef cost(x, key):\n    return x.sum() + jax.random.normal(key)"
    )
    problem = {
        "objective": "noisy.py:cost",
        "noisy": True,
        "variables": {"low": 0, "high": 9, "size": 2},
    }
    falling = {"init_value": 0.2, "end_value": 0.01, "transition_steps": 50}
    ga = {
        "mating": "self_adaptive",
        "restart": {"after": [3, 7]},
        "mutation_rate": {"name": "linear_schedule", **falling},
        "max_evaluations": [3000, 9999],
    }
    study = Study(SETTINGS | {"problem": problem, "ga": ga}, tmp_path)
    assert set(run_study(study, tmp_path / "whole").runs["status"]) == {"finished", "budget"}
    for _ in range(2):
        interrupt(study, tmp_path / "parts", work, limit=work.generations + 100)
    run_study(study, tmp_path / "parts")
    assert_same(tmp_path / "parts", tmp_path / "whole")


def test_other_seeds_compute_only_the_new_runs(unbroken, tmp_path, work):
    run_study(Study(settings(seeds=2)), tmp_path)
    assert len(run_study(Study(settings(seeds=[4, 1])), tmp_path).runs) == 12
    run_study(Study(settings(name="renamed")), tmp_path)
    assert work.generations == ALL_WORK
    assert_same(tmp_path, unbroken)


@pytest.mark.parametrize("writes", [0, 1, 3, 5])
def test_a_full_disk_at_any_write_loses_only_the_latest_work(
    unbroken, tmp_path, monkeypatch, writes
):
    room = iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        patch.setattr("jaxga.studies.ledger.WORK_PER_SAVE", 0)
        with pytest.raises(OSError, match="No space left") as caught:
            run_study(Study(SETTINGS), tmp_path, checkpoint_seconds=0)
    assert caught.value.filename.startswith(str(tmp_path))
    assert not (tmp_path / "runs.csv").exists()
    run_study(Study(SETTINGS), tmp_path)
    assert_same(tmp_path, unbroken)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-40], lambda b: b[:10] + bytes([b[10] ^ 1]) + b[11:]],
    ids=["emptied", "cut", "one bit"],
)
def test_a_damaged_piece_alone_is_computed_again(unbroken, tmp_path, work, damage):
    run_study(Study(settings(seeds=1)), tmp_path)
    (piece,) = tmp_path.glob("pieces/*")
    run_study(Study(SETTINGS), tmp_path)
    piece.write_bytes(damage(piece.read_bytes()))
    with pytest.raises(ValueError, match="6 of the study's 30 runs are unfinished or damaged"):
        load_results(tmp_path)
    with pytest.warns(UserWarning, match=f"{piece.name} is damaged"):
        run_study(Study(SETTINGS), tmp_path)
    assert work.generations == ALL_WORK + 6 * 60
    assert_same(tmp_path, unbroken)


def test_a_damaged_checkpoint_and_a_half_written_file_are_cleared(unbroken, tmp_path, work):
    interrupt(Study(SETTINGS), tmp_path, work, limit=100)
    (checkpoint,) = tmp_path.glob("checkpoints/*")
    checkpoint.write_bytes(checkpoint.read_bytes()[:100])
    checkpoint.with_suffix(".npz.partial").write_bytes(b"PK")
    with pytest.warns(UserWarning, match="is damaged"):
        run_study(Study(SETTINGS), tmp_path)
    assert_same(tmp_path, unbroken)


@pytest.mark.parametrize("name", ["study.json", "runs.csv"])
def test_the_pieces_restore_the_other_files(unbroken, finished, work, name):
    (finished / name).write_text('{"format": 1, "na')
    run_study(Study(SETTINGS), finished)
    assert work.generations == 0
    assert_same(finished, unbroken)


def test_another_goal_computes_nothing(finished, work):
    run_study(Study(settings(problem={"name": "f4", "goal": 0.5})), finished)
    assert (work.generations, load_results(finished).problems["f4"].target) == (0, 0.5)


def test_defaults_spelled_out_are_the_same_study(finished, work):
    run_study(Study(settings({"elites": 1, "scaling": "offset"}, precision="single")), finished)
    assert work.generations == 0


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (settings({"population": 12}, generations=61), "population is 11, not 12"),
        (settings({"crossovers": [4, 5]}), r"crossovers is \[1, 2, 3\], not \[4, 5\]"),
        (settings(history=8), "its history is 32, not 8"),
        (settings(precision="double"), "its precision is 'single', not 'double'"),
        (settings(problem={"name": "f5"}), "its problem.name is 'f4', not 'f5'"),
        (settings(experiment={"name": "E", "ga": {"elites": 2}}), r"0 \[\[experiment\]\] tables"),
    ],
)
def test_the_folder_of_another_study_is_refused_and_untouched(finished, other, difference):
    before = contents(finished)
    with pytest.raises(ValueError, match=f"holds a different study: .*{difference}"):
        run_study(Study(other), finished)
    assert contents(finished) == before


@pytest.mark.parametrize("name", ["runs.csv", "study.json", "report.html"])
def test_a_strangers_files_are_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=f"has a {name} that is not from this study"):
        run_study(Study(SETTINGS), tmp_path)
    with pytest.raises(ValueError, match="is a file"):
        run_study(Study(SETTINGS), tmp_path / name)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


def test_a_folder_that_is_being_written_is_refused_and_untouched(finished):
    with filelock.FileLock(finished / ".lock"):
        before = contents(finished)
        with pytest.raises(ValueError, match="another command is writing"):
            run_study(Study(settings(seeds=6)), finished)
        assert contents(finished) == before


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_is_named_and_used(unbroken, tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(UserWarning, match=rf"has no locks \({os.strerror(code)}\); going on"):
        run_study(Study(SETTINGS), tmp_path)
    assert_same(tmp_path, unbroken)


def test_a_folder_without_a_finished_run_takes_another_study_and_loses_nothing(tmp_path, work):
    interrupt(Study(SETTINGS), tmp_path, work, limit=100)
    run_study(Study(settings({"crossovers": 4})), tmp_path)
    run_study(Study(SETTINGS), tmp_path)
    assert work.generations == ALL_WORK + 10 * 60


def test_another_release_is_recorded_and_does_not_read_old_checkpoints(unbroken, tmp_path, work):
    interrupt(Study(SETTINGS), tmp_path, work, limit=100)
    manifest = json.loads((tmp_path / "study.json").read_text())
    manifest["environment"]["packages"]["jaxga"] = "0.0.1"
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    work.generations = 0
    with pytest.warns(UserWarning, match=r"begun with jaxga 0\.0\.1"):
        results = run_study(Study(SETTINGS), tmp_path)
    assert results.environment["earlier"] == [manifest["environment"]]
    assert work.generations == ALL_WORK
    assert_same(tmp_path, unbroken)

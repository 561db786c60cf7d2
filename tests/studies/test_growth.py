"""A folder that grows computes only what is new, and gives the table of a fresh one."""

import hashlib
import shutil

import numpy as np
import pandas as pd
import pytest

from jaxga.operators.mutation import BitFlip
from jaxga.studies import Study, algorithms, identity, load_results, load_study, parts, run_study
from jaxga.studies.pieces import encode
from tests.studies.samples import FORMAT_1, FORMAT_2, KILLED_1, SETTINGS, contents, settings, table

# The released folders were written under one version of JAX.
pytestmark = pytest.mark.filterwarnings("ignore:.*was begun with")


def test_more_values_on_an_axis_and_a_new_axis(unbroken, tmp_path, work):
    studies = [
        settings({"crossovers": 2, "couple_selection": False}),
        settings({"crossovers": [3, 2], "couple_selection": False}),
        SETTINGS,
        settings({"crossovers": 1}),
        SETTINGS,
    ]
    assert [run_study(Study(each), tmp_path).computed for each in studies] == [5, 5, 20, 0, 0]
    assert (work.generations, table(tmp_path)) == (30 * 60, table(unbroken))


def test_more_generations_go_on_from_the_last_and_keep_true_records(unbroken, tmp_path, work):
    for generations in (0, 7, 45, 60):
        results = run_study(Study(settings(generations=generations)), tmp_path)
    assert (work.generations, table(tmp_path)) == (30 * 60, table(unbroken))
    grown, fresh = results.history, load_results(unbroken).history
    assert len(grown) == len(fresh)
    assert (grown["generation"] - fresh["generation"]).abs().max() <= 4
    same = grown["generation"] == fresh["generation"]
    pd.testing.assert_frame_equal(grown[same], fresh[same], check_exact=True)
    assert (grown["evaluations"] == 11 + 10 * grown["generation"]).all()


def test_without_the_final_states_longer_runs_start_again(unbroken, tmp_path, work):
    run_study(Study(settings(generations=20)), tmp_path)
    shutil.rmtree(tmp_path / "states")
    run_study(Study(SETTINGS), tmp_path)
    assert (work.generations, table(tmp_path)) == (30 * 80, table(unbroken))


def test_runs_are_known_by_their_settings_and_not_by_their_names(finished, work):
    problem = {"name": "f4", "label": "Branin", "gray": [False]}
    experiments = [{"name": "all"}, {"name": "some", "seeds": 2, "first_seed": 4}]
    results = run_study(Study(settings(problem=problem, experiment=experiments)), finished)
    assert (results.computed, work.generations, len(results.runs)) == (6, 6 * 60, 42)
    twice = results.runs[results.runs["seed"] == 4].groupby("experiment")["best_value"].agg(list)
    assert twice["all"] == twice["some"]


@pytest.fixture
def added_settings(monkeypatch):
    """As a later release might: a key of [ga], and an argument of a released operator."""
    defaults = algorithms.ga_defaults()
    monkeypatch.setattr(algorithms, "ga_defaults", lambda *_: defaults | {"islands": 1})
    monkeypatch.setattr(algorithms, "KEYS", (*algorithms.KEYS, "islands"))
    monkeypatch.setattr("jaxga.studies.groups.KEYS", algorithms.KEYS)
    monkeypatch.setitem(parts.BUILDERS["mutation"], "bit_flip", lambda bias=0.5: BitFlip())
    monkeypatch.setattr(parts, "_defaults", parts._defaults.__wrapped__)
    monkeypatch.setattr(identity, "_usual", identity._usual.__wrapped__)


def as_an_old_numpy_wrote(folder):
    for path in list(folder.glob("pieces/*.npz")):
        with np.load(path) as arrays:
            content = encode(dict(arrays, allow_pickle=np.array(False)))
        path.unlink()
        path.with_stem(hashlib.sha256(content).hexdigest()[:32]).write_bytes(content)


def with_a_damaged_manifest(folder):
    (folder / "study.json").write_text("{")


@pytest.mark.parametrize("alter", [str, as_an_old_numpy_wrote, with_a_damaged_manifest])
def test_a_folder_of_format_1_is_still_known_as_its_study(tmp_path, work, alter):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    (folder / "runs.csv").unlink()
    alter(folder)
    pieces = contents(folder / "pieces")
    for _ in range(2):
        run_study(load_study(FORMAT_1 / "study.toml"), folder)
    assert (work.generations, contents(folder / "pieces")) == (0, pieces)
    assert table(folder).splitlines() == table(FORMAT_1).splitlines()
    assert len(load_results(folder).runs) == 12


def test_a_folder_of_format_1_is_still_known_after_settings_are_added(tmp_path, added_settings):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    study = load_study(FORMAT_1 / "study.toml")
    ga = study.to_dict()["problem"][0]["ga"]
    assert (ga["islands"], ga["mutation"]["bias"]) == (1, 0.5)
    assert load_results(folder).study == study.to_dict()
    assert run_study(study, folder).computed == 0


@pytest.mark.slow
def test_a_folder_of_format_1_takes_seeds_values_problems_and_generations(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    text = (FORMAT_1 / "study.toml").read_text()
    growth = {
        ("seeds = 2", "seeds = 3"): 4,
        ("crossovers = [1, 2]", "crossovers = [4, 1, 2]"): 8,
        ('name = "f4"', 'name = ["f5", "f4"]'): 12,
        ("generations = 12", "generations = [12, 20]"): 36,
    }
    for change, new_runs in growth.items():
        (tmp_path / "study.toml").write_text(text := text.replace(*change))
        assert run_study(load_study(tmp_path / "study.toml"), folder).computed == new_runs
    fresh = run_study(load_study(tmp_path / "study.toml"), tmp_path / "fresh")
    # The stored runs may be from another processor, which rounds a cosine otherwise.
    pd.testing.assert_frame_equal(load_results(folder).runs, fresh.runs, rtol=1e-4)


@pytest.mark.slow
def test_a_run_of_format_1_that_was_killed_goes_on(tmp_path, work):
    folder = shutil.copytree(KILLED_1, tmp_path / "copy")
    results = run_study(load_study(folder / "study.toml"), folder)
    assert work.generations == 4 * (40 - 17)
    for name, found in (("runs", results.runs), ("history", results.history)):
        expected = pd.read_csv(KILLED_1 / "whole" / f"{name}.csv")
        pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-6)


def test_a_folder_of_format_2_opens_and_is_still_known_as_its_study(tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "copy")
    results = load_results(folder)
    assert sorted(results.best_solutions[0]) == [0, 1, 2, 3, 4]
    assert results.front_values[-1].shape == (results.runs["front_size"].iloc[-1], 2)
    assert run_study(load_study(folder / "study.toml"), folder).computed == 0
    for name in ("runs.csv", "fronts.csv"):
        assert (folder / name).read_text() == (FORMAT_2 / name).read_text()


@pytest.mark.slow
def test_a_number_that_becomes_an_axis_gives_the_runs_that_it_gave_as_a_constant(tmp_path):
    (tmp_path / "model.py").write_text("cost = lambda x: (x**2).sum()")
    variables = {"type": "floats", "low": -5, "high": 5, "size": 3}
    problem = {"objective": "model.py:cost", "variables": variables}
    axes = {
        "crossover": {"name": "sbx", "eta_c": [15, 2]},
        "mutation": {"name": "polynomial", "eta_m": [20, 7]},
    }
    constants = {
        "crossover": {"name": "sbx", "eta_c": 2},
        "mutation": {"name": "polynomial", "eta_m": 7},
    }
    for ga, out in ((constants, "grown"), (axes, "grown"), (axes, "fresh")):
        run_study(Study(SETTINGS | {"problem": problem, "ga": ga}, tmp_path), tmp_path / out)
    assert table(tmp_path / "grown") == table(tmp_path / "fresh")

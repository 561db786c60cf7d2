import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import jaxga as package
from jaxga.cli.commands import COMMANDS
from jaxga.studies import load_results
from tests.studies.samples import FORMAT_1, TOML

OWN = """\
seeds = 2
generations = 3
[problem]
objective = "model.py:cost"
variables = { low = -1, high = 1, size = 2 }
"""


@pytest.mark.parametrize(
    ("option", "answer"), [("--help", "replicate"), ("--version", f"jaxga {package.__version__}")]
)
def test_help_and_version_answer_without_importing_jax(option, answer):
    command = [sys.executable, "-X", "importtime", "-m", "jaxga", option]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert answer in done.stdout
    assert "jaxga.cli.arguments" in imported
    assert not imported & {"jax", "numpy", "pandas"}


def test_run_prints_a_summary_and_is_quiet_off_a_terminal(jaxga):
    Path("study.toml").write_text(TOML)
    done = jaxga("run study.toml --out out")
    runs = pd.read_csv("out/runs.csv")
    assert (done.status, done.err, len(runs)) == (0, "", 30)
    assert f"{runs['best_value'][:5].mean():.6g}" in done.out.splitlines()[3].split()
    best = runs.loc[runs["best_value"].idxmin()]
    assert f"Best of f4: {best['best_value']:.6g} at [" in done.out
    where = (
        "], with crossovers = {crossovers}, couple_selection = {couple_selection}, seed = {seed}"
    )
    assert where.format(**best).lower() in done.out
    assert "Runs: 30 computed, 0 reused" in done.out
    Path("study.toml").write_text(TOML.replace("[1, 2, 3]", "[1, 2, 3, 4]"))
    assert "Runs: 10 computed, 30 reused" in jaxga("run study.toml --out out").out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("run study.toml", 2, "required: --out"),
        ("run study.toml --out out --devices 0", 2, "--devices: must be a whole number from 1"),
        ("run study.toml --out out --coordinator node1", 2, "must be like node1:8476"),
        ("replicate --ser 1", 2, "unrecognized arguments: --ser"),
        ("replicate --series 0", 2, "--series: must be a whole number of at least 1"),
        ("replicate --functions f1,f9", 1, "f9"),
        ("replicate --experiments ../E1", 1, "E1, E2, E3, E4"),
        ("run missing.toml --out out", 1, "missing.toml: No such file"),
        ("run study.toml --out out", 1, "study.toml: population must be a whole number from 2"),
        ("report out", 1, "has no study.json"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(jaxga, arguments, status, message):
    Path("study.toml").write_text(TOML.replace("= 11", "= 1"))
    done = jaxga(arguments)
    assert (done.status, done.out) == (status, "")
    assert message in done.err
    assert "Traceback" not in done.err
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def cost(x):\n    return x", "objective must return one real number, got shape (2,)"),
        ("def cost(x):\n    return {}['a']", "model.py, line 2: KeyError: 'a'"),
        ("\nimport no_such_module", "model.py, line 2: ModuleNotFoundError"),
        ("def cost(x)\n", "model.py, line 1: expected ':'"),
        ("import sys\nsys.exit()", "model.py exits when it is imported"),
    ],
)
def test_a_fault_in_the_objective_is_located_before_a_folder_is_made(jaxga, source, message):
    Path("study.toml").write_text(OWN)
    Path("model.py").write_text(source)
    done = jaxga("run study.toml --out out")
    assert done.status == 1
    assert message in done.err
    assert done.err.count("\n") == 1
    assert not Path("out").exists()
    assert "Traceback" in jaxga("run study.toml --out out --traceback").err


def test_replicate_names_its_folder_after_the_selection(jaxga, monkeypatch):
    class Printed:
        results = load_results(FORMAT_1)

        def __str__(self):
            return "tables"

    calls = []
    monkeypatch.setattr("jaxga.paper.replicate", lambda **given: calls.append(given) or Printed())
    assert jaxga("replicate").out.startswith("tables\n")
    jaxga("replicate --functions F5,f1 --experiments e2 --series 7")
    jaxga("replicate --functions f1 --out here")
    assert calls == [
        {"series": 20, "out": Path("results/replication-20-series"), "progress": True},
        {
            "functions": ["f1", "f5"],
            "experiments": ["E2"],
            "series": 7,
            "out": Path("results/replication-f1-f5-E2-7-series"),
            "progress": True,
        },
        {"functions": ["f1"], "series": 20, "out": Path("here"), "progress": True},
    ]


def test_report_writes_the_page_and_the_export_and_runs_no_code_from_the_folder(jaxga):
    shutil.copytree(FORMAT_1, "out")
    manifest = json.loads(Path("out/study.json").read_text())
    manifest["study"]["problem"][0]["objective"] = "out/model.py:cost"
    manifest["study"]["sources"] = {"out/model.py": "0" * 64}
    Path("out/study.json").write_text(json.dumps(manifest))
    Path("out/model.py").write_text("open('mark', 'w').close()")
    done = jaxga("report out --iohanalyzer ioh")
    assert (done.status, done.out.split()) == (0, [str(Path("out/report.html")), "ioh"])
    assert "Format 1" in Path("out/report.html").read_text(encoding="utf-8")
    assert list(Path("ioh").rglob("IOHprofiler_*.json"))
    assert not Path("mark").exists()


def test_python_m_imports_nothing_from_the_current_folder(tmp_path):
    (tmp_path / "argparse.py").write_text("open('mark', 'w').close()")
    command = [sys.executable, "-m", "jaxga", "--version"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert not (tmp_path / "mark").exists()


def test_a_full_disk_is_named_with_the_cure(jaxga, monkeypatch):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("study.toml").write_text(TOML)
    monkeypatch.setattr(os, "fsync", fsync)
    done = jaxga("run study.toml --out out")
    assert done.status == 1
    assert "study.json: No space left on device. Make room. Repeat the command" in done.err


def test_a_signal_is_heard_even_where_python_drops_exceptions(jaxga, monkeypatch):
    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    def run_on(options):
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)

    monkeypatch.setitem(COMMANDS, "replicate", run_on)
    assert jaxga("replicate").status == 128 + signal.SIGTERM

"""From a study file to the report and the export."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

from jaxga.reports import compare_configurations, export_iohanalyzer, summarize, write_report
from jaxga.studies import load_results, load_study, run_study
from tests.reports.ioh_reader import read_back

STUDY = """
seeds = 12
generations = 30

[problem]
objective = "model.py:ones"
direction = "maximize"
variables = { type = "bits", size = 24 }

[ga]
population = 12
crossover_rate = 0.0
mutation_rate = [0.0, 0.04]
target = 23
"""
MODEL = """
def ones(bits):
    return bits.sum()
"""
TRAP = "raise SystemExit('code from the folder was run')"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A study whose output sits beside its code, which must not be run again."""
    source = tmp_path_factory.mktemp("source")
    (source / "study.toml").write_text(STUDY)
    (source / "model.py").write_text(MODEL)
    run_study(load_study(source / "study.toml"), source / "out")
    for place in (source, source / "out"):
        for name in ("model.py", "__init__.py", "page.html"):
            (place / name).write_text(TRAP)
    return source / "out"


def contents(folder):
    paths = [folder / "report.html", *folder.glob("tables/*"), *folder.glob("figures/*")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.slow
def test_the_report_runs_no_code_and_is_the_same_in_another_process_and_place(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    assert write_report(folder) == folder / "report.html"
    code = (
        "import sys, jaxga.reports; jaxga.reports.write_report('.');"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=copy, check=True)

    files = contents(folder)
    assert files == contents(copy)
    assert {"tables/ones-success.tex", "figures/ones-convergence.pdf"} <= files.keys()
    assert "**better**" in files["tables/ones-tests-mutation-rate.md"].decode()
    assert b"SystemExit" not in files["report.html"]


def test_the_figures_follow_from_the_runs(folder):
    results = load_results(folder)
    frozen, mutating = (runs for _, runs in results.runs.groupby("mutation_rate"))
    successes = (mutating["status"] == "target").sum()
    assert successes > 0

    summary = summarize(results)
    means = [frozen["best_value"].mean(), mutating["best_value"].mean()]
    np.testing.assert_allclose(summary["mean"], means)
    assert summary["success"][1] == successes / 12
    assert summary["ert"][1] == pytest.approx(mutating["evaluations"].sum() / successes)
    assert compare_configurations(results)["difference"][0] == pytest.approx(means[1] - means[0])


def test_iohinspector_reads_back_every_run_and_improvement(folder, tmp_path):
    results = load_results(folder)
    logs, _ = read_back(export_iohanalyzer(results, tmp_path))
    assert len(logs) == 24
    for row, run in results.runs.iterrows():
        log, entry = logs["ones", f"mutation_rate={run['mutation_rate']:g}", run["seed"]]
        steps = results.history[results.history["run"] == row].drop_duplicates("best_value")
        expected = dict(zip([1, *steps["evaluations"][1:]], steps["best_value"], strict=True))
        assert dict(log) == expected | {run["evaluations"]: run["best_value"]}
        assert sum(entry.best.x) == entry.best.y == run["best_value"]

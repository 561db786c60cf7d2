"""The benchmark's parts do the work that they claim to. Nothing here judges a time."""

import shutil
import subprocess

import jax
import numpy as np
import pytest

import jaxga
from scripts.benchmarks.speed.contenders import CORES, build_c
from scripts.benchmarks.speed.parts import Benchmark
from tests import laws

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler"),
]


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build_c(tmp_path_factory.mktemp("c"))


@pytest.mark.parametrize("function", [1, 5])
def test_the_c_program_runs_the_same_algorithm(program, function):
    for fpcs, k in [(0, 1), (1, 3), (1, 6)]:
        printed = subprocess.check_output([program, *map(str, (function, fpcs, k, 60, 1000))])
        theirs = np.loadtxt(printed.splitlines(), delimiter=",").T
        with jax.enable_x64():
            ga, params = jaxga.paper.setup(f"f{function}", crossovers=k, couple_selection=fpcs)
            ours = jaxga.sweep(ga, params, seeds=1000, generations=60)
        for name, column in zip(["best_value", "ebest", "epop", "gbest"], theirs, strict=True):
            laws.assert_same_law(np.round(ours[name], 9), np.round(column, 9))


def test_a_race_has_a_row_for_each_entry_that_was_asked_for(program):
    benchmark = Benchmark(program, rounds=2, runs=6 * CORES, only="Scalar|`sweep`$")
    rows = benchmark.yardstick().splitlines()[2:]
    assert [row.split(" | ")[0] for row in rows] == ["| Scalar C", "| jaxga `sweep`"]
    [entries] = benchmark.races.values()
    assert [len(entry.seconds) for entry in entries] == [2, 2]

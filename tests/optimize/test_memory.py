"""A process does not grow with the searches or the generations that it has finished."""

import json
import subprocess
import sys

import pytest

from tests.manual import ROOT

MEASURING = """
import gc, json, jax.numpy as jnp, psutil, jaxga

def size():
    gc.collect()
    process = psutil.Process()
    return process.memory_info().rss / 1e6, len(process.memory_maps(grouped=False))
"""
MANY_SEARCHES = """
sizes = []
for shift in range(16):
    jaxga.minimize(lambda x: jnp.sum((x - shift) ** 2), [(-20, 20)], evaluations=40, method="cmaes")
    sizes.append(size())
print(json.dumps([sizes[1], sizes[4], sizes[9], sizes[15]]))
"""
MANY_GENERATIONS = """
def search(generations):
    result = jaxga.minimize(jnp.sum, [(0, 1)] * 2, evaluations=16 + 7 * generations, population=15)
    assert result.nit == generations
    return size()[0]

print(json.dumps([search(100_000), search(1_000_000)]))
"""

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="memory maps")]


def measured(script):
    command = [sys.executable, "-c", MEASURING + script]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)


def test_memory_levels_off_over_searches_with_new_lambdas():
    """The last six searches add fewer maps than one of the first did, and less memory than two."""
    second, fifth, tenth, last = measured(MANY_SEARCHES)
    assert last[1] - tenth[1] < (fifth[1] - second[1]) / 3
    assert last[0] - tenth[0] < 2 * (fifth[0] - second[0]) / 3


def test_a_million_generations_take_no_more_memory():
    short, long = measured(MANY_GENERATIONS)
    assert long - short < 3.6  # MB: one float for each further generation

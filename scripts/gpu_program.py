"""Compile the yardstick for an NVIDIA A100, and count what a generation would launch.

It needs JAX's CUDA plug-in and `nvcc`, but no device. Nothing runs, so it says nothing of time.
The exit status is 1 if a count is over its limit.
"""

import dataclasses
import functools
import os
import re
import sys
from typing import Any

os.environ["JAX_PLATFORMS"] = "cpu"

import jax
import numpy as np
from jax.experimental import topologies

import jaxga
from jaxga.batch import engine, placement

RUNS = 4096
MOST_KERNELS = 50

_A100 = {
    "threads_per_block_limit": 1024,
    "threads_per_warp": 32,
    "threads_per_core_limit": 2048,
    "shared_memory_per_block": 48 * 1024,
    "shared_memory_per_block_optin": 163 * 1024,
    "shared_memory_per_core": 164 * 1024,
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    **{f"block_dim_limit_{x}": n for x, n in zip("xyz", (2**31 - 1, 65535, 65535), strict=True)},
    **{f"thread_dim_limit_{x}": n for x, n in zip("xyz", (1024, 1024, 64), strict=True)},
    "memory_bandwidth": 2_039_040_000_000,
    "l2_cache_size": 40 * 2**20,
    "device_memory_size": 85_100_068_864,
    "registers_per_core_limit": 65536,
    "registers_per_block_limit": 65536,
    "cuda_compute_capability": "{ major: 8 }",
    **{f"{part}_version": '"13.0.0"' for part in ("driver", "runtime", "compile_time_toolkit")},
}
_NO_LAUNCH = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier"}


@dataclasses.dataclass(frozen=True)
class Work:
    """One pass through some code, with one pass of each loop and the longer side of each branch."""

    kernels: int = 0
    waits: int = 0
    """Conditionals and loops of unknown length. The host reads the predicate of each."""

    def __add__(self, other: "Work") -> "Work":
        return Work(self.kernels + other.kernels, self.waits + other.waits)


def generation(program: str) -> Work:
    """The work of the largest loop in a compiled program's text."""
    bodies = dict(re.findall(r"^(?:ENTRY )?%(\S+) .*\{\n((?:  .*\n)*)", program, re.MULTILINE))

    def called(line: str, attributes: str) -> list[Work]:
        lists = re.findall(rf"(?:{attributes})=(\{{[^}}]*|%[^\s,]+)", line)
        return [work(name) for name in re.findall(r"%([^\s,]+)", " ".join(lists))]

    def one_pass(loop: str) -> Work:
        return sum(called(loop, "condition|body"), Work())

    def work(name: str) -> Work:
        total = Work()
        for line in bodies[name].splitlines():
            operation = _operation(line)
            if operation == "while":
                total += one_pass(line) + Work(waits="known_trip_count" not in line)
            elif operation == "conditional":
                branches = called(line, "branch_computations|true_computation|false_computation")
                total += max(branches, key=lambda branch: branch.kernels) + Work(waits=1)
            elif operation == "call":
                total += sum(called(line, "to_apply"), Work())
            else:
                total += Work(kernels=operation not in _NO_LAUNCH)
        return total

    loops = (line for line in program.splitlines() if _operation(line) == "while")
    return max(map(one_pass, loops), key=lambda each: each.kernels)


def _operation(line: str) -> str:
    found = re.search(r" = .*? ([a-z][a-z-]*)\(", line)
    return found[1] if found else "tuple"


@functools.cache
def _a100() -> jax.sharding.Mesh:
    facts = " ".join(f"{name}: {value}" for name, value in _A100.items())
    target = f'gpu_device_info {{ {facts} }} platform_name: "CUDA" device_description_str: "A100"'
    topology = topologies.get_topology_desc(platform="cuda", target_config=target, topology="1x1x1")
    return jax.sharding.Mesh(np.array(topology.devices), "runs")


def _compiled(function: Any, *arguments: Any) -> str:
    there = jax.NamedSharding(_a100(), jax.P())
    shapes = jax.tree.map(
        lambda a: jax.ShapeDtypeStruct(a.shape, a.dtype, sharding=there), arguments
    )
    return str(jax.jit(function).lower(*shapes).compile().as_text())


def in_a_sweep() -> Work:
    ga, params = jaxga.paper.setup("f1", couple_selection=True)
    params = jax.tree.map(lambda setting: jax.numpy.full(RUNS, setting), params)
    algorithm = engine.for_platform(ga, params, "gpu")
    keys = np.zeros((RUNS, 2), np.uint32)
    start, advance = (functools.partial(f, algorithm) for f in (engine._start, engine._advance))
    states = jax.eval_shape(start, (keys, params, None), (None, None))
    sharded = placement.sharded(advance, _a100())
    return generation(_compiled(sharded, (states, params, None), (None, np.int32(0))))


def in_a_users_vmap() -> Work:
    ga, params = jaxga.paper.setup("f1", couple_selection=True)
    states = jax.eval_shape(
        jax.vmap(lambda seed: ga.init(jax.random.key(seed), params)), np.arange(RUNS)
    )

    def run(state: jaxga.State, k: jax.Array) -> jaxga.State:
        return ga.run(state, dataclasses.replace(params, crossovers=k), 1000)

    return generation(_compiled(jax.vmap(run), states, np.ones(RUNS, np.int32)))


def main() -> None:
    print(
        f"| A generation of {RUNS:,} runs, JAX {jax.__version__} | Kernels | Waits for the host |"
    )
    print("| --- | ---: | ---: |")
    over = False
    for name, work, most_waits in (("`sweep`", in_a_sweep(), 0), ("`vmap`", in_a_users_vmap(), 1)):
        print(f"| {name} | {work.kernels} | {work.waits} |")
        over |= work.kernels > MOST_KERNELS or work.waits > most_waits
    sys.exit(over)


if __name__ == "__main__":
    main()

"""Where tiles of runs go: one to each device, or to each core of a lone CPU device."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxga.kernels.control import BARRIER_PASSES, keeping_barriers
from jaxga.kernels.programs import knows, programs_of
from jaxga.kernels.runs_last import cached_runs

# An accelerator needs far more work to be kept busy, and has a share of its memory for it.
_ACCELERATOR_RUNS, _ACCELERATOR_SHARE = 4096, 0.5

# Each core has a tile, so XLA should not also split every kernel between the cores.
_CPU_HINTS: dict[str, Any] = {
    "xla_disable_hlo_passes": ",".join(["cpu-parallel-task-assigner", *BARRIER_PASSES]),
    "xla_cpu_prefer_vector_width": 512,
}

_RUNS = PartitionSpec("runs")
_SHARED = PartitionSpec()


def default_tile(words_per_run: int, footprint: Callable[[int], int]) -> int:
    """Runs in a tile. It never depends on how many runs there are, so neither do their bits."""
    memory = device_memory()
    if memory is None:
        return cached_runs(words_per_run)
    return fitting_tile(memory, words_per_run, footprint)


def fitting_tile(memory: int, words_per_run: int, footprint: Callable[[int], int]) -> int:
    """The largest tile whose compiled program, of `footprint(tile)` bytes, suits a device."""
    room = int(memory * _ACCELERATOR_SHARE)
    # A run holds a few copies of its population at the least, so larger tiles need no trial.
    tile = min(_ACCELERATOR_RUNS, _power_of_two(room // (16 * words_per_run)))
    while (needed := footprint(tile)) > room and tile > 1:
        tile = _power_of_two(tile * room // needed)
    if needed > memory:
        raise ValueError(
            f"one run needs {needed / 1e9:,.1f} GB, and the device has {memory / 1e9:,.1f} GB: "
            "lower the population, the genome's length or the size of the data"
        )
    return tile


def device_memory() -> int | None:
    """The bytes of an accelerator, or None on a CPU."""
    if jax.default_backend() == "cpu":
        return None
    return int((jax.local_devices()[0].memory_stats() or {}).get("bytes_limit", 2**33))


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def lanes() -> int:
    """How many tiles run at once."""
    return usable_cores() if _lone_cpu() else jax.device_count()


@contextlib.contextmanager
def on_its_own() -> Iterator[None]:
    """Set aside a caller's mesh and transfer guard. Moving tiles is this module's job."""
    with jax.set_mesh(None), jax.transfer_guard("allow"):
        yield


class Program:
    """`function(static, tile_of_runs, shared)`, traced here and compiled in the background."""

    def __init__(self, function: Callable[..., Any], static: Any, tile: int, types: Any) -> None:
        bound = functools.partial(function, static)
        if not _lone_cpu():
            bound = sharded(bound, _mesh())
        # Traced in the caller's thread, as others do not see its JAX settings.
        hints = _hints(tile)
        with keeping_barriers("xla_disable_hlo_passes" in hints):
            lowered = jax.jit(bound, compiler_options=hints).lower(*types)
        self._compiling = _threads(os.getpid(), "compile").submit(lowered.compile)
        self.result = jax.tree.map(lambda a: np.zeros((1, *a.shape[1:]), a.dtype), lowered.out_info)
        """Arrays like its result for one run."""

    def wait(self) -> Any:
        return self._compiling.result()

    def bytes(self) -> int:
        """The memory that it needs on each device."""
        sizes = self.wait().memory_analysis()
        return sizes.argument_size_in_bytes + sizes.output_size_in_bytes + sizes.temp_size_in_bytes


def prepare(
    function: Callable[..., Any], static: Any, tile: int, runs: Any, shared: Any
) -> Program:
    """The program that `over_tiles` runs for such arguments. It is made once."""
    lone = _lone_cpu()
    size = tile if lone else tile * jax.device_count()

    def kind(spec: PartitionSpec, array: Any) -> jax.ShapeDtypeStruct:
        like = jax.typeof(array)
        shape = (size, *like.shape[1:]) if spec == _RUNS else like.shape
        sharding = None if lone else NamedSharding(_mesh(), spec)
        return jax.ShapeDtypeStruct(shape, like.dtype, sharding=sharding, weak_type=like.weak_type)

    types = _by_spec(kind, runs, shared)
    leaves, structure = jax.tree.flatten(types)
    key = function, structure, tuple(leaves), jax.enable_x64.value
    programs = programs_of(static)
    if key not in programs:
        with on_its_own():
            programs[key] = Program(function, static, tile, types)
    return programs[key]


def over_tiles(function: Callable[..., Any], static: Any, tile: int, runs: Any, shared: Any) -> Any:
    """Apply `function(static, tile_of_runs, shared)` to at most `lanes()` tiles.

    `runs` is a pytree of NumPy arrays with a leading axis of runs. So is the result, in every
    process. The last tile is padded with copies, so that only one shape is ever compiled.
    """
    count = len(jax.tree.leaves(runs)[0])
    executable = prepare(function, static, tile, runs, shared).wait()
    if _lone_cpu():
        tiles = [_window(runs, start, tile) for start in range(0, count, tile)]
        results = _on_threads(executable, tiles, shared)
        return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)

    def place(spec: PartitionSpec, array: Any) -> jax.Array:
        sharding = NamedSharding(_mesh(), spec)
        if isinstance(array, jax.Array) and jax.process_count() == 1:
            return jax.device_put(array, sharding)
        array = np.asarray(array)
        return jax.make_array_from_callback(array.shape, sharding, lambda index: array[index])

    with on_its_own():
        results = executable(*_by_spec(place, _window(runs, 0, tile * jax.device_count()), shared))
        if jax.process_count() > 1:
            from jax.experimental import multihost_utils

            results = multihost_utils.process_allgather(results, tiled=True)
        return jax.tree.map(lambda array: np.asarray(array)[:count], results)


def sharded(function: Callable[..., Any], mesh: Mesh) -> Any:
    """`function` with a tile on each device of `mesh`. Devices exchange nothing."""
    # Unchecked, as the check would refuse loops in a user's objective that are fine under vmap.
    return jax.shard_map(
        function, mesh=mesh, in_specs=(_RUNS, _SHARED), out_specs=_RUNS, check_vma=False
    )


def _by_spec(change: Callable[[PartitionSpec, Any], Any], runs: Any, shared: Any) -> Any:
    specs = (_RUNS, runs), (_SHARED, shared)
    return tuple(jax.tree.map(functools.partial(change, spec), tree) for spec, tree in specs)


@functools.cache
def _mesh() -> Mesh:
    return Mesh(np.array(jax.devices()), "runs")


def _hints(tile: int) -> dict[str, Any]:
    # A run that fills a tile is large enough to gain from being split.
    if tile == 1 or jax.default_backend() != "cpu":
        return {}
    return {name: value for name, value in _CPU_HINTS.items() if knows(**{name: value})}


def _on_threads(executable: Any, tiles: list[Any], shared: Any) -> list[Any]:
    double = jax.enable_x64.value

    def work(tile: Any) -> Any:
        with jax.enable_x64(double), on_its_own():
            return jax.tree.map(np.asarray, executable(tile, shared))

    others = [_threads(os.getpid(), "run").submit(work, tile) for tile in tiles[1:]]
    return [work(tiles[0]), *(other.result() for other in others)]


@functools.cache
def _threads(process: int, job: str) -> ThreadPoolExecutor:
    # For each process, as threads do not survive a fork.
    return ThreadPoolExecutor(max(os.cpu_count() or 1, 2), thread_name_prefix=f"jaxga-{job}")


def _lone_cpu() -> bool:
    # JAX gives the CPU one device unless told otherwise before it starts. XLA releases the GIL
    # and runs calls from several threads side by side, which gives the same use of the cores.
    return jax.device_count() == 1 and jax.default_backend() == "cpu"


def _window(runs: Any, start: int, size: int) -> Any:
    rows = np.arange(start, start + size)
    return jax.tree.map(lambda array: array.take(rows, 0, mode="clip"), runs)


def _power_of_two(most: int) -> int:
    return 1 << max(most, 1).bit_length() - 1

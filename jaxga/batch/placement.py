"""Where tiles of runs go: one to each device, or to each core of a lone CPU device."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils
from jax.sharding import Mesh, NamedSharding, PartitionSpec

# Genome words in a tile, and the most runs. A CPU tile stays in a core's cache; an accelerator
# needs far more work to be kept busy.
_TILE_LIMITS = {"cpu": (2**14, 32), "other": (2**24, 4096)}

# Each core has a tile, so XLA should not also split every kernel between the cores. These are only
# hints for speed, given to one compilation, and a compiler that does not know one goes without.
_CPU_HINTS: dict[str, Any] = {
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    "xla_cpu_prefer_vector_width": 512,
}

_RUNS = PartitionSpec("runs")
_SHARED = PartitionSpec()


def default_tile(words_per_run: int, platform: str) -> int:
    """Runs in a tile. It never depends on how many runs there are, so neither do their bits."""
    words, most = _TILE_LIMITS.get(platform, _TILE_LIMITS["other"])
    return min(most, 1 << max(words // words_per_run, 1).bit_length() - 1)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def lanes() -> int:
    """How many tiles run at once."""
    return usable_cores() if _lone_cpu() else jax.device_count()


def over_tiles(function: Callable[..., Any], static: Any, tile: int, runs: Any, shared: Any) -> Any:
    """Apply `function(static, tile_of_runs, shared)` to at most `lanes()` tiles.

    `runs` is a pytree of NumPy arrays with a leading axis of runs. So is the result, in every
    process. The last tile is padded with copies, so that only one shape is ever compiled.
    """
    count = len(jax.tree.leaves(runs)[0])
    if _lone_cpu():
        tiles = [_window(runs, start, tile) for start in range(0, count, tile)]
        results = _on_threads(
            _executable(function, static, tile, (tiles[0], shared)), tiles, shared
        )
        return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)

    mesh = Mesh(np.array(jax.devices()), "runs")

    def place(spec: PartitionSpec, array: Any) -> jax.Array:
        sharding = NamedSharding(mesh, spec)
        if isinstance(array, jax.Array) and jax.process_count() == 1:
            return jax.device_put(array, sharding)
        array = np.asarray(array)
        return jax.make_array_from_callback(array.shape, sharding, lambda index: array[index])

    runs = jax.tree.map(functools.partial(place, _RUNS), _window(runs, 0, tile * mesh.size))
    results = sharded(function, static, mesh, tile)(
        runs, jax.tree.map(functools.partial(place, _SHARED), shared)
    )
    if jax.process_count() > 1:
        results = multihost_utils.process_allgather(results, tiled=True)
    return jax.tree.map(lambda array: np.asarray(array)[:count], results)


@functools.lru_cache(maxsize=256)
def sharded(function: Callable[..., Any], static: Any, mesh: Mesh, tile: int) -> Any:
    """`function` with a tile on each device of `mesh`. Devices exchange nothing."""
    # Unchecked, as the check would refuse loops in a user's objective that are fine under vmap.
    mapped = jax.shard_map(
        functools.partial(function, static),
        mesh=mesh,
        in_specs=(_RUNS, _SHARED),
        out_specs=_RUNS,
        check_vma=False,
    )
    return jax.jit(mapped, compiler_options=_hints(tile))


def _hints(tile: int) -> dict[str, Any]:
    # A run that fills a tile is large enough to gain from being split.
    if tile == 1 or jax.default_backend() != "cpu":
        return {}
    return {name: value for name, value in _CPU_HINTS.items() if _is_known(name, value)}


@functools.cache
def _is_known(option: str, value: Any) -> bool:
    try:
        jax.jit(lambda: None).lower().compile({option: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


def _executable(function: Callable[..., Any], static: Any, tile: int, arguments: Any) -> Any:
    leaves, structure = jax.tree.flatten(arguments)
    types = tuple(jax.typeof(leaf) for leaf in leaves)
    return _compile(function, static, tile, structure, types, jax.enable_x64.value)


@functools.lru_cache(maxsize=256)
def _compile(
    function: Callable[..., Any], static: Any, tile: int, structure: Any, types: Any, double: bool
) -> Any:
    # Compiled ahead, in the caller's thread: other threads do not see its JAX settings.
    jitted = jax.jit(functools.partial(function, static), compiler_options=_hints(tile))
    return jitted.lower(*structure.unflatten(types)).compile()


def _on_threads(executable: Any, tiles: list[Any], shared: Any) -> list[Any]:
    double = jax.enable_x64.value

    def work(tile: Any) -> Any:
        with jax.enable_x64(double):
            return jax.tree.map(np.asarray, executable(tile, shared))

    others = [_threads(os.getpid()).submit(work, tile) for tile in tiles[1:]]
    return [work(tiles[0]), *(other.result() for other in others)]


@functools.cache
def _threads(process: int) -> ThreadPoolExecutor:
    # One for each process, as threads do not survive a fork.
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="jaxga")


def _lone_cpu() -> bool:
    # JAX gives the CPU one device unless told otherwise before it starts. XLA releases the GIL
    # and runs calls from several threads side by side, which gives the same use of the cores.
    return jax.device_count() == 1 and jax.default_backend() == "cpu"


def _window(runs: Any, start: int, size: int) -> Any:
    return jax.tree.map(lambda a: a.take(np.arange(start, start + size), 0, mode="clip"), runs)

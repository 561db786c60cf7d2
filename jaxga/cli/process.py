"""Set up the process, as only the command line may: devices, compilation cache and cluster."""

import contextlib
import os
import signal
import stat
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import jax

from jaxga.batch.placement import usable_cores
from jaxga.cli.errors import say

CACHE_BYTES = 2**30
HEARTBEAT_SECONDS = 30
# JAX takes a job for Slurm's when srun has set these.
SLURM_STEP = (
    "SLURM_JOB_ID",
    "SLURM_STEP_NODELIST",
    "SLURM_NTASKS",
    "SLURM_PROCID",
    "SLURM_LOCALID",
)


def set_up(options: Namespace) -> None:
    """Must come before JAX's back end starts."""
    _use_private_cache()
    _join_cluster(options.coordinator, options.num_processes, options.process_id)
    # Alone, a process spreads one CPU device's work over the cores. In a cluster it cannot.
    if options.devices or jax.distributed.is_initialized():
        jax.config.update("jax_num_cpu_devices", options.devices or usable_cores())


def _use_private_cache() -> None:
    """A cached program is run as it is found, so nobody else may be able to write there."""
    settings = jax.config.values
    if settings["jax_compilation_cache_dir"] or not settings["jax_enable_compilation_cache"]:
        return
    try:
        folder = _cache_home() / "jaxga"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return  # Without a home to write in, every command compiles afresh.
    if os.name == "posix" and (
        status.st_uid != os.getuid() or stat.S_IMODE(status.st_mode) & 0o077
    ):
        warnings.warn(
            f"compilations are not cached, as {folder} is not yours alone; remove it", stacklevel=1
        )
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_compilation_cache_max_size", CACHE_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    # An entry that a crash cut short, or that a full disk refused, only costs a compilation.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def _cache_home() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "")
    return home if home.is_absolute() else Path.home() / ".cache"


def _join_cluster(coordinator: str | None, count: int | None, index: int | None) -> None:
    """Join the processes that the options or Slurm describe, if there are any."""
    in_slurm = all(name in os.environ for name in SLURM_STEP)
    in_slurm = in_slurm and os.environ["SLURM_NTASKS"] != "1"
    given = [option is not None for option in (coordinator, count, index)]
    if count is not None and index is not None and index >= count:
        raise ValueError(f"--process-id must be from 0 to {count - 1}, got {index}")
    if count == 1 or not (in_slurm or any(given)):
        return
    if not (in_slurm or all(given)):
        raise ValueError("--coordinator, --num-processes and --process-id go together")
    # That service would swallow SIGTERM, on which we save and stop.
    jax.config.update("jax_enable_preemption_service", False)
    on_loopback = coordinator is not None and coordinator.startswith(
        ("localhost:", "127.", "[::1]:")
    )
    if sys.stderr.isatty():
        say("waiting for the other processes")
    try:
        with _killable():
            jax.distributed.initialize(
                coordinator,
                count,
                index,
                # Left to itself, JAX would also ask cloud metadata servers where it is.
                cluster_detection_method="deactivate" if all(given) else "slurm",
                coordinator_bind_address=coordinator if on_loopback else None,
                heartbeat_timeout_seconds=HEARTBEAT_SECONDS,
            )
    except RuntimeError as error:
        raise ValueError(
            f"the processes could not meet at {coordinator or 'the address from Slurm'}; "
            f"--coordinator must name a free port on the machine of process 0 ({error})"
        ) from error


@contextlib.contextmanager
def _killable() -> Iterator[None]:
    """Python's signal handlers cannot run while JAX waits, which it may do for minutes."""
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = {number: signal.signal(number, signal.SIG_DFL) for number in signals}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

"""Set up the process, as only the command line may: devices, compilation cache and cluster."""

import contextlib
import os
import re
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, cast

import jax

from jaxga.batch.placement import usable_cores
from jaxga.cli.cache import use_private_cache
from jaxga.cli.errors import say

HEARTBEAT_SECONDS = 30
# JAX takes a job for Slurm's when srun has set these.
SLURM_STEP = (
    "SLURM_JOB_ID",
    "SLURM_STEP_NODELIST",
    "SLURM_NTASKS",
    "SLURM_PROCID",
    "SLURM_LOCALID",
)
VISIBLE_GPUS = ("CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES")


def set_up(options: Namespace) -> None:
    """Must come before JAX's back end starts."""
    use_private_cache()
    _join_cluster(options.coordinator, options.num_processes, options.process_id)
    # Alone, a process spreads one CPU device's work over the cores. In a cluster it cannot.
    if options.devices or jax.distributed.is_initialized():
        jax.config.update("jax_num_cpu_devices", options.devices or usable_cores())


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
                local_device_ids=_own_gpus(in_slurm, (index, count) if on_loopback else None),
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


def _own_gpus(in_slurm: bool, place: tuple[Any, Any] | None) -> list[int] | None:
    """This process's share of the GPUs that it sees, which are numbered from 0 whichever they are.

    `place` is its index and the count of processes, if all are on this machine. None is all GPUs.
    """
    if os.environ.get("JAX_LOCAL_DEVICE_IDS") or not (in_slurm or place):
        return None
    if in_slurm:
        place = int(os.environ["SLURM_LOCALID"]), _tasks_on_this_node()
    index, neighbours = cast(tuple[int, int | None], place)
    listed = next(filter(None, map(os.environ.get, VISIBLE_GPUS)), None)
    if listed is None:
        return [index]
    gpus = list(range(len(listed.split(","))))
    # Slurm has shared them out already, if it was asked to or shows too few to share.
    if len(gpus) < (neighbours or index + 1) or (in_slurm and "SLURM_GPUS_PER_TASK" in os.environ):
        return gpus
    share = len(gpus) // neighbours if neighbours else 1
    return gpus[index * share : (index + 1) * share]


def _tasks_on_this_node() -> int | None:
    """Slurm writes "2(x3),1" for three nodes with two tasks each and a fourth with one."""
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    counts = [int(tasks) for tasks, nodes in runs for _ in range(int(nodes or 1))]
    node = int(os.environ.get("SLURM_NODEID", 0))
    return counts[node] if node < len(counts) else None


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

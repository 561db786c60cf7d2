"""Refusing work that cannot fit, before it is allocated."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def capacity() -> int:
    """The bytes that this process could use at most."""
    return min(
        int(psutil.virtual_memory().total), *_group_limits(), *_process_limits(), sys.maxsize
    )


def require(size: int, work: str, remedy: str) -> None:
    if size > (limit := capacity()):
        raise ValueError(
            f"{work} would need about {size / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB: {remedy}"
        )


def _group_limits() -> Iterator[int]:
    """Those of the process's control group and of all that it is nested in, as under Slurm."""
    lines = ["0::/", "0:memory:/"]
    with contextlib.suppress(OSError):
        lines += _OWN_GROUPS.read_text(errors="surrogateescape").splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            # A level may be hidden from a container, or say "max".
            with contextlib.suppress(OSError, ValueError):
                yield int((_GROUPS / controllers / level / name).read_text())


def _process_limits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. They count all that is mapped, used or not."""
    if sys.platform != "linux":
        return
    import resource

    mapped = psutil.Process().memory_info()
    for kind, used in ((resource.RLIMIT_AS, mapped.vms), (resource.RLIMIT_DATA, mapped.data)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield max(limit - used, 0)

"""Refusing work that cannot fit, before it is allocated."""

import contextlib
from pathlib import Path

import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def capacity() -> int:
    """The bytes that this process could use at most."""
    limit = int(psutil.virtual_memory().total)
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limit = min(limit, int(Path(path).read_text()))
    return limit


def require(size: int, work: str, remedy: str) -> None:
    if size > (limit := capacity()):
        raise ValueError(
            f"{work} would need about {size / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB: {remedy}"
        )

"""Timing side by side: each entry has a process of its own, and they take turns."""

import contextlib
import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

from .contenders import Job


@dataclass
class Entry:
    """`prepare(generations)` gives the job that is timed."""

    name: str
    prepare: Callable[[int], Job]
    runs: int
    generations: int
    cpu_devices: int = 1
    less_start: bool = False
    """Take off the time of a one-generation job, where a short run would be mostly its start."""
    package: str | None = None
    """A folder with another jaxga, to time in place of this one."""
    seconds: list[float] = field(default_factory=list)
    first_call: float = 0
    peak_bytes: int = 0

    @property
    def microseconds(self) -> float:
        """For one generation of one run."""
        generations = self.generations - self.less_start
        return 1e6 * statistics.median(self.seconds) / self.runs / generations

    @property
    def spread(self) -> float:
        return (max(self.seconds) - min(self.seconds)) / 2 / statistics.median(self.seconds)

    @property
    def compilation(self) -> float:
        return max(self.first_call - statistics.median(self.seconds), 0)


def take_turns(entries: Sequence[Entry], rounds: int) -> None:
    """Fill in each entry's measurements. Only one process works at a time."""
    with contextlib.ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        workers = [stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in entries]
        for entry, worker in zip(entries, workers, strict=True):
            print(f"Preparing {entry.name}", file=sys.stderr)
            entry.first_call, entry.peak_bytes = worker.submit(_prepare, entry).result()
        for _ in range(rounds):
            for entry, worker in zip(entries, workers, strict=True):
                seconds, entry.peak_bytes = worker.submit(_measure).result()
                entry.seconds.append(seconds)


def timed(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


_jobs: list[Job] = []


def _prepare(entry: Entry) -> tuple[float, int]:
    if entry.package:
        sys.path.insert(0, entry.package)
    os.environ["JAX_NUM_CPU_DEVICES"] = str(entry.cpu_devices)
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"  # the entries share an accelerator
    _jobs.extend(map(entry.prepare, [entry.generations, 1][: 1 + entry.less_start]))
    return timed(_jobs[-1]), _peak_bytes()


def _measure() -> tuple[float, int]:
    whole, *start = map(timed, _jobs)
    return whole - sum(start), _peak_bytes()


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit

"""The one outer loop: it takes a batch of runs to its end, a chunk of generations at a time.

Between chunks its caller shows progress, saves, calls back or stops, and Ctrl-C is heard.
"""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import jax
import numpy as np

from jaxga.batch.arrays import Arrays, join
from jaxga.batch.engine import Columns

# A call records this many generations at most, so that a long history has one compiled shape.
MOST_RECORDS_PER_CALL = 256
_MOST_GROWTH = 16


class Advancing(Protocol):
    def advance(self, states: Arrays, columns: Columns, spans: Any) -> tuple[Arrays, Arrays]: ...


@dataclasses.dataclass(frozen=True)
class Batch:
    """Runs that have been driven to the generation `reached`, unless they stopped before."""

    states: Arrays
    columns: Columns
    reached: int = 0
    records: tuple[Arrays, ...] = ()
    """The history in pieces, each with a column for each of its marks."""

    @property
    def stopped(self) -> bool:
        return bool(self.states["stopped"].all())

    @property
    def recorded(self) -> int:
        return sum(piece["generation"].shape[1] for piece in self.records)

    @property
    def history(self) -> Arrays:
        return join(self.records, axis=1)


@dataclasses.dataclass
class Pace:
    """How many generations make a chunk of about `seconds`. Batches of one engine share it."""

    seconds: float = 1.0
    stride: int = 1

    def learn(self, advanced: int, seconds: float) -> None:
        if advanced >= self.stride or seconds > self.seconds:
            fitting = int(advanced * self.seconds / max(seconds, 1e-9))
            self.stride = max(1, min(fitting, _MOST_GROWTH * self.stride))

    def agreed(self) -> int:
        """The first process's stride, as all must make the same calls."""
        if jax.process_count() == 1:
            return self.stride
        from jax.experimental import multihost_utils

        return int(multihost_utils.broadcast_one_to_all(np.int32(min(self.stride, 2**31 - 1))))


def drive(
    engine: Advancing,
    batch: Batch,
    generations: int,
    marks: Sequence[int] | np.ndarray | None = None,
    pace: Pace | None = None,
) -> Iterator[Batch]:
    """Yield `batch` after each chunk, and at least once, until it has reached `generations`.

    `marks` are the generations to record, ascending and ending in `generations`. A run that has
    stopped repeats its last record, so a caller that has no use for those leaves on `stopped`.
    """
    pace, stopped, done = pace or Pace(), False, batch.recorded
    while True:
        until = generations if stopped else min(batch.reached + pace.agreed(), generations)
        spans: Any = until - batch.reached
        if marks is not None:
            window = np.array(marks[done : done + MOST_RECORDS_PER_CALL], np.int64)
            until = min(until, int(window[-1]))
            padded = np.pad(window, (0, len(spans_like(marks)) - len(window)), "edge")
            spans = np.diff(np.clip(padded, batch.reached, until), prepend=batch.reached)

        began = time.monotonic()
        states, seen = engine.advance(batch.states, batch.columns, spans)
        advanced = int((states["generation"] - batch.states["generation"]).max())
        pace.learn(advanced, time.monotonic() - began)

        records = batch.records
        if marks is not None and (passed := int((window <= until).sum())):
            records += ({name: array[:, :passed] for name, array in seen.items()},)
            done += passed
        batch = Batch(states, batch.columns, until, records)
        stopped = batch.stopped
        yield batch
        if until == generations and (marks is None or done == len(marks)):
            return


def spans_like(marks: Sequence[int] | np.ndarray | None) -> np.ndarray:
    """Spans of the shape that `drive` passes for these `marks`, to compile ahead with."""
    return np.zeros(() if marks is None else min(len(marks), MOST_RECORDS_PER_CALL), np.int32)


@contextlib.contextmanager
def keeping(result: Callable[[], Any], *errors: type[BaseException]) -> Iterator[None]:
    """Give a `KeyboardInterrupt`, or one of `errors`, what there is so far as its `result`."""
    caught: tuple[type[BaseException], ...] = (KeyboardInterrupt, *errors)
    try:
        yield
    except caught as error:
        so_far = result()
        with contextlib.suppress(AttributeError):  # a user's frozen exception
            error.result = so_far  # type: ignore[attr-defined]
        raise

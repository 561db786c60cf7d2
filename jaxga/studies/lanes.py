"""Several generators side by side, a core each, whose items go to the calling thread."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

import jax

Item = TypeVar("Item")


def side_by_side(
    jobs: Iterable[Iterator[Item]], lanes: int
) -> Generator[tuple[int, Item], None, None]:
    """Yield each item of each job with its lane's number. A lane that is free takes the next job.

    No lane waits for another, so none idles beside a slower job or an odd last one. A lane is at
    most one item ahead of the caller, who alone hears Ctrl-C and can stop at any item.
    """
    if lanes == 1:
        yield from ((0, item) for job in jobs for item in job)
        return
    waiting, double = list(jobs)[::-1], jax.enable_x64.value

    def items() -> Iterator[Item]:
        while True:
            try:
                job = waiting.pop()
            except IndexError:
                return
            yield from job

    def step(lane: Iterator[Item]) -> Item | None:
        with jax.enable_x64(double):  # a setting of each thread
            return next(lane, None)

    streams = [items() for _ in range(lanes)]
    with ThreadPoolExecutor(lanes, thread_name_prefix="jaxga-lane") as pool:
        busy = {pool.submit(step, stream): lane for lane, stream in enumerate(streams)}
        while busy:
            for done in wait(busy, return_when=FIRST_COMPLETED).done:
                lane = busy.pop(done)
                if (item := done.result()) is not None:
                    busy[pool.submit(step, streams[lane])] = lane
                    yield lane, item

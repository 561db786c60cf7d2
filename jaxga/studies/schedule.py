"""What is left to compute, in batches, and how far one call should take a batch."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxga.studies.pieces import Piece, run_index, take

# Between calls the progress bar moves, Ctrl-C is heard and a checkpoint can be saved.
SECONDS_PER_CALL = 1.0
MOST_GROWTH = 16


def without(runs: Piece, pieces: Sequence[Piece]) -> Piece:
    """Those of `runs` that none of the pieces holds."""
    index = run_index(runs)
    kept = np.ones(len(index), bool)
    for piece in pieces:
        rows = index.get_indexer(run_index(piece))
        kept[rows[rows >= 0]] = False
    return take(runs, kept)


def resumable(runs: Piece, checkpoints: Sequence[Piece]) -> list[Piece]:
    """The furthest checkpoint of each of `runs` that has one."""
    resumed: list[Piece] = []
    wanted = run_index(runs)
    for checkpoint in sorted(checkpoints, key=lambda piece: -piece["reached"][0]):
        piece = without(take(checkpoint, wanted.get_indexer(run_index(checkpoint)) >= 0), resumed)
        if len(piece["seed"]):
            resumed.append(piece)
    return resumed


def batches(runs: Piece, width: int) -> Iterator[Piece]:
    for start in range(0, len(runs["seed"]), width):
        yield take(runs, slice(start, start + width))


def recorded_generations(generations: int, count: int) -> np.ndarray:
    """Generation 0 and `count` more up to the last: every one at first, then ever fewer.

    Runs change fastest early on, so the gaps grow as a cubic. A run that is shorter than `count`
    repeats its last generation, which keeps the length, and so the compiled shape, the same.
    """
    steps = np.arange(count + 1)
    beyond = max(generations - count, 0) * (steps / count) ** 3
    return np.minimum(steps + np.round(beyond).astype(np.int64), generations)


def next_stride(stride: int, advanced: int, seconds: float) -> int:
    """How many generations the next call should run, given that the last ran `advanced`."""
    if advanced < stride and seconds < SECONDS_PER_CALL:
        return stride
    fitting = int(advanced * SECONDS_PER_CALL / max(seconds, 1e-9))
    return max(1, min(fitting, MOST_GROWTH * stride))

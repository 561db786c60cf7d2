"""What is left to compute, in batches, and which generations to record."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from jaxga.batch.arrays import take
from jaxga.studies.pieces import Piece, locate, runs_of, section

# Runs that agree in these are one and the same, for as long as the shorter lasts.
SAME_START = ("settings", "seed")


def distinct(runs: Piece) -> Piece:
    """Each run once, though two experiments may both ask for it."""
    return take(runs, locate(runs, runs) == np.arange(len(runs["seed"])))


def without(runs: Piece, pieces: Sequence[Piece]) -> Piece:
    """Those of `runs` that none of the pieces holds."""
    return take(runs, locate(runs, runs_of(pieces)) < 0)


def resumable(runs: Piece, checkpoints: Iterable[Piece]) -> list[Piece]:
    """The furthest checkpoint of each of `runs` that has one. Each piece has one `reached`."""
    useful = []
    for checkpoint in checkpoints:
        for reached in np.unique(checkpoint["reached"]):
            level = take(checkpoint, checkpoint["reached"] == reached)
            rows = locate(runs, level, SAME_START)
            going_on = (rows >= 0) & (runs["generations"] >= reached)
            useful.append((reached, take(level, rows[going_on]) | take(runs, going_on)))
    resumed: list[Piece] = []
    for _, piece in sorted(useful, key=lambda each: -each[0]):
        if len((piece := without(piece, resumed))["seed"]):
            resumed.append(piece)
    return resumed


def records_passed(checkpoint: Piece, marks: np.ndarray) -> Piece:
    """A checkpoint's record for each of the marks that it has passed, or one that is near to it.

    A run that is given more generations has other marks, and what it passed cannot be seen again.
    """
    history, reached = section(checkpoint, "history"), checkpoint["reached"][0]
    recorded, passed = history["generation"], marks[marks < reached]
    halfway = recorded[:, :-1] / 2 + recorded[:, 1:] / 2
    nearest = np.array([np.searchsorted(each, passed) for each in halfway])
    # No two marks take the same record, and each leaves enough for those after it.
    places, spare = np.arange(len(passed)), (recorded < reached).sum(1, keepdims=True) - len(passed)
    skipped = np.clip(np.maximum.accumulate(nearest - places, 1), 0, np.maximum(spare, 0))
    chosen = np.minimum(places + skipped, recorded.shape[1] - 1)
    return {name: np.take_along_axis(records, chosen, 1) for name, records in history.items()}


def batches(runs: Piece, width: int) -> Iterator[Piece]:
    for start in range(0, len(runs["seed"]), width):
        yield take(runs, slice(start, start + width))


def recorded_generations(generations: int, count: int, horizon: int | None = None) -> np.ndarray:
    """Generation 0 and `count` more up to the last: every one at first, then ever fewer.

    Runs change fastest early on, so the gaps grow as a cubic. A run that is shorter than `count`
    repeats its last generation, which keeps the length, and so the compiled shape, the same.
    If it is expected to stop at `horizon`, all marks but the last are spread over that stretch.
    """
    steps = np.arange(count + 1)
    horizon = generations if horizon is None else horizon
    beyond = max(horizon - count, 0) * (steps / count) ** 3
    marks = np.minimum(steps + np.round(beyond).astype(np.int64), generations)
    return np.append(marks[:-1], generations)

"""The record of a study's progress: every process keeps it, and the first one saves it."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from jaxga.batch.arrays import join
from jaxga.studies import processes, schedule
from jaxga.studies.admission import Applicant
from jaxga.studies.folder import OutputFolder, claim
from jaxga.studies.manifest import Manifest
from jaxga.studies.pieces import (
    CHECKPOINTS,
    FINAL_STATES,
    FINISHED,
    Piece,
    Stored,
    decode,
    encode,
    locate,
    runs_of,
)
from jaxga.studies.results import StudyResults, assemble_results
from jaxga.studies.sources import Digests

# Large populations are slow to save, so the time between saves grows to this many saves' worth.
WORK_PER_SAVE = 20


class Ledger:
    """Finished runs and each lane's batch under way, saved every `interval` seconds."""

    def __init__(self, manifest: Manifest, folder: OutputFolder | None, interval: float) -> None:
        self._manifest = folder.manifest if folder else manifest
        self._folder = folder
        self._interval = interval
        self._save_at = time.monotonic() + interval
        self._sources: Callable[[], Digests] = dict
        self._unsaved: list[tuple[Piece, Piece]] = []
        self._running: dict[int, Piece] = {}
        self.finished = _from_first(list(folder.read(FINISHED)) if folder else [])

    def begun(self, runs: Piece) -> list[Piece]:
        """Those of `runs` that can go on from a checkpoint, or from the end of a shorter run."""
        return _from_first(_resumable(self._folder, runs, self.finished) if self._folder else [])

    @contextlib.contextmanager
    def recording(self, sources: Callable[[], Digests]) -> Iterator[None]:
        """Take notes of runs whose arrays have one layout, and save them whatever happens."""
        self._sources = sources
        try:
            yield
        except BaseException:
            # The disk may be the trouble, and the first error is the one to report.
            with contextlib.suppress(OSError):
                self._save()
            raise
        self._save()

    def note_running(self, lane: int, checkpoint: Piece) -> None:
        self._running[lane] = checkpoint
        self._save_if_due()

    def note_finished(self, lane: int, results: Piece, checkpoint: Piece) -> None:
        """The last checkpoint is kept too, in case more generations are asked for."""
        self._unsaved.append((results, checkpoint))
        self._running.pop(lane, None)
        self._save_if_due()

    def close(self) -> StudyResults:
        results = assemble_results(self._manifest, self.finished)
        if self._folder:
            self._folder.finish(results)
        return results

    def _save(self) -> None:
        began = time.monotonic()
        if self._unsaved:
            results, ends = map(join, zip(*self._unsaved, strict=True))
            if self._folder:
                self._folder.add(FINISHED, Stored(results, self._sources()))
                self._folder.add(FINAL_STATES, Stored(ends, self._sources()))
            self.finished.append(results)
            self._unsaved = []
        if self._folder:
            for lane, checkpoint in self._running.items():
                self._folder.replace_checkpoint(lane, Stored(checkpoint, self._sources()))
        self._running = {}
        ended = time.monotonic()
        self._save_at = ended + max(self._interval, WORK_PER_SAVE * (ended - began))

    def _save_if_due(self) -> None:
        if time.monotonic() >= self._save_at:
            self._save()


@contextlib.contextmanager
def open_ledger(path: Path, study: Applicant, interval: float) -> Iterator[Ledger]:
    """Go on from what the folder holds."""
    processes.check_alike(study.manifest.model_dump_json(exclude={"name", "environment"}))
    with contextlib.ExitStack() as stack:
        folder = None
        with processes.sharing_errors():
            if processes.is_first():
                folder = stack.enter_context(claim(path, study))
        yield Ledger(study.manifest, folder, interval)


def _resumable(folder: OutputFolder, runs: Piece, finished: list[Piece]) -> list[Piece]:
    stored = folder.read(CHECKPOINTS)
    if (locate(runs, runs_of(finished), schedule.SAME_START) >= 0).any():
        stored = itertools.chain(stored, folder.read(FINAL_STATES))
    return schedule.resumable(runs, stored)


def _from_first(pieces: list[Piece]) -> list[Piece]:
    """The first process's pieces, in every process."""
    if processes.is_alone():
        return pieces
    return list(map(decode, processes.first_messages(list(map(encode, pieces)))))

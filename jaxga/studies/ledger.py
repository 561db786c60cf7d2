"""The record of a study's progress: every process keeps it, and the first one saves it."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from jaxga.studies import processes
from jaxga.studies.folder import OutputFolder, claim
from jaxga.studies.manifest import Manifest
from jaxga.studies.pieces import CHECKPOINTS, FINISHED, Piece, decode_piece, encode_piece, join
from jaxga.studies.results import StudyResults, assemble_results

# Large populations are slow to save, so the time between saves grows to this many saves' worth.
WORK_PER_SAVE = 20


class Ledger:
    """Finished runs and the batch under way, saved every `interval` seconds."""

    def __init__(self, manifest: Manifest, folder: OutputFolder | None, interval: float) -> None:
        self._manifest = folder.manifest if folder else manifest
        self._folder = folder
        self._interval = interval
        self._save_at = time.monotonic() + interval
        self._unsaved: list[Piece] = []
        self._running: Piece | None = None
        self.finished = self._stored(FINISHED)
        self.checkpoints = self._stored(CHECKPOINTS)

    def note_running(self, batch: Piece) -> None:
        self._running = batch
        self._save_if_due()

    def note_finished(self, batch: Piece) -> None:
        self._unsaved.append(batch)
        self._running = None
        self._save_if_due()

    def save(self) -> None:
        """Save now. All that was noted since the last save must have arrays of one layout."""
        began = time.monotonic()
        if self._unsaved:
            piece = join(self._unsaved)
            if self._folder:
                self._folder.add_finished(piece)
            self.finished.append(piece)
            self._unsaved = []
        if self._folder and self._running:
            self._folder.replace_checkpoint(self._running)
            self._running = None
        ended = time.monotonic()
        self._save_at = ended + max(self._interval, WORK_PER_SAVE * (ended - began))

    def close(self) -> StudyResults:
        self.save()
        results = assemble_results(self._manifest, self.finished)
        if self._folder:
            self._folder.finish(results.runs)
        return results

    def _save_if_due(self) -> None:
        if time.monotonic() >= self._save_at:
            self.save()

    def _stored(self, kind: str) -> list[Piece]:
        pieces = self._folder.read(kind) if self._folder else []
        if processes.is_alone():
            return pieces
        fingerprint = self._manifest.fingerprint
        messages = processes.first_messages([encode_piece(each, fingerprint) for each in pieces])
        return [piece for each in messages if (piece := decode_piece(each, fingerprint))]


@contextlib.contextmanager
def open_ledger(path: Path, manifest: Manifest, interval: float) -> Iterator[Ledger]:
    """Go on from what the folder holds, and save what there is if anything interrupts."""
    processes.check_alike(manifest.model_dump_json(exclude={"name", "environment"}))
    with contextlib.ExitStack() as stack:
        folder = None
        with processes.sharing_errors():
            if processes.is_first():
                folder = stack.enter_context(claim(path, manifest))
        ledger = Ledger(manifest, folder, interval)
        try:
            yield ledger
        except BaseException:
            # The disk may be the trouble, and the first error is the one to report.
            with contextlib.suppress(OSError):
                ledger.save()
            raise

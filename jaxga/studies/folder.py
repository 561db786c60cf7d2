"""The output folder of a running study: claim it, read what it holds, and add to it."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from jaxga import __version__
from jaxga.files import UNFINISHED_SUFFIX, atomic_write
from jaxga.studies.admission import FRONTS, RUNS, Applicant, Holdings, admit, changed_file, shared
from jaxga.studies.locks import LOCK, alone_in
from jaxga.studies.manifest import write_manifest
from jaxga.studies.pieces import (
    CHECKPOINTS,
    FINAL_STATES,
    FINISHED,
    Piece,
    Stored,
    piece_paths,
    read_piece,
    write_piece,
)
from jaxga.studies.results import StudyResults, fronts_table
from jaxga.studies.spreadsheets import write_csv

# Unlike results, the inside of a run may be laid out otherwise in another release.
RELEASES_WITH_THESE_STATES = ("0.1.0", __version__)


class OutputFolder:
    """A folder that this process alone may write, from `claim`."""

    def __init__(self, path: Path, study: Applicant, holdings: Holdings) -> None:
        self.path = path
        self.manifest = study.manifest.model_copy(update={"format1": holdings.format1})
        self._study = study
        self._holdings = holdings
        # The work of a study that never finished a run stays, in case that study comes back.
        self._strangers = {
            each for each, stored in holdings.pieces.items() if stored and not shared(stored, study)
        }
        self._own_checkpoints: dict[int, Path] = {}
        if holdings.manifest:
            self._note_environment(holdings.manifest.environment)
        for kind in (FINISHED, CHECKPOINTS, FINAL_STATES):
            for leftover in (path / kind).glob("*.npz" + UNFINISHED_SUFFIX):
                leftover.unlink()
        # Now, as the manifest is about to forget what the files were when these were saved.
        for checkpoint in piece_paths(path / CHECKPOINTS):
            if (stored := holdings.pieces.get(checkpoint)) and self._is_stale(stored):
                checkpoint.unlink()
        write_manifest(path, self.manifest)

    def read(self, kind: str) -> Iterator[Piece]:
        """The sound pieces of one kind. The others are removed, so their runs are done again."""
        for path in piece_paths(self.path / kind):
            stored = self._holdings.pieces.pop(path, None) or read_piece(
                path, self.manifest.format1
            )
            if stored is None:
                warnings.warn(f"{path} is damaged; computing its runs again", stacklevel=1)
                path.unlink()
            elif not self._is_stale(stored):
                yield stored.piece

    def add(self, kind: str, stored: Stored) -> None:
        write_piece(self.path / kind, stored)

    def replace_checkpoint(self, lane: int, stored: Stored) -> None:
        """Earlier commands' checkpoints stay, as they may hold runs that are still to come."""
        previous = self._own_checkpoints.get(lane)
        self._own_checkpoints[lane] = write_piece(self.path / CHECKPOINTS, stored)
        if previous not in (None, self._own_checkpoints[lane]):
            previous.unlink(missing_ok=True)

    def finish(self, results: StudyResults) -> None:
        if "front_size" in results.runs:
            self._write_table(FRONTS, fronts_table(results))
        else:
            (self.path / FRONTS).unlink(missing_ok=True)
        # An empty cell would turn a column's whole numbers into 2.0 and 4.0.
        rows = self.manifest.configurations
        whole = {
            axis: "Int64"
            for axis in {*self.manifest.axes, "generations"}
            if {type(row.columns[axis]) for row in rows} == {int, type(None)}
        }
        self._write_table(RUNS, results.runs.astype(whole))
        self._remove(CHECKPOINTS, spared=self._strangers)

    def _write_table(self, name: str, table: pd.DataFrame) -> None:
        with atomic_write(self.path / name) as file:
            write_csv(table, file)

    def _is_stale(self, stored: Stored) -> bool:
        return changed_file(stored, self._holdings.manifest, self._study) is not None

    def _note_environment(self, earlier: dict[str, Any]) -> None:
        now, before = self.manifest.environment, dict(earlier)
        past = before.pop("earlier", [])
        if before != now:
            past = [*past, before]
            old, new = (_arithmetic(environment) for environment in (before, now))
            if old != new:
                warnings.warn(
                    f"{self.path} was begun with {old} and goes on with {new}, "
                    "which may compute other bits from the same seed",
                    stacklevel=1,
                )
            if before.get("packages", {}).get("jaxga") not in RELEASES_WITH_THESE_STATES:
                self._remove(CHECKPOINTS)
                self._remove(FINAL_STATES)
        if past:
            update = {"environment": now | {"earlier": past}}
            self.manifest = self.manifest.model_copy(update=update)

    def _remove(self, kind: str, spared: Iterable[Path] = ()) -> None:
        for path in set(piece_paths(self.path / kind)) - set(spared):
            path.unlink()
        with contextlib.suppress(OSError):
            (self.path / kind).rmdir()


@contextlib.contextmanager
def claim(path: Path, study: Applicant) -> Iterator[OutputFolder]:
    """Lock a folder that may take this study. Any other is refused, and not touched."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is a file; the output needs a folder")
    if not (path / LOCK).exists():
        admit(path, study)  # so as not to leave even a lock in a folder that is refused
    path.mkdir(parents=True, exist_ok=True)
    with alone_in(path):
        yield OutputFolder(path, study, admit(path, study))


def _arithmetic(environment: dict[str, Any]) -> str:
    versions, device = environment.get("packages", {}), environment.get("device")
    return f"jaxga {versions.get('jaxga')}, JAX {versions.get('jax')} on {device}"

"""The output folder of a running study: claim it, read what it holds, and add to it."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import pandas as pd

from jaxga.files import UNFINISHED_SUFFIX, atomic_write
from jaxga.studies.manifest import (
    MANIFEST,
    DamagedManifestError,
    Manifest,
    read_manifest,
    write_manifest,
)
from jaxga.studies.pieces import CHECKPOINTS, FINISHED, Piece, piece_paths, read_piece, write_piece
from jaxga.studies.spreadsheets import write_csv

RUNS = "runs.csv"
LOCK = ".lock"
# What a study and its report write. A folder that has one of these, and no study, is not ours.
OUTPUTS = (MANIFEST, RUNS, FINISHED, CHECKPOINTS, "report.html", "tables", "figures")


class OutputFolder:
    """A folder that this process alone may write, from `claim`."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self.manifest = manifest
        self._own_checkpoint: Path | None = None

    def read(self, kind: str) -> list[Piece]:
        """The sound pieces of one kind. The others are removed, so their runs are done again."""
        pieces = []
        for path in piece_paths(self.path / kind):
            if piece := read_piece(path, self.manifest.fingerprint):
                pieces.append(piece)
            else:
                warnings.warn(f"{path} is damaged; computing its runs again", stacklevel=1)
                path.unlink()
        return pieces

    def add_finished(self, piece: Piece) -> None:
        write_piece(self.path / FINISHED, piece, self.manifest.fingerprint)

    def replace_checkpoint(self, piece: Piece) -> None:
        """Earlier commands' checkpoints stay, as they may hold runs that are still to come."""
        previous = self._own_checkpoint
        self._own_checkpoint = write_piece(
            self.path / CHECKPOINTS, piece, self.manifest.fingerprint
        )
        if previous not in (None, self._own_checkpoint):
            previous.unlink(missing_ok=True)

    def finish(self, runs: pd.DataFrame) -> None:
        # An empty cell would turn a column's whole numbers into 2.0 and 4.0.
        rows = self.manifest.configurations
        whole = {
            axis: "Int64"
            for axis in self.manifest.axes
            if {type(row.columns[axis]) for row in rows} == {int, type(None)}
        }
        with atomic_write(self.path / RUNS) as file:
            write_csv(runs.astype(whole), file)
        _remove_checkpoints(self.path)


@contextlib.contextmanager
def claim(path: Path, manifest: Manifest) -> Iterator[OutputFolder]:
    """Lock a folder that is new or holds this study. Any other is refused, and not touched."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is a file; the output needs a folder")
    _same_study_in(path, manifest)
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(
            f"another command is writing {path}; wait for it, or choose another folder"
        ) from None
    with lock:
        # Another command may have come and gone between the first look and the lock.
        if earlier := _same_study_in(path, manifest):
            manifest = _with_earlier_environments(path, manifest, earlier)
        for kind in (FINISHED, CHECKPOINTS):
            for leftover in (path / kind).glob("*.npz" + UNFINISHED_SUFFIX):
                leftover.unlink()
        write_manifest(path, manifest)
        yield OutputFolder(path, manifest)


def _same_study_in(path: Path, manifest: Manifest) -> Manifest | None:
    """The folder's account of this study, if it has one. Raises if it holds anything else."""
    present = [name for name in OUTPUTS if (path / name).exists()]
    if not present:
        return None
    try:
        earlier = read_manifest(path) if MANIFEST in present else None
    except DamagedManifestError:
        earlier = None
    if earlier and earlier.fingerprint == manifest.fingerprint:
        return earlier
    # Pieces carry the fingerprint too, so they can vouch for a folder whose study.json is damaged.
    pieces = piece_paths(path / FINISHED) + piece_paths(path / CHECKPOINTS)
    if not (earlier and earlier.study != manifest.study) and any(
        read_piece(piece, manifest.fingerprint) for piece in pieces
    ):
        return None
    if earlier:
        difference = next(_differences(earlier.study, manifest.study), "its fingerprint differs")
        raise ValueError(
            f"{path} holds a different study: {difference}. "
            "Only seeds, name and goal may change; choose another folder"
        )
    raise ValueError(
        f"{path} has a {present[0]} that is not from this study; choose another folder"
    )


def _differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    if old == new or key in ("name", "seeds", "experiment.seeds", "problem.goal"):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif key in ("problem", "experiment") and old and new and len(old) == len(new):
        for old_table, new_table in zip(old, new, strict=True):
            yield from _differences(old_table, new_table, key)
    elif key in ("problem", "experiment"):
        yield f"it has {len(old or ())} [[{key}]] tables, not {len(new or ())}"
    elif key.startswith("sources."):
        yield f"{key.removeprefix('sources.')} has changed since"
    else:
        yield f"its {key} is {old!r}, not {new!r}"


def _with_earlier_environments(path: Path, manifest: Manifest, earlier: Manifest) -> Manifest:
    now, before = manifest.environment, dict(earlier.environment)
    past = before.pop("earlier", [])
    if before != now:
        past = [*past, before]
        old, new = (_arithmetic(environment) for environment in (before, now))
        if old != new:
            warnings.warn(
                f"{path} was begun with {old} and goes on with {new}, "
                "which may compute other bits from the same seed",
                stacklevel=1,
            )
        # Unlike results, the inside of a run may be laid out otherwise in another release.
        if before.get("packages", {}).get("jaxga") != now["packages"]["jaxga"]:
            _remove_checkpoints(path)
    return manifest.model_copy(update={"environment": now | {"earlier": past} if past else now})


def _arithmetic(environment: dict[str, Any]) -> str:
    versions, device = environment.get("packages", {}), environment.get("device")
    return f"jaxga {versions.get('jaxga')}, JAX {versions.get('jax')} on {device}"


def _remove_checkpoints(path: Path) -> None:
    for checkpoint in piece_paths(path / CHECKPOINTS):
        checkpoint.unlink()
    with contextlib.suppress(OSError):
        (path / CHECKPOINTS).rmdir()

"""Whether a folder may take a study: it may if it holds some of it, or nothing worth keeping."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxga.studies import format1
from jaxga.studies.manifest import MANIFEST, DamagedManifestError, Format1, Manifest, read_manifest
from jaxga.studies.pieces import (
    CHECKPOINTS,
    FINISHED,
    Stored,
    piece_paths,
    read_piece,
)
from jaxga.studies.sources import Sources

RUNS = "runs.csv"
FRONTS = "fronts.csv"
# What a study and its report write. A folder that has one of these, and no study, is not ours.
OUTPUTS = (MANIFEST, RUNS, FRONTS, FINISHED, CHECKPOINTS, "report.html", "tables", "figures")
# A study that differs in these alone is the same one, even where it shares no run.
_FREE = ("seeds", "generations", "goal", "data_files", "max_evaluations", "sources")


class Applicant(NamedTuple):
    """A study at the door: its manifest, its files, and those that each `settings` needs."""

    manifest: Manifest
    sources: Sources
    needs: Mapping[int, Mapping[str, str]]


class Holdings(NamedTuple):
    """What a folder has. A damaged piece is None."""

    manifest: Manifest | None
    format1: Format1 | None
    pieces: dict[Path, Stored | None]


def admit(path: Path, study: Applicant) -> Holdings:
    """Read the folder, and raise if the study must keep out of it. Nothing is written."""
    present = [name for name in OUTPUTS if (path / name).exists()]
    earlier, old_pieces = _account(path) if MANIFEST in present else (None, None)
    guess = old_pieces if earlier else format1.as_if_written(study.manifest)
    paths = [*piece_paths(path / FINISHED), *piece_paths(path / CHECKPOINTS)]
    pieces = {each: read_piece(each, guess) for each in paths}
    ours = {each: stored for each, stored in pieces.items() if stored and shared(stored, study)}
    if earlier is None:
        # Pieces say what they hold, so they can vouch for a folder whose study.json is damaged.
        if present and not ours:
            raise ValueError(
                f"{path} has a {present[0]} that is not from this study; choose another folder"
            )
        old_pieces = guess if any(stored.format == 1 for stored in ours.values()) else None
    elif not ours and (RUNS in present or piece_paths(path / FINISHED)):
        _refuse_another_study(path, earlier, study.manifest)
    for each, stored in ours.items():
        if each.parent.name == FINISHED and (file := changed_file(stored, earlier, study)):
            raise ValueError(
                f"{path} holds a different study: {file} has changed since its runs were computed. "
                "Restore it, and put new code in a new file; or choose another folder"
            )
    return Holdings(earlier, old_pieces, pieces)


def changed_file(stored: Stored, earlier: Manifest | None, study: Applicant) -> str | None:
    """A file that the piece's runs depend on, and that is not as it was then."""
    # A piece knows nothing of a data file that was listed later. The manifest does.
    last_seen = earlier.study.get("sources", {}) if earlier else {}
    needed = {file for settings in shared(stored, study) for file in study.needs[settings]}
    digests = {file: last_seen[file] for file in sorted(needed & last_seen.keys())}
    return study.sources.changed(digests | stored.sources) if needed else None


def shared(stored: Stored, study: Applicant) -> list[int]:
    """The `settings` that the piece and the study have in common."""
    return [each for each in np.unique(stored.piece["settings"]).tolist() if each in study.needs]


def _account(path: Path) -> tuple[Manifest | None, Format1 | None]:
    try:
        earlier = read_manifest(path)
    except DamagedManifestError:
        return None, None
    try:
        return earlier, format1.migrated(earlier) if earlier.format == 1 else earlier.format1
    except (ValueError, TypeError, LookupError, AttributeError):
        return None, None


def _refuse_another_study(path: Path, earlier: Manifest, manifest: Manifest) -> None:
    wanted = {row.settings for row in manifest.configurations}
    if any(row.settings in wanted for row in earlier.configurations):
        return
    if difference := next(_differences(earlier.study, manifest.study), None):
        raise ValueError(
            f"{path} holds a different study: {difference}. A folder takes a study that shares "
            "a configuration with it: keep the old value in a list, or choose another folder"
        )


def _differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    if old == new or key == "name" or key.rpartition(".")[2] in _FREE:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif key in ("problem", "experiment") and old and new and len(old) == len(new):
        for old_table, new_table in zip(old, new, strict=True):
            yield from _differences(old_table, new_table, key)
    elif key in ("problem", "experiment"):
        yield f"it has {len(old or ())} [[{key}]] tables, not {len(new or ())}"
    else:
        yield f"its {key} is {old!r}, not {new!r}"

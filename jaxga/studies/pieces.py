"""Pieces: arrays about some runs, stored under a hash of their bytes so that damage shows."""

import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxga.batch.arrays import Arrays
from jaxga.files import atomic_write
from jaxga.studies.manifest import FORMAT, Format1

# Every array has one row per run. Those of `RUN` say which run; the other names are `reached`,
# or start with `result.`, `history.` or `state.`.
Piece = Arrays

RUN = ("settings", "generations", "seed")
FINISHED = "pieces"
CHECKPOINTS = "checkpoints"
FINAL_STATES = "states"


class Stored(NamedTuple):
    """A piece, and the digests of the user's files that it was computed with."""

    piece: Piece
    sources: dict[str, str]
    format: int = FORMAT


def piece_paths(directory: Path) -> list[Path]:
    return sorted(directory.glob("[0-9a-f]" * 32 + ".npz"))


def write_piece(directory: Path, stored: Stored) -> Path:
    content = encode(stored.piece | {"sources": np.array(json.dumps(stored.sources))})
    directory.mkdir(exist_ok=True)
    path = directory / _file_name(content)
    with atomic_write(path) as file:
        file.write(content)
    return path


def read_piece(path: Path, format1: Format1 | None) -> Stored | None:
    """None if the file is damaged. A piece of format 1 from an unknown study has no runs."""
    content = path.read_bytes()
    if path.name != _file_name(content):
        return None
    try:
        piece = decode(content)
        if "study" in piece:
            return _from_format1(piece, format1)
        sources = dict(json.loads(str(piece.pop("sources"))))
    except (ValueError, TypeError, LookupError, EOFError, zipfile.BadZipFile):
        return None
    return Stored(piece, sources) if piece.keys() >= set(RUN) else None


def encode(piece: Piece) -> bytes:
    """As `numpy.savez_compressed` would, but quickly, and with no pickle under any NumPy."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in piece.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, array, allow_pickle=False)
    return buffer.getvalue()


def decode(content: bytes) -> Piece:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return dict(arrays)


def _from_format1(piece: Piece, format1: Format1 | None) -> Stored:
    # Before NumPy 2.2, this keyword was stored as one more array.
    piece.pop("allow_pickle", None)
    if format1 is None or str(piece.pop("study")) != format1.fingerprint:
        return Stored({name: np.zeros(0, np.int64) for name in (*RUN, "reached")}, {}, 1)
    settings, generations = np.array(format1.configurations, np.int64)[piece.pop("configuration")].T
    return Stored({"settings": settings, "generations": generations} | piece, format1.sources, 1)


def _file_name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32] + ".npz"


def run_index(piece: Piece, names: Sequence[str] = RUN) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([piece[name] for name in names])


def locate(runs: Piece, among: Piece, names: Sequence[str] = RUN) -> np.ndarray:
    """For each of `runs`, the first row of `among` that agrees with it in `names`, or -1."""
    index = run_index(among, names)
    firsts = np.flatnonzero(~index.duplicated())
    return np.append(firsts, -1)[index[firsts].get_indexer(run_index(runs, names))]


def runs_of(pieces: Sequence[Piece]) -> Piece:
    return {
        name: np.concatenate([np.zeros(0, np.int64), *(piece[name] for piece in pieces)])
        for name in RUN
    }


def section(piece: Piece, prefix: str) -> Piece:
    """The arrays named `prefix.something`, by their short names."""
    start = prefix + "."
    return {name.removeprefix(start): a for name, a in piece.items() if name.startswith(start)}


def prefixed(arrays: Piece, prefix: str) -> Piece:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}

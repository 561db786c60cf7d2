"""Pieces: arrays about some runs, stored under a hash of their bytes so that damage shows."""

import hashlib
import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from jaxga.files import atomic_write

# Every array has one row per run. `configuration` and `seed` say which run; the other names
# start with `result.`, `history.` or `state.`.
Piece = dict[str, np.ndarray]

FINISHED = "pieces"
CHECKPOINTS = "checkpoints"


def piece_paths(directory: Path) -> list[Path]:
    return sorted(directory.glob("[0-9a-f]" * 32 + ".npz"))


def write_piece(directory: Path, piece: Piece, fingerprint: str) -> Path:
    """Store a piece of the study that has this fingerprint."""
    content = encode_piece(piece, fingerprint)
    directory.mkdir(exist_ok=True)
    path = directory / _file_name(content)
    with atomic_write(path) as file:
        file.write(content)
    return path


def read_piece(path: Path, fingerprint: str) -> Piece | None:
    """The piece at `path`, or None if it is damaged or belongs to another study."""
    content = path.read_bytes()
    return decode_piece(content, fingerprint) if path.name == _file_name(content) else None


def encode_piece(piece: Piece, fingerprint: str) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, study=np.array(fingerprint), **piece)
    return buffer.getvalue()


def decode_piece(content: bytes, fingerprint: str) -> Piece | None:
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            piece = dict(arrays)
    except (ValueError, EOFError, zipfile.BadZipFile):
        return None
    return piece if str(piece.pop("study", "")) == fingerprint else None


def _file_name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32] + ".npz"


def run_index(piece: Piece) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([piece["configuration"], piece["seed"]])


def take(piece: Piece, rows: np.ndarray | slice) -> Piece:
    return {name: array[rows] for name, array in piece.items()}


def join(pieces: Sequence[Piece]) -> Piece:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def section(piece: Piece, prefix: str) -> Piece:
    """The arrays named `prefix.something`, by their short names."""
    start = prefix + "."
    return {name.removeprefix(start): a for name, a in piece.items() if name.startswith(start)}


def prefixed(arrays: Piece, prefix: str) -> Piece:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}

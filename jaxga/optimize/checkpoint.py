"""A search on disk: an SQLite file, to which each batch of evaluations adds one transaction.

Nothing in it is pickled. docs/expensive.md describes it.
"""

import contextlib
import io
import json
import sqlite3
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxga import limits
from jaxga.batch.arrays import Arrays
from jaxga.batch.cache import Cache
from jaxga.batch.host_calls import Answer

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"jxga")
_TABLES = {
    "notes": "name TEXT PRIMARY KEY, json TEXT",
    "stages": "number INTEGER PRIMARY KEY, npz BLOB",
    "cache": "number INTEGER PRIMARY KEY, digest BLOB, json TEXT",
    "history": "number INTEGER PRIMARY KEY, npz BLOB",
}


class Checkpoint:
    """An open file, which no other search can use meanwhile. Reading it changes nothing."""

    def __init__(self, path: Path, arguments: Mapping[str, str]) -> None:
        self.path = path
        if path.is_dir():
            raise IsADirectoryError(f"checkpoint must be a file, but {path} is a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._explained():
            self._database = sqlite3.connect(path, timeout=0.5, isolation_level=None)
        try:
            self._open(dict(arguments))
        except BaseException:
            self.close()
            raise
        self._cached = self._recorded = 0

    def close(self) -> None:
        self._database.close()

    def refusal(self, difference: str) -> ValueError:
        return ValueError(
            f"{self.path} is the checkpoint of another search, which differs in {difference}: "
            "repeat that call, or give another path"
        )

    def notes(self) -> dict[str, Any]:
        with self._explained():
            rows = self._database.execute("SELECT name, json FROM notes")
            return {name: json.loads(text) for name, text in rows}

    def stages(self) -> list[Arrays]:
        return self._archives("stages")

    def history(self) -> list[np.ndarray]:
        pieces = [piece["rows"] for piece in self._archives("history")]
        self._recorded = sum(map(len, pieces))
        return pieces

    def cache(self) -> Cache:
        self._cached = 0
        with self._explained():
            rows = self._database.execute("SELECT digest, json FROM cache ORDER BY number")
            return Cache((digest, Answer(*json.loads(text))) for digest, text in rows)

    def save(
        self,
        notes: Mapping[str, Any],
        stages: Mapping[int, Arrays] = {},
        cache: Cache | None = None,
        history: Any = (),
    ) -> None:
        """Store `notes` and `stages`, and what is new in `cache` and `history`: all, or nothing."""
        new = [] if cache is None else cache.latest(cache.added - self._cached)
        with self._transaction() as database:
            texts = [(name, json.dumps(value)) for name, value in notes.items()]
            database.executemany("REPLACE INTO notes VALUES (?, ?)", texts)
            packed = [(number, _packed(states)) for number, states in stages.items()]
            database.executemany("REPLACE INTO stages VALUES (?, ?)", packed)
            answers = [(digest, json.dumps(answer)) for digest, answer in new]
            database.executemany("INSERT INTO cache (digest, json) VALUES (?, ?)", answers)
            database.execute(
                "DELETE FROM cache WHERE number <= (SELECT MAX(number) FROM cache) - ?",
                [limits.MAX_CACHED],
            )
            if len(history) > self._recorded:
                piece = _packed({"rows": history[self._recorded :]})
                database.execute("REPLACE INTO history VALUES (?, ?)", [self._recorded, piece])
        self._cached = self._cached if cache is None else cache.added
        self._recorded = max(self._recorded, len(history))

    def forget(self) -> None:
        with self._transaction() as database:
            for table in _TABLES:
                database.execute(f"DELETE FROM {table}")
        self._cached = self._recorded = 0

    def _open(self, arguments: dict[str, str]) -> None:
        with self._explained():
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
        with self._transaction() as database:
            [application], [version], [tables], [soundness] = (
                database.execute(f"PRAGMA {name}").fetchone()
                for name in ("application_id", "user_version", "schema_version", "quick_check")
            )
            if not tables and self.path.stat().st_size != 1:  # SQLite takes one byte for nothing
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                for name, columns in _TABLES.items():
                    database.execute(f"CREATE TABLE {name} ({columns})")
                return
            if application != _APPLICATION_ID or soundness != "ok":
                raise ValueError(f"{self.path} is damaged or is not a checkpoint")
        if version > FORMAT_VERSION:
            raise ValueError(f"{self.path} has format {version}, from a newer jaxga: upgrade")
        stored = self.notes().get("arguments", arguments)  # none, if nothing was evaluated
        differing = {name for name, _ in arguments.items() ^ stored.items()}
        if differing:
            raise self.refusal(", ".join(sorted(differing)))

    def _archives(self, table: str) -> list[Arrays]:
        with self._explained():
            rows = self._database.execute(f"SELECT npz FROM {table} ORDER BY number")
            return [dict(np.load(io.BytesIO(npz), allow_pickle=False)) for [npz] in rows]

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._explained(), self._database:
            self._database.execute("BEGIN EXCLUSIVE")
            yield self._database

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise OSError(f"checkpoint {self.path} is in use by another search") from None
            raise OSError(f"checkpoint {self.path} cannot be used: {error}") from error
        except (sqlite3.DatabaseError, zipfile.BadZipFile, json.JSONDecodeError) as error:
            raise ValueError(f"{self.path} is damaged or is not a checkpoint: {error}") from error


def _packed(arrays: Mapping[str, Any]) -> bytes:
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()

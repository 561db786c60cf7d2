"""Files that are whole or absent, whenever the process or the disk gives out."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import pandas as pd

UNFINISHED_SUFFIX = ".partial"
FORMULA_STARTS = tuple("=+-@＝＋－＠")


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once all of it is on the disk."""
    unfinished = path.with_name(path.name + UNFINISHED_SUFFIX)
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        # A full disk's error names no file.
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def write_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """Write UTF-8 CSV in which a spreadsheet takes no text for a formula."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    guarded = table.assign(**{name: texts[name].map(_as_text) for name in texts})
    guarded.to_csv(file, index=False, lineterminator="\n", encoding="utf-8")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

"""A text file as numbered lines, for readers whose errors say where."""

import codecs
import gzip
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxga import limits

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_GZIP = b"\x1f\x8b"


class Line(NamedTuple):
    """A line that is not blank, without the space around it."""

    path: Path
    number: int
    text: str

    @property
    def is_numeric(self) -> bool:
        return self.text[0] in "0123456789+-."

    def error(self, complaint: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.number}: {complaint}")

    def numbers(self) -> np.ndarray:
        return np.array([self._number(word) for word in self.text.split()])

    def size(self, name: str, word: object, most: int) -> int:
        """`word`, which stands on this line, as a whole number from 1 to `most`."""
        size = self._number(str(word))
        if not 1 <= size <= most or size != int(size):
            raise self.error(f"{name} must be a whole number from 1 to {most:,}, got {size:g}")
        return int(size)

    def _number(self, word: str) -> float:
        try:
            number = float(word)
        except ValueError:
            number = np.nan
        if not abs(number) < np.inf:
            hint = "; write a decimal point, and spaces between numbers" * bool({*",;"} & {*word})
            raise self.error(f"expected a finite number, got {word[:40]!r}{hint}")
        return number


def read_lines(file: str | os.PathLike[str]) -> list[Line]:
    """The lines of a file, which may be compressed with gzip."""
    if not isinstance(file, str | os.PathLike):
        raise TypeError(f"file must be a path, got {type(file).__name__}: give arrays by keyword")
    path = Path(file).expanduser()
    lines = list(_numbered(path, _decoded(_content(path))))
    if not lines:
        raise Line(path, 1, "").error("the file is empty")
    return lines


def exactly(count: int, what: str, heading: Line, lines: Sequence[Line]) -> np.ndarray:
    """The `count` numbers of `lines`, however they are wrapped."""
    rows, found = [np.empty(0)], 0
    for line in lines:
        rows.append(line.numbers())
        found += len(rows[-1])
        if found > count:
            raise line.error(f"there are more than the {count:,} numbers of {what}")
    if found < count:
        last = lines[-1] if lines else heading
        raise last.error(f"cut short after {found:,} of the {count:,} numbers of {what}")
    return np.concatenate(rows)


def _content(path: Path) -> bytes:
    most = limits.MAX_PROBLEM_FILE_BYTES
    with path.open("rb") as file:
        try:
            content = (gzip.open(file) if file.peek(2)[:2] == _GZIP else file).read(most + 1)  # noqa: SIM115
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"{path}: the archive is damaged or cut short ({error})") from None
    if len(content) > most:
        raise ValueError(f"{path}: a problem's file must have at most {most:,} bytes")
    return content


def encoding_of(content: bytes) -> str:
    """The Unicode encoding of a text that starts with a mark or with an ASCII character."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def _decoded(content: bytes) -> str:
    # A legacy code page can only show in a comment, where it does no harm.
    return content.decode(encoding_of(content), "replace").lstrip("\ufeff").rstrip("\x1a")


def _numbered(path: Path, text: str) -> Iterator[Line]:
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line.strip():
            yield Line(path, number, line.strip())

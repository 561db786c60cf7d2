"""Keeps users' text as text: in prose, Markdown and file names."""

import re
import unicodedata

LONGEST_FILE_STEM = 60

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
# Control characters, lone surrogates, non-characters, and marks that reorder the text after them.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")
_MARKDOWN_BLOCK_START = re.compile(r"^(\d*)([-+=.)])")


def printable(text: object) -> str:
    """The text on one line, with a question mark for each character that cannot be shown."""
    return _UNPRINTABLE.sub("?", " ".join(str(text).split()))


def shorten(text: str, length: int) -> str:
    """The text with its middle cut out if it is too long: like names often differ at the end."""
    if len(text) <= length:
        return text
    kept = (length - 3) // 2
    return f"{text[:kept]}...{text[-kept:]}"


def escape_markdown(text: str) -> str:
    """For a table cell or the middle of a line."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def markdown_paragraph(text: str) -> str:
    return _MARKDOWN_BLOCK_START.sub(r"\1\\\2", escape_markdown(text))


class FileStems:
    """Hands out names that are safe and distinct on every file system, and as HTML ids."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, text: str) -> str:
        letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
        base = re.sub("[^a-z0-9]+", "-", letters)[:LONGEST_FILE_STEM].strip("-") or "unnamed"
        stem, copy = base, 1
        while stem in self._taken or _WINDOWS_DEVICE.fullmatch(stem):
            copy += 1
            stem = f"{base}-{copy}"
        self._taken.add(stem)
        return stem

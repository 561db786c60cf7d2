"""Read TOML as editors on any system save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from jaxga.problems.lines import encoding_of

MAX_STUDY_FILE_BYTES = 4_000_000

_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_HINTS = {
    _UNDECODED: "save the file as UTF-8",
    "^```": "remove the lines of backticks",
    r"[“”‘’]": 'use straight quotes (")',
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r'"[^"]*\\': "write a path with / in place of \\",
    r"=\s*[-+]?\d+,\d": "write numbers with a decimal point and no commas, and lists in [ ]",
    r"[=\[,]\s*[-+]?\.\d": "write a digit before the decimal point",
    r"=\s*\[?\s*(?!true|false)[A-Za-z]": "put text in quotes",
}


class MaybeThousands(float):
    """A number written like 10.000, which is ten thousand in much of the world."""


def read_toml(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        content = file.read(MAX_STUDY_FILE_BYTES + 1)
    if len(content) > MAX_STUDY_FILE_BYTES:
        raise ValueError(f"a study file may have at most {MAX_STUDY_FILE_BYTES:,} bytes")
    encoding = encoding_of(content)
    text = content.decode(encoding, errors="replace").lstrip("\ufeff")
    # Text pasted from a web page has no-break spaces, which cannot be seen.
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
    try:
        settings = tomllib.loads(text, parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML: {error}{_faulty_line(text, str(error))}") from None
    except RecursionError:
        raise ValueError("lists or tables are nested too deeply") from None
    # A legacy code page cannot be guessed, but in a comment it does no harm.
    if _UNDECODED in repr(settings):
        line = text.count("\n", 0, text.find(_UNDECODED)) + 1
        raise ValueError(f"line {line} is not {encoding.upper()} text; save the file as UTF-8")
    if not settings:
        raise ValueError("the file has no settings")
    return settings


def _float(text: str) -> float:
    return MaybeThousands(text) if re.fullmatch(r"[1-9]\d{0,2}\.000", text) else float(text)


def _faulty_line(text: str, complaint: str) -> str:
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:200]
    if not line or not line.replace("\t", " ").isprintable():
        return f"\n  {line!r}" if line else ""
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), None)
    return f"\n  {line}" + (f"\n  Hint: {hint}" if hint else "")

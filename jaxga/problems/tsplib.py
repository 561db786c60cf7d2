"""Reinelt's TSPLIB format, for symmetric and asymmetric tours."""

import functools
import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from jaxga import checks, limits
from jaxga.problems.lines import Line, exactly, read_lines


def euclidean(cities: np.ndarray) -> np.ndarray:
    return np.sqrt(sum(gaps**2 for gaps in _gaps(cities)))


def _gaps(cities: np.ndarray) -> Iterable[np.ndarray]:
    return (np.abs(axis[:, None] - axis[None]) for axis in cities.T)


def _nearest(distances: np.ndarray) -> np.ndarray:
    return np.floor(distances + 0.5)


def _geographical(cities: np.ndarray) -> np.ndarray:
    """Kilometres between places given as degrees.minutes. The optima rest on these constants."""
    degrees = np.trunc(cities)
    latitude, longitude = (3.141592 * (degrees + (cities - degrees) * 5 / 3) / 180).T[..., None]
    turn = np.cos(longitude - longitude.T)
    cosine = (1 + turn) * np.cos(latitude - latitude.T) - (1 - turn) * np.cos(latitude + latitude.T)
    return np.floor(6378.388 * np.arccos(np.clip(cosine / 2, -1, 1)) + 1)


_METRICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), lambda cities: _nearest(euclidean(cities))),
    **dict.fromkeys(
        ("MAN_2D", "MAN_3D"), lambda cities: _nearest(functools.reduce(np.add, _gaps(cities)))
    ),
    **dict.fromkeys(
        ("MAX_2D", "MAX_3D"), lambda cities: _nearest(functools.reduce(np.maximum, _gaps(cities)))
    ),
    "CEIL_2D": lambda cities: np.ceil(euclidean(cities)),
    "ATT": lambda cities: np.ceil(np.sqrt(sum(gaps**2 for gaps in _gaps(cities)) / 10)),
    "GEO": _geographical,
}
# The cells that each layout lists. A triangle by columns is the other triangle by rows.
_TRIANGLES: dict[str, Callable[[int], tuple[np.ndarray, ...]]] = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda size: np.triu_indices(size, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda size: np.tril_indices(size, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.triu_indices),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.tril_indices),
}
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


class _Entry(NamedTuple):
    """A keyword's line, its value in capitals, and the lines of numbers below it."""

    line: Line
    value: str
    below: list[Line]


class _Entries(dict[str, _Entry]):
    def __init__(self, lines: list[Line]) -> None:
        self.last, entry = lines[-1], None
        for line in lines:
            if line.is_numeric:
                if entry is None or "_SECTION" not in entry.line.text.upper():
                    raise line.error("numbers must follow a heading such as NODE_COORD_SECTION")
                entry.below.append(line)
                continue
            keyword, value = re.findall(r"([^\s:]*)[\s:]*(.*)", line.text.upper())[0]
            if keyword == "EOF":
                break
            if keyword in self and keyword.endswith(("_SECTION", "TYPE", "FORMAT", "DIMENSION")):
                raise line.error(f"{keyword} was already given on line {self[keyword].line.number}")
            entry = self[keyword] = _Entry(line, value, [])

    def __missing__(self, keyword: str) -> _Entry:
        raise self.last.error(f"the file ends without {keyword}, so it is cut short or not TSPLIB")

    def choice(self, keyword: str, options: Iterable[str]) -> str:
        line, value, _ = self[keyword]
        try:
            return checks.one_of(keyword, value.partition(" ")[0], options)
        except ValueError as error:
            raise line.error(str(error)) from None


def read_tsplib(file: str | os.PathLike[str]) -> tuple[np.ndarray, np.ndarray | None]:
    """The distances, and the cities' coordinates if the file has any."""
    entries = _Entries(read_lines(file))
    if "TYPE" in entries:
        entries.choice("TYPE", ("TSP", "ATSP"))
    for keyword, entry in entries.items():
        if keyword.endswith("_SECTION") and keyword not in _SECTIONS:
            raise entry.line.error(f"{keyword} is not supported, only {', '.join(_SECTIONS)}")
    line, value, _ = entries["DIMENSION"]
    size = line.size("DIMENSION", value, limits.MAX_CITIES)
    metric = entries.choice("EDGE_WEIGHT_TYPE", (*_METRICS, "EXPLICIT"))
    if metric != "EXPLICIT":
        cities = _cities(entries["NODE_COORD_SECTION"], size, 3 if metric.endswith("3D") else 2)
        return _METRICS[metric](cities), cities
    distances, display = _matrix(entries, size), entries.get("DISPLAY_DATA_SECTION")
    return distances, None if display is None else _cities(display, size, 2)


def _matrix(entries: _Entries, size: int) -> np.ndarray:
    layout = entries.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    heading, _, lines = entries["EDGE_WEIGHT_SECTION"]
    what = f"a {layout} of {size} cities"
    if layout == "FULL_MATRIX":
        return exactly(size * size, what, heading, lines).reshape(size, size)
    cells, distances = _TRIANGLES[layout](size), np.zeros((size, size))
    distances[cells] = distances.T[cells] = exactly(len(cells[0]), what, heading, lines)
    return distances


def _cities(section: _Entry, size: int, axes: int) -> np.ndarray:
    """The coordinates, in the order of the cities' numbers."""
    rows = [exactly(1 + axes, "a city", line, [line]) for line in section.below]
    first = 0 if any(row[0] == 0 for row in rows) else 1
    unseen, cities = set(range(first, first + size)), np.empty((size, axes))
    for line, (number, *coordinates) in zip(section.below, rows, strict=True):
        if number not in unseen:
            raise line.error(f"city {number:g} is repeated, or beyond the DIMENSION of {size}")
        unseen.remove(number)
        cities[int(number) - first] = coordinates
    if unseen:
        last = section.below[-1] if rows else section.line
        raise last.error(f"cut short after {len(rows)} of {size} cities: {min(unseen)} is missing")
    return cities

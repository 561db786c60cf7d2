"""The travelling salesman, quadratic assignment and flow shop, from a file, arrays or a seed."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from jaxga import limits
from jaxga.checks import whole_number
from jaxga.core.problem import Problem
from jaxga.problems import tables, tsplib
from jaxga.problems.costs import AssignmentCost, Makespan, TourLength
from jaxga.problems.instances import generator
from jaxga.spaces import Permutation

File = str | os.PathLike[str]


def tsp(
    file: File | None = None,
    *,
    cities: Any = None,
    distances: Any = None,
    size: int | None = None,
    instance: int = 0,
    optimum: float | None = None,
) -> Problem:
    """The shortest round trip. Give at most one of the first four.

    Args:
        file: A TSPLIB file. Its city 1 is item 0.
        cities: Coordinates `[size, axes]`. Their distances are Euclidean, and not rounded.
        distances: `[size, size]`, from the row's city to the column's.
        size: The number of cities, 50 by default, that `instance` scatters over a square.
        optimum: The best possible value, if known.
    """
    _check_one_source(instance, file=file, cities=cities, distances=distances, size=size)
    if file is not None:
        distances, cities = tsplib.read_tsplib(file)
    elif cities is not None:
        cities = _table("cities", cities, limits.MAX_CITIES, limits.MAX_CITIES)
        distances = tsplib.euclidean(cities)
    elif distances is None:
        size = whole_number("size", 50 if size is None else size, 1, limits.MAX_CITIES)
        cities = generator(instance).randint(10_000, size=(size, 2)).astype(float)
        distances = np.round(tsplib.euclidean(cities))
    distances = _square("distances", distances, limits.MAX_CITIES, ignore_diagonal=True)
    return _problem("tsp", TourLength(distances, cities), len(distances), file, optimum)


def qap(
    file: File | None = None,
    *,
    flows: Any = None,
    distances: Any = None,
    size: int | None = None,
    instance: int = 0,
    optimum: float | None = None,
) -> Problem:
    """The cheapest assignment of facilities to places.

    Args:
        file: A QAPLIB file. Its first matrix is taken as `flows`, as in QAPLIB's solutions.
        flows, distances: In place of a file, `[size, size]` between facilities and places.
        size: In place of either, the size of the random `instance`, 20 by default.
        optimum: The best possible value, if known.
    """
    if (flows is None) != (distances is None):
        raise ValueError("flows and distances must be given together")
    _check_one_source(instance, file=file, flows=flows, size=size)
    if file is not None:
        flows, distances = tables.read_qaplib(file)
    elif flows is None:
        size = whole_number("size", 20 if size is None else size, 1, limits.MAX_FACILITIES)
        upper = np.triu(generator(instance).randint(100, size=(2, size, size)), 1)
        flows, distances = upper + upper.mT
    flows = _square("flows", flows, limits.MAX_FACILITIES)
    distances = _square("distances", distances, limits.MAX_FACILITIES)
    if len(flows) != len(distances):
        raise ValueError(f"flows has {len(flows)} rows, but distances has {len(distances)}")
    return _problem("qap", AssignmentCost(flows, distances), len(flows), file, optimum)


def flow_shop(
    file: File | None = None,
    *,
    times: Any = None,
    size: int | None = None,
    machines: int | None = None,
    instance: int = 0,
    optimum: float | None = None,
) -> Problem:
    """The order of jobs with the least makespan.

    Args:
        file: A file in Taillard's format. `instance` picks one of those in it, from 0.
        times: In place of a file, the processing times `[machines, jobs]`.
        size, machines: In place of either, the jobs (20) and machines (5) of a random `instance`.
        optimum: The best possible value, if known.
    """
    shape = {"size": size} if size is not None else {"machines": machines}
    _check_one_source(instance if file is None else 0, file=file, times=times, **shape)
    if file is not None:
        shops = tables.read_taillard(file)
        times = shops[whole_number(f"instance, in {file},", instance, 0, len(shops) - 1)]
    elif times is None:
        size = whole_number("size", 20 if size is None else size, 1, limits.MAX_JOBS)
        machines = 5 if machines is None else machines
        machines = whole_number("machines", machines, 1, limits.MAX_MACHINES)
        times = generator(instance).randint(1, 100, size=(machines, size))
    times = _table("times", times, limits.MAX_MACHINES, limits.MAX_JOBS)
    if times.min() < 0:
        raise ValueError(f"times must be at least 0, got {times.min():g}")
    return _problem("flow_shop", Makespan(times), times.shape[1], file, optimum)


def _problem(kind: str, cost: Any, size: int, file: File | None, optimum: float | None) -> Problem:
    name = kind if file is None else Path(Path(file).name.removesuffix(".gz")).stem
    return Problem(cost, Permutation(size), optimum=optimum, name=name)


def _check_one_source(instance: int, **sources: Any) -> None:
    given = [name for name, source in sources.items() if source is not None]
    if instance != 0 and not {"size", "machines"} & {*given}:
        given.append("instance")
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} each define the problem: give only one")


def _table(name: str, value: Any, most_rows: int, most_columns: int) -> np.ndarray:
    """A private copy of `value`, which is checked to be a matrix of finite numbers."""
    return _finite(name, _matrix(name, value, most_rows, most_columns))


def _square(name: str, value: Any, most: int, ignore_diagonal: bool = False) -> np.ndarray:
    table = _matrix(name, value, most, most)
    if table.shape[0] != table.shape[1]:
        raise ValueError(f"{name} must be square, got shape {table.shape}")
    if ignore_diagonal:  # it is often a stand-in for infinity
        np.fill_diagonal(table, 0)
    return _finite(name, table)


def _matrix(name: str, value: Any, most_rows: int, most_columns: int) -> np.ndarray:
    try:
        table = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if table.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got {table.dtype}")
    if table.ndim != 2 or not (0 < len(table) <= most_rows and 0 < len(table.T) <= most_columns):
        raise ValueError(
            f"{name} must be a matrix of 1 to {most_rows:,} rows and 1 to {most_columns:,} "
            f"columns, got shape {table.shape}"
        )
    return table.astype(float)


def _finite(name: str, table: np.ndarray) -> np.ndarray:
    for row, column in np.argwhere(~np.isfinite(table))[:1]:
        raise ValueError(f"{name}[{row}, {column}] must be finite, got {table[row, column]}")
    return table

"""The formats that are bare tables of numbers: QAPLIB's, and Taillard's for flow shops."""

import os

import numpy as np

from jaxga import limits
from jaxga.problems.lines import Line, exactly, read_lines


def read_qaplib(file: str | os.PathLike[str]) -> np.ndarray:
    """The two matrices that follow the size."""
    first, *rest = read_lines(file)
    size_word, *others = first.text.split()
    size = first.size("the size", size_word, limits.MAX_FACILITIES)
    # Some copies note an optimum or a bound beside the size.
    if len(others) > 2 or not rest:
        rest.insert(0, first._replace(text=" ".join(others)))
    return exactly(2 * size * size, f"two matrices of size {size}", first, rest).reshape(
        2, size, -1
    )


def read_taillard(file: str | os.PathLike[str]) -> list[np.ndarray]:
    """The processing times `[machines, jobs]` of each instance in the file."""
    lines = read_lines(file)
    remaining, instances = iter(lines), []
    for header in (line for line in remaining if line.is_numeric):
        jobs, machines = _shop_size(header)
        rows: list[np.ndarray] = []
        for line in remaining:
            if rows or line.is_numeric:  # a label may stand above the times
                rows.append(exactly(jobs, "a machine's row, one for each job", line, [line]))
            if len(rows) == machines:
                break
        else:
            raise lines[-1].error(f"cut short after {len(rows)} of {machines} machines")
        instances.append(np.stack(rows))
    if not instances:
        raise lines[-1].error("the file ends without the numbers of jobs and machines")
    return instances


def _shop_size(header: Line) -> tuple[int, int]:
    numbers = header.numbers()
    if not 2 <= len(numbers) <= 5:
        raise header.error(
            "expected the numbers of jobs and machines, and at most a seed and two bounds, "
            f"got {len(numbers)} numbers"
        )
    return (
        header.size("the number of jobs", numbers[0], limits.MAX_JOBS),
        header.size("the number of machines", numbers[1], limits.MAX_MACHINES),
    )

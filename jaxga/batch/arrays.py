"""Named NumPy arrays, each with a row for each run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Arrays = dict[str, np.ndarray]


def take(arrays: Arrays, rows: Any) -> Arrays:
    return {name: array[rows] for name, array in arrays.items()}


def join(parts: Sequence[Arrays], axis: int = 0) -> Arrays:
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts], axis) for name in names}

"""The front that a run ended with, found on the host."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def front_rows(
    values: np.ndarray, violations: np.ndarray | None, maximize: Sequence[bool]
) -> np.ndarray:
    """The rows of `values[n, objectives]` that no other dominates, by rising first objective.

    Of equal rows only the first counts, and no invalid one does. If no row is feasible, these are
    the best of those with the least violation.
    """
    import moocore  # slow to import, and a search for one objective does without

    rows = np.flatnonzero(are_valid(values, maximize).all(-1))
    if not len(rows):
        return rows
    if violations is not None:
        rows = rows[violations[rows] == violations[rows].min()]
    rows = rows[np.lexsort(values[rows].T[::-1])]
    # moocore compares doubles. Places keep 64-bit integers apart, and have no infinities.
    places = np.stack([np.unique(column, return_inverse=True)[1] for column in values[rows].T], 1)
    return rows[moocore.is_nondominated(np.where(maximize, -places, places))]


def are_valid(values: Any, maximize: Any) -> np.ndarray:
    """Which numbers are neither NaN nor infinite on the bad side."""
    return np.where(maximize, np.greater(values, -np.inf), np.less(values, np.inf))

"""Checks on what the statistics are given."""

import numpy as np
from numpy.typing import ArrayLike

from jaxga.checks import real_number


def sample(name: str, values: ArrayLike) -> np.ndarray:
    """One double per run."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array.astype(np.float64)


def finite_sample(name: str, values: ArrayLike) -> np.ndarray:
    array = sample(name, values)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite; leave out failed runs, and say how many")
    return array


def outcomes(name: str, values: ArrayLike) -> np.ndarray:
    """One boolean per run."""
    array = sample(name, values)
    if not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must hold True or False for each run")
    return array.astype(bool)


def open_fraction(name: str, value: float) -> float:
    if not 0 < real_number(name, value) < 1:
        raise ValueError(f"{name} must be above 0 and below 1, got {value!r}")
    return float(value)


def magnitude(values: np.ndarray) -> float:
    """A power of two near the largest value: dividing by it is exact, and keeps squares finite."""
    return float(np.ldexp(1.0, np.frexp(np.abs(values).max(initial=0.0))[1] - 1))

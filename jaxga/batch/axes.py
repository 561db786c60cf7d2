"""The grid of a sweep: checked seeds and axes, and each run's place in them."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import jax
import numpy as np

from jaxga import checks, limits
from jaxga.core import inputs
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import NUMBERS, checked_array
from jaxga.core.tuning import check_tuning, tunable_names
from jaxga.kernels.ordered import ordered_as
from jaxga.operators.base import tunable


@dataclasses.dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, with every seed."""

    seeds: range | np.ndarray
    axes: dict[str, np.ndarray]
    datasets: Any
    """The values of a `data` axis, stacked. The axis itself holds their indices."""

    @classmethod
    def checked(cls, algorithm: Algorithm, seeds: Any, axes: Mapping[str, Any]) -> "Grid":
        values = {name: _axis(algorithm, name, given) for name, given in axes.items()}
        datasets = _stacked(axes["data"]) if "data" in axes else None
        grid = cls(_seeds(seeds), values, datasets)
        if grid.size > limits.MAX_RUNS:
            raise ValueError(
                f"a sweep must have at most {limits.MAX_RUNS:,} runs, got {grid.size:,}"
            )
        return grid

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * len(self.seeds)

    def columns(self) -> dict[str, np.ndarray]:
        """`seed` and each axis, with an entry for each run."""
        *axes, seeds = np.meshgrid(*self.axes.values(), _array(self.seeds), indexing="ij")
        return {"seed": seeds.ravel()} | {
            n: a.ravel() for n, a in zip(self.axes, axes, strict=True)
        }


def _seeds(seeds: Any) -> range | np.ndarray:
    if not isinstance(seeds, Iterable) or getattr(seeds, "shape", None) == ():
        return range(checks.whole_number("seeds", seeds, 1, limits.MAX_RUNS))
    if isinstance(seeds, jax.Array) and jax.dtypes.issubdtype(seeds.dtype, jax.dtypes.prng_key):
        raise TypeError("seeds must be a count or a list of whole numbers, got JAX keys")
    seeds = _listed("seeds", seeds)
    signed = isinstance(seeds, np.ndarray) and seeds.dtype.kind == "i"
    for seed in () if signed else (seeds[0], seeds[-1]) if isinstance(seeds, range) else seeds:
        checks.whole_number("each of the seeds", seed, limits.MIN_SEED, limits.MAX_SEED)
    return seeds if isinstance(seeds, range) else np.array(seeds, np.int64)


def _axis(algorithm: Algorithm, name: str, given: Any) -> np.ndarray:
    owners = tunable_names(algorithm)
    if name not in owners and name in {field.name for field in dataclasses.fields(algorithm)}:
        kind = type(algorithm).__name__
        raise ValueError(
            f"{name} is static, so it cannot be swept: make a {kind} for each, or a study"
        )
    checks.one_of("a swept name", name, [*NUMBERS, *owners, "data"])
    if name == "data":
        if not isinstance(given, list) or not given:
            raise TypeError("data must be a list with one entry or more, each like Params.data")
        return np.arange(len(given), dtype=np.int32)
    single = not isinstance(given, Iterable) or getattr(given, "shape", None) == ()
    values = _listed(name, [given] if single or isinstance(given, str) else given)
    if name in NUMBERS:
        values = checked_array(name, values, *NUMBERS[name])
        inputs.check_rules(algorithm, {name: values})
        return values.astype(np.int64) if values.dtype.kind in "iu" else values
    values = checked_array(name, values, checks.real_number, np.float64)
    check_tuning(algorithm, {name: values})
    whole = isinstance(tunable(*owners[name].values())[name], int)
    return values.astype(np.int64) if whole and (values % 1 == 0).all() else values


def _listed(name: str, values: Any) -> Any:
    if isinstance(values, Sized) and len(values) > limits.MAX_RUNS:
        raise ValueError(
            f"{name} must have at most {limits.MAX_RUNS:,} values, got {len(values):,}"
        )
    if hasattr(values, "shape"):
        values = np.asarray(values)
    elif not isinstance(values, Sequence):
        values = list(values)
    if len(values) == 0 or np.ndim(values[0]) != 0:
        raise ValueError(f"{name} must be a flat list of one value or more, got {values!r}")
    return values


def _array(seeds: range | np.ndarray) -> np.ndarray:
    return np.fromiter(seeds, np.int64, len(seeds)) if isinstance(seeds, range) else seeds


def _stacked(datasets: list[Any]) -> Any:
    try:
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *datasets)
    except ValueError as error:
        raise ValueError(
            f"each entry of data must have the same structure and shapes: {error}"
        ) from None
    return ordered_as(datasets[0], stacked)

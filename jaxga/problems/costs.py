"""What a permutation costs as a tour, as an assignment and as a schedule."""

import dataclasses
import functools
import hashlib

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.kernels import rows


@dataclasses.dataclass(frozen=True, eq=False)
class _Tabulated:
    """An objective that is a dataclass of arrays, and equal to another by their content."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @functools.cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        for table in (getattr(self, field.name) for field in dataclasses.fields(self)):
            digest.update(repr(np.shape(table)).encode())
            digest.update(b"" if table is None else table.tobytes())
        return digest.digest()


@dataclasses.dataclass(frozen=True, eq=False)
class TourLength(_Tabulated):
    """The length of the round trip. `cities` has their coordinates, if known, for pictures."""

    distances: np.ndarray
    cities: np.ndarray | None

    def __call__(self, tour: Array) -> Array:
        [distances] = _exact(np.abs(self.distances).max(1).sum(), self.distances)
        legs = tour * len(distances) + jnp.roll(tour, -1)
        return _total(rows.pick(distances.ravel(), legs))


@dataclasses.dataclass(frozen=True, eq=False)
class AssignmentCost(_Tabulated):
    """The sum of `flows[i, j] * distances[p[i], p[j]]`, where `p[i]` is facility i's place."""

    flows: np.ndarray
    distances: np.ndarray

    def __call__(self, places: Array) -> Array:
        sizes = (np.sort(np.abs(table), None) for table in (self.flows, self.distances))
        flows, distances = _exact(float(np.dot(*sizes)), self.flows, self.distances)
        pairs = places[:, None] * len(flows) + places[None]
        return _total((flows * rows.pick(distances.ravel(), pairs)).ravel())


@dataclasses.dataclass(frozen=True, eq=False)
class Makespan(_Tabulated):
    """When the last job leaves the last machine, if all pass every machine in the same order."""

    times: np.ndarray

    def __call__(self, order: Array) -> Array:
        [times] = _exact(self.times.sum(), self.times)
        machines = len(times)
        # Row k is shifted by k places, so that the operations of a column can all start at once.
        padded = jnp.pad(times[:, order], [(0, 0), (0, machines)])
        waves = padded.ravel()[:-machines].reshape(machines, -1).T

        def work(free_at: Array, durations: Array) -> tuple[Array, None]:
            arrival = jnp.pad(free_at[:-1], (1, 0))
            return jnp.maximum(free_at, arrival) + durations, None

        return lax.scan(work, waves[0], waves[1:])[0][-1]


def _exact(largest_total: float, *tables: np.ndarray) -> list[Array]:
    """`tables` as integers if they are whole and no total can wrap, and otherwise as floats."""
    integers = jax.dtypes.canonicalize_dtype(int)
    largest = max(largest_total, *(np.abs(table).max() for table in tables))
    whole = all(np.array_equal(table, np.round(table)) for table in tables)
    fits = whole and largest < min(np.iinfo(integers).max, 2**53)
    return [jnp.asarray(table.astype(integers if fits else float)) for table in tables]


def _total(terms: Array) -> Array:
    return rows.ordered_sum(terms) if terms.dtype.kind == "f" else terms.sum()

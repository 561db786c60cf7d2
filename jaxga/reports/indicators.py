"""How good a front is beside the others on its problem: hypervolume and IGD+, from moocore."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from jaxga.checks import one_of, real_number

MARGIN = 0.1
# Beyond this, an exact hypervolume takes seconds for each front.
MOST_EXACT_OBJECTIVES = 6
HYPERVOLUME_SAMPLES = 2**14
MOST_TARGETS = 2000

ReferencePoints = Mapping[str, Sequence[float]]


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What all of a problem's fronts are measured against. Points are losses: lower is better."""

    signs: np.ndarray
    """1 for an objective that is minimised and -1 otherwise, which turns values into losses."""
    best: np.ndarray
    """The pooled front: the points that no run's point dominates."""
    extent: np.ndarray
    reference: np.ndarray

    @classmethod
    def of(
        cls,
        fronts: Sequence[np.ndarray],
        directions: Sequence[str],
        reference: Sequence[float] | None = None,
    ) -> "Yardstick":
        """Without a `reference`, it lies a margin beyond the worst values of the pooled front."""
        signs = np.array([1.0 if each == "minimize" else -1.0 for each in directions])
        points = np.concatenate([np.empty((0, len(signs))), *(_losses(f, signs) for f in fronts)])
        if not len(points):
            best, extent, corner = points, signs * np.nan, signs * np.nan
        else:
            best = moocore.filter_dominated(points)
            extent = np.ptp(best, axis=0)
            extent = np.where(extent > 0, extent, np.ptp(points, axis=0))
            extent = np.where(extent > 0, extent, np.maximum(np.abs(best[0]), 1))
            # Rounded to a hundredth of the extent or finer, so that a caption can give it exactly.
            digits = 2 - np.floor(np.log10(extent)).astype(int)
            beyond = best.max(0) + MARGIN * extent
            corner = np.array(list(map(round, beyond.tolist(), digits.tolist())))
        return cls(signs, best, extent, corner if reference is None else signs * reference)

    @property
    def exact(self) -> bool:
        return len(self.signs) <= MOST_EXACT_OBJECTIVES

    @property
    def reference_point(self) -> tuple[float, ...]:
        """In the objectives' own directions."""
        return tuple((self.signs * self.reference + 0.0).tolist())

    def losses(self, front: np.ndarray) -> np.ndarray:
        return _losses(front, self.signs)

    def hypervolume(self, front: np.ndarray) -> float:
        """The volume that `front` dominates up to the reference, in the objectives' own units."""
        points = self.losses(front)
        points = points[(points < self.reference).all(1)]
        if not len(points):
            return 0.0
        if self.exact:
            return moocore.hypervolume(points, self.reference)
        # The estimate samples directions evenly, which suits a cube.
        sides = self.reference - points.min(0)
        cube = (points - self.reference) / sides
        share = moocore.hv_approx(cube, np.zeros(len(sides)), nsamples=HYPERVOLUME_SAMPLES)
        return share * float(sides.prod())

    def igd_plus(self, front: np.ndarray) -> float:
        """How far `front` falls short of the pooled front on average, in shares of its extent."""
        if not len(points := self.losses(front)):
            return math.nan
        return moocore.igd_plus(
            points / self.extent, thinned(self.best, MOST_TARGETS) / self.extent
        )


def median_attainment(fronts: Sequence[np.ndarray]) -> np.ndarray:
    """The corners of the region that at least half of the runs dominate, in two or three losses.

    A run with no points counts, and dominates nothing.
    """
    found, half = [front for front in fronts if len(front)], math.ceil(len(fronts) / 2)
    if len(found) < half:
        return fronts[0][:0]
    runs = np.repeat(np.arange(len(found)), [len(front) for front in found])
    # moocore rounds a percentile up to a number of runs.
    percentile = 100 * (half - 0.5) / len(found)
    return moocore.eaf(np.concatenate(found), runs, percentiles=[percentile])[:, :-1]


def thinned(points: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of `points`, evenly spaced in their order by the first objective."""
    rows = np.linspace(0, len(points) - 1, min(most, len(points))).round().astype(int)
    return points[np.lexsort(points.T[::-1])[rows]]


def checked_references(
    points: ReferencePoints | None, directions: Mapping[str, str | Sequence[str]]
) -> dict[str, list[float]]:
    """The argument `reference_points`, for problems that have these `directions`."""
    if points is not None and not isinstance(points, Mapping):
        raise TypeError(f"reference_points must map problem names to points, not {points!r}")
    checked = {}
    for name, point in (points or {}).items():
        own = directions[one_of("each key of reference_points", name, directions)]
        label = f"reference_points[{name!r}]"
        if isinstance(own, str):
            raise ValueError(f"{label} has no use, as that problem has one objective")
        if np.shape(np.array(point, object)) != (len(own),):
            raise ValueError(f"{label} must be {len(own)} numbers, got {point!r}")
        checked[name] = [real_number(label, value) for value in point]
    return checked


def _losses(front: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """An objective may be infinite on the good side, where no volume or distance is defined."""
    points = np.asarray(front, float).reshape(-1, len(signs)) * signs
    return points[np.isfinite(points).all(1)]

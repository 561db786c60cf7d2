"""Moving a solution onto its equalities, so that the search travels along them.

A random change nearly always leaves a surface that is only `tolerance` thick. So each candidate's
continuous variables take Newton's shortest steps back to it, within their bounds. One that does
not get there is merely infeasible. The same steps serve compiled code and plain Python.
"""

import abc
import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxga import limits
from jaxga.kernels.control import varying_with
from jaxga.spaces import Space
from jaxga.spaces.box import Box
from jaxga.spaces.continuous import continuous_box, continuous_part, with_continuous_part

MOST_STEPS = 30
_SHORTEST_STRIDE = 1e-3
# Keeps the step finite where equalities repeat or contradict one another.
_DAMPING = 1e-5

Residuals = Callable[[Any], Any]


def projected(space: Space, residuals: Residuals, tolerance: float, solution: Any) -> Any:
    """`solution` moved until its flat `residuals` are within `tolerance`, in compiled code."""
    return _project(_Compiled, space, residuals, tolerance, solution)


def projected_by_differences(
    space: Space, residuals: Residuals, tolerance: float, solution: Any
) -> Any:
    """`projected` in NumPy. Each step calls `residuals` once, and once for each variable."""
    with np.errstate(all="ignore"):
        return _project(_ByDifferences, space, residuals, tolerance, solution)


def _project(kind: Any, space: Space, residuals: Residuals, tolerance: float, solution: Any) -> Any:
    box = continuous_box(space)
    if box is None:
        return solution
    start = continuous_part(space, solution, kind.xp)
    newton = kind(box, lambda x: residuals(with_continuous_part(space, solution, x)), tolerance)
    return with_continuous_part(space, solution, newton.solve(start))


class _Point(NamedTuple):
    x: Any
    residuals: Any
    stride: Any
    """The share of a whole step to try next."""
    steps: Any


@dataclasses.dataclass
class _Newton(abc.ABC):
    """Newton's method for fewer equations than unknowns, in the array module `xp`."""

    box: Box
    residuals: Residuals
    tolerance: float
    xp: ClassVar[Any]

    @abc.abstractmethod
    def jacobian(self, point: _Point) -> Any: ...

    @abc.abstractmethod
    def repeat(self, point: _Point) -> _Point:
        """`step` while `unfinished`."""

    def solve(self, x: Any) -> Any:
        self.low, self.high = self.box.limits(x.dtype)
        residuals = self.residuals(x)
        if len(residuals) > limits.MAX_EQUALITIES:
            most = limits.MAX_EQUALITIES
            raise ValueError(f"there must be at most {most:,} equalities, got {len(residuals):,}")
        return self.repeat(_Point(x, residuals, self.xp.ones((), x.dtype), np.int32(0))).x

    def unfinished(self, point: _Point) -> Any:
        off = abs(point.residuals).max()  # NaN leaves nothing to go by, and compares as false
        return (
            (off > self.tolerance) & (point.stride > _SHORTEST_STRIDE) & (point.steps < MOST_STEPS)
        )

    def step(self, point: _Point) -> _Point:
        xp, (x, residuals, stride, steps) = self.xp, point
        # Lengths are measured in the variables' ranges, and each equality by its own slope.
        width = self.box.width.astype(x.dtype)
        slopes = self.jacobian(point) * (width * xp.where(self.box.log, x, 1))[None]
        slopes = xp.where(xp.isfinite(slopes), slopes, 0)
        steepest = abs(slopes).max(1)
        weights = 1 / xp.where(steepest > 0, steepest, xp.inf)
        slopes, misses = slopes * weights[:, None], residuals * weights

        move = self.shortest(slopes, misses)
        blocked = xp.where(move < 0, x <= self.low, x >= self.high)
        move = self.shortest(xp.where(blocked[None], 0, slopes), misses) * stride * width
        grown = x * xp.exp(xp.where(self.box.log, move, 0))
        trial = xp.clip(xp.where(self.box.log, grown, x + move), self.low, self.high)
        trial = xp.where(xp.isnan(trial), x, trial)

        reached = self.residuals(trial)
        closer = ((reached * weights) ** 2).sum() < (misses**2).sum()
        return _Point(
            xp.where(closer, trial, x),
            xp.where(closer, reached, residuals),
            xp.where(closer, xp.minimum(2 * stride, 1), stride / 4),
            steps + 1,
        )

    def shortest(self, slopes: Any, misses: Any) -> Any:
        """The shortest move that would undo `misses` if the equalities were linear."""
        xp = self.xp
        overlaps = slopes @ slopes.T
        lengths = xp.diagonal(overlaps)
        overlaps += xp.diag(xp.where(lengths > 0, _DAMPING * lengths, 1))
        shares = misses / overlaps[0] if len(misses) == 1 else xp.linalg.solve(overlaps, misses)
        return -shares @ slopes


class _Compiled(_Newton):
    xp: ClassVar[Any] = jnp

    def jacobian(self, point: _Point) -> Any:
        try:
            return jax.jacrev(self.residuals)(point.x)
        except ValueError:  # a `while_loop` can only be differentiated forwards
            return jax.jacfwd(self.residuals)(point.x)

    def repeat(self, point: _Point) -> _Point:
        return lax.while_loop(self.unfinished, self.step, varying_with(point, point))


class _ByDifferences(_Newton):
    xp: ClassVar[Any] = np

    def jacobian(self, point: _Point) -> Any:
        x, span = point.x, self.high - self.low
        # Long enough for a function that rounds to single precision, and towards the roomier side.
        size = 1e-4 * np.minimum(
            span, np.maximum(abs(x), 0.01 * np.minimum(span, 1) * ~self.box.log)
        )
        nudges = np.where(self.high - x > x - self.low, size, -size)
        columns = []
        for variable, nudge in enumerate(nudges):
            nudged = x.copy()
            nudged[variable] += nudge
            columns.append((self.residuals(nudged) - point.residuals) / nudge)
        return np.stack(columns, 1)

    def repeat(self, point: _Point) -> _Point:
        while self.unfinished(point):
            point = self.step(point)
        return point
